"""`cycles`: the limit cycles of a planar ODE, as fixed points of a return map."""

import itertools
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Array
from ...model.display import assignments, html_table, number
from ...model.model import Model, require_model, value_table
from ..equilibria import isolated
from ..linear import determinant, linearise
from ..steady import is_signed, natural_domain, steady_equations
from .shooting import LOST, Flow, Shot, require_planar
from .zeros import zeros

NOISE = 3e-8  # a smaller gain in one lap cannot be told from the error of the integration
PER_DECADE = 8


@dataclass(frozen=True, eq=False)
class Cycle:
    """A limit cycle. ``state`` holds each variable at the times ``t``, over one ``period``.

    A small distance from the cycle is multiplied by ``multiplier`` in each lap.
    """

    model: Model = field(repr=False)
    period: float
    multiplier: float
    stable: bool
    t: Array = field(repr=False)
    state: dict[str, Array] = field(repr=False)


class Cycles(list[Cycle]):
    """A list of cycles that shows as a table."""

    def __init__(self, model: Model, found: Iterable[Cycle]) -> None:
        super().__init__(found)
        self.model = model

    def _repr_html_(self) -> str:
        rows = [
            [
                "stable" if cycle.stable else "unstable",
                number(cycle.period),
                number(cycle.multiplier, 4),
                *(f"{number(v.min(), 4)} to {number(v.max(), 4)}" for v in cycle.state.values()),
            ]
            for cycle in self
        ]
        header = ["cycle", "period", "multiplier", *self.model.variables]
        return html_table(header, rows, "" if self else "No limit cycle was found.")


def cycles(model: Model, *, domain: str | None = None) -> Cycles:
    """Return the limit cycles of an ODE in two variables, unstable ones too, smallest first.

    A cycle surrounds an equilibrium that is not a saddle. From each of those, orbits are followed
    once round from the points of a ray, and a cycle is one that comes back to its start.

    Parameters
    ----------
    domain
        ``"real"`` also looks round the equilibria with a negative coordinate, and
        ``"non-negative"`` does not. The default is ``"real"`` only if no rate has its own variable
        as a factor, as a population's has.

    Examples
    --------
    >>> (cycle,) = cycles(Model({"x": "y", "y": "(1 - x^2)*y - x"}))
    >>> round(cycle.period, 5), cycle.stable
    (6.66329, True)
    """
    require_model(model, "cycles")
    require_planar(model, "cycles")
    steady, values = steady_equations(model), value_table(model, (1,))
    signed = is_signed(natural_domain(model) if domain is None else domain)
    states = isolated(steady, values, signed)[0]
    largest = np.abs(states).max(axis=1, initial=0)
    sizes = np.where(largest > 0, largest, largest.max() or 1)
    turning = determinant(linearise(steady.system, states, values).jacobian) > 0
    found: list[Cycle] = []
    for centre in states.T[turning & ~steady.pinned(states).any(axis=0)]:
        flow = Flow(steady, values[:, 0], centre, sizes)
        for radius in _fixed_points(model, flow, saddles=not turning.all()):
            cycle = _described(model, flow, radius)
            if cycle and not any(_same(cycle, other) for other in found):
                found.append(cycle)
    return Cycles(model, sorted(found, key=lambda c: np.ptp(c.state[model.variables[0]])))


def _fixed_points(model: Model, flow: Flow, saddles: bool) -> list[float]:
    def gain(exponent: float) -> float:
        return flow.gain(10**exponent)[0]

    gains, top, clear = {}, 1.4 if flow.logged[0] else 3, math.inf
    for exponent in [*np.arange(top, -2.3, -1 / PER_DECADE), -2.5, -3, -3.5, -4, -5]:
        if 10 ** (exponent - 1 / PER_DECADE) < clear:
            gains[exponent], shot = flow.gain(10**exponent)
            clear = min(clear, shot.radius)  # orbits do not cross, so a lap passes over no cycle
    # A cycle that is nearly a homoclinic loop lies just inside the last orbit that comes back.
    for a, b in itertools.pairwise(list(gains) if saddles else []):
        if math.isnan(gains[a]) != math.isnan(gains[b]):
            inside, outside = (b, a) if math.isnan(gains[a]) else (a, b)
            for _ in range(24):
                middle = (inside + outside) / 2
                gains[middle] = gain(middle)
                inside, outside = (
                    (inside, middle) if math.isnan(gains[middle]) else (middle, outside)
                )
    places, values = np.array(sorted(gains.items())).T
    values[np.abs(values) < NOISE] = 0
    if ((values == 0) & (places > -2)).sum() > 1.5 * PER_DECADE:
        where = assignments(dict(zip(model.variables, flow.centre, strict=True)), 4)
        warnings.warn(
            f"The equilibrium {where} is a centre: its closed orbits form a family, and none of "
            "them is a limit cycle.",
            stacklevel=3,
        )
        return []
    return [10**exponent for exponent in zeros(gain, places, values, 1e-10)]


def _described(model: Model, flow: Flow, radius: float) -> Cycle | None:
    gain, shot = flow.gain(radius)
    if not abs(gain) < 1e-6:
        return None  # the return map jumps here, across an orbit that ends at a saddle
    finer = flow.lap(radius, int(np.sign(shot.samples[2, -1])), 2_000)
    t, x = forward(flow, shot if finer is LOST else finer)
    state = dict(zip(model.variables, x, strict=True))
    multiplier = math.exp(min(shot.growth, 700))
    return Cycle(model, float(t[-1]), multiplier, bool(shot.growth < 0), t, state)


def forward(flow: Flow, shot: Shot) -> tuple[Array, Array]:
    """Return the times and the states of a lap, in order of time."""
    samples = shot.samples[:, :: int(np.sign(shot.samples[2, -1]))]
    return samples[2] - samples[2, 0], flow.natural(samples)


def _same(cycle: Cycle, other: Cycle) -> bool:
    pairs = zip(cycle.state.values(), other.state.values(), strict=True)
    return math.isclose(cycle.period, other.period, rel_tol=1e-4) and all(
        abs(a.max() - b.max()) + abs(a.min() - b.min()) < 1e-3 * np.ptp(a) for a, b in pairs
    )
