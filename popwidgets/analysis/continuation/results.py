"""What `bifurcations` returns."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Array, real_array
from ...model.display import assignments, html_table, number
from ...model.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Point:
    """A bifurcation. ``params`` holds the free parameters, and ``model`` is the model there.

    ``switches`` says whether, in one parameter, the equilibrium is stable on just one side.

    A Hopf point has the root i ``frequency``, with an ``eigenvector`` of length 1. ``crossing``
    is the derivative of that root with respect to the parameter. Near the point, the amplitude z
    of the swing obeys z' = root z + ``c1`` z |z|^2, in the model's own time.

    A Bogdanov-Takens point has the ``coefficients`` a and b of x'' = a x^2 + b x x'.
    The ``state`` of a homoclinic loop is its saddle, and that of a fold of cycles is on the cycle.
    """

    model: Model
    kind: str
    params: dict[str, float]
    state: dict[str, float]
    switches: bool = False
    frequency: float | None = None
    eigenvector: Array | None = None
    crossing: complex | None = None
    c1: complex | None = None
    coefficients: dict[str, float] = field(default_factory=dict)

    @property
    def interior(self) -> bool:
        """Whether every variable is positive."""
        return min(self.state.values()) > 0

    @property
    def l1(self) -> float | None:
        """The first Lyapunov coefficient. It is negative where the new cycle attracts."""
        return self.c1.real / self.frequency if self.c1 is not None and self.frequency else None

    @property
    def criticality(self) -> str | None:
        """In words: "supercritical" if l1 < 0, "subcritical" if l1 > 0, or else "degenerate"."""
        if self.l1 is None:
            return None
        return "supercritical" if self.l1 < 0 else "subcritical" if self.l1 > 0 else "degenerate"

    @property
    def direction(self) -> int | None:
        """1 if the roots cross to the right as the parameter grows, and -1 if to the left."""
        return None if self.crossing is None else int(np.sign(self.crossing.real))

    @property
    def mu2(self) -> float | None:
        """Positive if the cycles exist above the Hopf point, and negative if below."""
        if self.c1 is None or self.crossing is None:
            return None
        return -self.c1.real / self.crossing.real if self.crossing.real else math.nan

    @property
    def beta2(self) -> float | None:
        """Negative if the cycles attract, within the plane in which they are born."""
        return None if self.c1 is None else 2 * self.c1.real

    @property
    def T2(self) -> float | None:
        """Positive if the period grows with the cycle."""
        if self.c1 is None or self.crossing is None or self.mu2 is None or not self.frequency:
            return None
        return -(self.c1.imag + self.mu2 * self.crossing.imag) / self.frequency

    def amplitude(self, value: float | Array) -> dict[str, Array]:
        """Predict half the swing of each variable near a Hopf point; NaN where no cycle is born."""
        if not self.mu2 or self.eigenvector is None:
            raise ValueError("Only a Hopf point in one parameter, with l1 not 0, has an amplitude.")
        (here,) = self.params.values()
        squared = (real_array(value, "The parameter value") - here) / self.mu2
        radius = np.sqrt(np.where(squared >= 0, squared, np.nan))
        return {n: 2 * abs(q) * radius for n, q in zip(self.state, self.eigenvector, strict=True)}

    def _remarks(self) -> str:
        remarks = [assignments(self.coefficients, 4)] if self.coefficients else []
        if self.frequency:
            remarks.append(f"ω = {number(self.frequency, 5)}")
        if self.kind == "hopf" and self.l1 is not None:
            remarks += [f"l₁ = {number(self.l1, 3)}", str(self.criticality)]
        if self.switches and self.direction:
            remarks.append("loses stability" if self.direction > 0 else "gains stability")
        return ", ".join(remarks)

    def __repr__(self) -> str:
        where = f"{assignments(self.params)}; {assignments(self.state)}"
        return f"Point({self.kind} at {'; '.join(filter(None, [where, self._remarks()]))})"

    def _repr_html_(self) -> str:
        return _table([self])


@dataclass(frozen=True, eq=False)
class Branch:
    """Equilibria along one parameter. Each array has an entry for each point of the branch."""

    params: dict[str, Array] = field(repr=False)
    state: dict[str, Array] = field(repr=False)
    stable: Array = field(repr=False)
    interior: bool


@dataclass(frozen=True, eq=False)
class CycleBranch:
    """Limit cycles along one parameter, with the lowest and highest value of each variable."""

    params: dict[str, Array] = field(repr=False)
    low: dict[str, Array] = field(repr=False)
    high: dict[str, Array] = field(repr=False)
    period: Array = field(repr=False)
    stable: Array = field(repr=False)


@dataclass(frozen=True, eq=False)
class Curve:
    """Bifurcations of one kind in a plane. A Hopf curve also has ``frequency`` and ``l1``."""

    kind: str
    params: dict[str, Array] = field(repr=False)
    state: dict[str, Array] = field(repr=False)
    frequency: Array | None = field(default=None, repr=False)
    l1: Array | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """A bifurcation diagram. ``notes`` says where anything could not be followed to its end."""

    model: Model
    ranges: dict[str, tuple[float, float]]
    points: list[Point]
    branches: list[Branch] = field(default_factory=list)
    cycles: list[CycleBranch] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def _summary(self) -> str:
        kinds = [_in_words(curve.kind) for curve in self.curves]
        counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
        found = [f"Curves: {counts}."] if counts else []
        if not self.points and not self.curves:
            found = ["No bifurcation was found in this range."]
        return " ".join(found + self.notes[:6])

    def __repr__(self) -> str:
        return "\n".join([*map(repr, self.points), self._summary()]).strip()

    def _repr_html_(self) -> str:
        return _table(self.points, self._summary())


def _in_words(kind: str) -> str:
    words = kind.replace("bogdanov_takens", "Bogdanov–Takens").replace("hopf", "Hopf")
    return words.replace("_", " ")


def _table(points: list[Point], note: str = "") -> str:
    rows = [
        [
            _in_words(point.kind),
            *map(number, point.params.values()),
            *(number(value, 5) for value in point.state.values()),
            point._remarks(),
        ]
        for point in points
    ]
    names = [*points[0].params, *points[0].state] if points else []
    return html_table(["kind", *names, "remarks"], rows, note)
