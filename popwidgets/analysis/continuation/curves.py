"""Curves of fold, transcritical and Hopf points in a plane, and the special points on them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...model.arrays import Array
from ...model.model import Model
from ...solvers.sweep import progress
from ..linear import Linear, determinant
from . import normal_forms
from .branches import located, scan, stalls
from .family import Family
from .results import Curve, Point
from .tracer import Equations, Path
from .zeros import zeros

# Curves are started from the points on these lines across the plane, in each direction.
LINES = (0.0021, 0.1213, 0.3319, 0.6431, 0.9977)


def _parts(linear: Linear, squared: Array) -> Array:
    """Return the even and the odd part of the characteristic determinant at i omega.

    Both are smooth in omega^2, so a Hopf curve can be followed right up to omega = 0.
    """
    root = np.sqrt(-np.where(squared == 0, 1e-100, squared) + 0j)
    plus, minus = determinant(linear.matrix(np.stack([root, -root], axis=1))).T
    return np.array([(plus + minus).real / 2, ((plus - minus) / (2 * root)).real])


def _extended(
    family: Family, conditions: Callable[[Array], Array], unit: Callable[[Array], Array], low: float
) -> Equations:
    """Return equations with one more unknown than the state and the parameters."""
    base = family.equations
    return Equations(
        conditions,
        lambda u: np.vstack([family.unit(u), unit(u[-1])]),
        np.append(base.low, low),
        np.append(base.high, np.inf),
    )


def _hopf_equations(family: Family, frequency: float) -> Equations:
    def conditions(u: Array) -> Array:
        return np.vstack([family.residual(u), _parts(family.linear(u), u[-1])])

    return _extended(family, conditions, lambda w2: 0.2 * (np.abs(w2) + 0.05 * frequency**2), 0)


def _branching_equations(family: Family, u: Array, row: int) -> Equations:
    """Where branches cross the equations are singular, so one more unknown unfolds them.

    It multiplies the left null vector, and is 0 all along the curve (Moore, Numer. Funct. Anal.
    Optim. 2, 441-472, 1980). Neither the state nor the parameter in `row` can push that way.
    """
    present, sizes = family.present, family.sizes(u)[family.present]
    v, w = normal_forms.null_vectors(family.jacobian(u), sizes)
    nudge = 1e-2 * family.unit(u)[row] * (np.arange(len(u) + 1) == row)[:, None]

    def conditions(u: Array) -> Array:
        residual, jacobian = family.residual(u), family.jacobian(u)
        residual[present] += u[-1] * w * sizes**2
        ahead, behind = (
            8 * family.residual(u + side) - family.residual(u + 2 * side)
            for side in (nudge, -nudge)
        )
        bordered = np.pad(jacobian, ((0, 0), (0, 1), (0, 1)))
        bordered[:, :-1, -1], bordered[:, -1, :-1] = (ahead - behind)[present].T, (v / sizes**2).T
        return np.vstack([residual, determinant(jacobian), determinant(bordered)])

    return _extended(family, conditions, np.ones_like, -np.inf)


def _with(family: Family, test: Callable[[Array], Array]) -> Equations:
    return replace(family.equations, residual=lambda u: np.vstack([family.residual(u), test(u)]))


@dataclass
class Plane:
    """The work on two parameters. Each path is kept with its kind and its family."""

    family: Family
    paths: list[tuple[str, Family, Path]] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def follow(self, absent: Array, point: Point) -> None:
        """Trace the curve through a point of a scan in one parameter."""
        family, kind = replace(self.family, absent=absent), point.kind
        u = family.column(point)
        if kind == "hopf":
            assert point.frequency is not None
            equations, u = (
                _hopf_equations(family, point.frequency),
                np.append(u, point.frequency**2),
            )
        elif kind == "fold":
            equations = _with(family, lambda u: determinant(family.jacobian(u)))
        elif (invader := _invader(family, u)) is not None:
            equations = _with(family, lambda u: family.invasion(u)[invader])
        else:
            row = family.size + list(family.ranges).index(next(iter(point.params)))
            equations, u = _branching_equations(family, u[:, None], row), np.append(u, 0)
        if not self._known(kind, family, u) and not self._trace(kind, family, equations, u):
            self.notes.append(f"No curve could be started from {point}.")

    def _known(self, kind: str, family: Family, u: Array) -> bool:
        return any(
            other == kind and (face.absent == family.absent).all() and path.holds(u[:, None])[0]
            for other, face, path in self.paths
            if len(path.nodes) == len(u)
        )

    def _trace(self, kind: str, family: Family, equations: Equations, u: Array) -> bool:
        path = equations.trace(u)
        if path is None:
            return False
        self.paths.append((kind, family, path))
        self.notes += stalls(family, path, f"A {kind} curve")
        s = path.samples(3)
        along = np.clip(path.at(s).T, equations.low, equations.high).T
        curve = Curve(kind, *family.named(along))
        if kind == "hopf":
            curve = replace(curve, frequency=np.sqrt(along[-1]), l1=_l1(family, along))
            for at in zeros(lambda at: _l1(family, path.at(at))[0], s, _l1(family, along)):
                u = path.at(at)
                self.points.append(family.point("generalized_hopf", u, frequency=u[-1, 0] ** 0.5))
        self.curves.append(curve)
        if kind == "fold":
            self.points += _cusps(family, path) + _boundary_folds(family, path)
            for at in located(path, lambda u: _parts(family.linear(u), 0 * u[0])[1]):
                self._bogdanov_takens(family, path.at(at))
        return True

    def _bogdanov_takens(self, family: Family, u: Array) -> None:
        """Record a double zero root, and trace the Hopf curve that is born there."""
        linear = family.linear(u)
        if (
            np.abs(u[family.present] / family.sizes(u)[family.present])[
                family.steady.factored[family.present]
            ].min(initial=1)
            < 1e-7
        ):
            return  # one of the two roots belongs to a population that is just vanishing
        coefficients = {} if linear.longest.any() else normal_forms.bogdanov_takens(family, u)
        self.points.append(family.point("bogdanov_takens", u, coefficients=coefficients))
        start = np.append(u, 0)
        if not self._known("hopf", family, start):
            rate = np.abs(linear.jacobian * family.sizes(u).T / family.sizes(u)).max()
            self._trace("hopf", family, _hopf_equations(family, 0.3 * rate), start)


def _invader(family: Family, u: Array) -> int | None:
    """Return the absent population whose growth rate is 0 here, but not close by."""
    around = u[:, None] + family.unit(u[:, None]) * np.eye(len(u), len(u) + 1, 1)
    rates = np.abs(family.invasion(around))
    (found,) = np.nonzero(family.absent & (rates[:, 0] < 1e-6 * np.fmax.reduce(rates, axis=1)))
    return int(found[0]) if found.size else None


def _l1(family: Family, u: Array) -> Array:
    """Return l1, or NaN at the ends where the frequency or a population falls to 0."""
    vanishing = (np.abs(u[: family.size]) < 1e-7 * family.sizes(u)) & family.steady.factored[
        :, None
    ]
    frequency = np.sqrt(
        np.where((u[-1] > 0) & ~vanishing[family.present].any(axis=0), u[-1], np.nan)
    )
    return normal_forms.hopf(family, u, frequency)[0].real / frequency


def _cusps(family: Family, path: Path) -> list[Point]:
    """At a cusp the determinant stays 0, to first order, along the null vector."""

    def null(u: Array) -> Array:
        return normal_forms.null_vectors(family.jacobian(u), family.sizes(u)[family.present])[0]

    s, present = path.samples(4), family.present
    along = path.at(s)
    guides = null(along) / family.sizes(along)[present]
    guides[:, 1:] *= np.cumprod(np.sign((guides[:, 1:] * guides[:, :-1]).sum(axis=0)))

    def test(at: Array | float) -> Array:
        u = path.at(at)
        v, guide = null(u), guides[:, np.minimum(np.searchsorted(s, np.atleast_1d(at)), len(s) - 1)]
        nudge = np.zeros_like(u)
        nudge[present] = 1e-5 * v * np.sign((v / family.sizes(u)[present] * guide).sum(axis=0))
        return determinant(family.jacobian(u + nudge)) - determinant(family.jacobian(u - nudge))

    found = zeros(lambda at: test(at)[0], s, test(s))
    return [family.point("cusp", path.at(at)) for at in found]


def _boundary_folds(family: Family, path: Path) -> list[Point]:
    """A fold curve touches a transcritical curve where one of its populations reaches 0."""
    found = []
    for i in np.flatnonzero(family.steady.factored & ~family.absent):
        found += [path.nodes[:, [end]] for end in (0, -1) if path.nodes[i, end] == 0]
        if family.signed:
            found += map(path.at, located(path, partial(lambda i, u: u[i], i)))
    return [family.point("fold_transcritical", u) for u in found]


def plane(model: Model, ranges: dict[str, tuple[float, float]], signed: bool) -> Plane:
    """Find and follow every curve that crosses one of a few lines through the plane."""
    lines = []
    for fixed, free in (ranges, reversed(ranges)):
        low, high = ranges[fixed]
        lines += [({fixed: low + share * (high - low)}, {free: ranges[free]}) for share in LINES]
    scans = []
    with progress(len(lines), "Scanning") as bar:
        for values, free_range in lines:
            scans.append(scan(model.at(values), free_range, signed))
            bar.update()
    small = np.median([work.family.small for work in scans], axis=0)
    huge = np.max([work.family.huge for work in scans], axis=0)
    work = Plane(Family(model, ranges, signed, small, huge, small < 0))
    # Folds come last, so that a Hopf curve is started from its end only if no line crosses it.
    seeds = sorted(
        (seed for line in scans for seed in line.points), key=lambda s: s[1].kind == "fold"
    )
    for family, point in seeds:
        crossed = (
            family.steady.pinned(family.column(point)[:-1, None])[:, 0] != family.absent
        ).any()
        if not (crossed and point.kind in ("transcritical", "pitchfork")):
            work.follow(family.absent, point)
    return work
