"""Cycles of a planar ODE as parameters change, and the folds and homoclinic loops that end them.

The unknowns are the equilibrium that a cycle surrounds, the parameters, and either the radius at
which the cycle meets its ray or the saddle of the loop.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import root_scalar

from ...model.arrays import Array
from ..steady import significant, solve_each
from .branches import Scan, stalls
from .curves import Plane
from .cycles import NOISE, forward
from .family import Family
from .results import Curve, CycleBranch, Diagram, Point
from .shooting import Flow, Shot
from .tracer import Equations, Path
from .zeros import zeros

SMALLEST = 4e-3  # the radius at which a cycle counts as having shrunk to its Hopf point
ORIGINS = {"homoclinic": "bogdanov_takens", "fold_of_cycles": "generalized_hopf"}


@dataclass
class _Shooter:
    """Turns shots into equations. They are kept, as a nudge to the state alone repeats one."""

    family: Family
    sign: int = 1
    kept: dict[bytes, tuple[float, Shot]] = field(default_factory=dict)

    def settled(self, x: Array, u: Array) -> Array:
        """Return the equilibria near `x`, at the parameters of `u`."""
        family, u = self.family, np.vstack([x, u[2:]])
        with np.errstate(all="ignore"):
            for _ in range(8):
                step = solve_each(family.jacobian(u), family.residual(u).T).T
                u[:2] -= step
                if (good := (np.abs(step) < 1e-9 * family.sizes(u)).all(axis=0)).all():
                    break
        return np.where(good, u[:2], np.nan)

    def flow(self, u: Array) -> Flow:
        column = u[:, None]
        sizes = self.family.sizes(column)[:, 0]
        return Flow(self.family.steady, self.family.split(column)[1][:, 0], u[:2], sizes)

    def lap(self, u: Array) -> tuple[float, Shot]:
        key = significant(u[:2]).tobytes() + u[2:].tobytes()
        if key not in self.kept:
            self.kept[key] = self.flow(u).gain(u[-1], self.sign)
            self.sign = -1 if self.kept[key][1].samples[2, -1] < 0 else 1
        return self.kept[key]

    def cycle(self, *, fold: bool = False) -> Equations:
        def residual(u: Array) -> Array:
            centres = self.settled(u[:2], u)
            laps = [self.lap(column) for column in np.vstack([centres, u[2:]]).T]
            conditions = np.array([(gain, shot.growth) for gain, shot in laps]).T
            return np.vstack([u[:2] - centres, conditions[: 1 + fold]])

        least = 5 * SMALLEST if fold else SMALLEST
        return self._equations(residual, lambda u: u[-1:] * 0.3 / (1 + u[-1:]), [least], [np.inf])

    def loop(self, guides: Array) -> Equations:
        gaps: dict[bytes, float] = {}

        def gap(u: Array) -> float:
            if (key := u[2:-2].tobytes()) not in gaps:
                gaps[key] = self.flow(u).split(u[-2:], guides)
            return gaps[key]

        def residual(u: Array) -> Array:
            exact = np.vstack([self.settled(u[:2], u), u[2:-2], self.settled(u[-2:], u)])
            return np.vstack([(u - exact)[[0, 1, -2, -1]], [gap(column) for column in exact.T]])

        base = self.family.equations
        return self._equations(
            residual, lambda u: 0.2 * self.family.sizes(u[-2:]), base.low[:2], base.high[:2]
        )

    def _equations(
        self, residual: Callable[..., Array], unit: Callable[..., Array], low: object, high: object
    ) -> Equations:
        base = self.family.equations
        return Equations(
            residual,
            lambda u: np.vstack([2 * base.unit(u), unit(u)]),
            np.append(base.low, np.asarray(low)),
            np.append(base.high, np.asarray(high)),
            rough=True,
        )


@dataclass
class _Branch:
    """A branch of cycles. Its folds and loops are columns of unknowns; a loop has its guides."""

    shooter: _Shooter
    path: Path
    folds: list[Array] = field(default_factory=list)
    loops: list[tuple[Array, Array]] = field(default_factory=list)


def _from_hopf(family: Family, u: Array) -> _Branch | None:
    """Follow the cycles that are born at a Hopf point."""
    shooter = _Shooter(family)
    equations = shooter.cycle()
    seed = equations.correct(np.append(u, SMALLEST)[:, None], np.eye(4)[:, 3:])[0][:, 0]
    path = None if np.isnan(seed).any() else equations.trace(seed)
    if path is None:
        return None
    if path.nodes[-1, 0] > path.nodes[-1, -1]:
        path = Path(equations, path.nodes[:, ::-1], path.stalled[::-1])

    def growth(u: Array) -> float:
        return shooter.lap(u)[1].growth

    values = np.array([growth(node) for node in path.nodes.T])
    values[np.abs(values) < 10 * NOISE] = 0
    places = zeros(lambda s: growth(path.at(s)[:, 0]), path.lengths, values, 1e-5)
    branch = _Branch(shooter, path, [path.at(s)[:, 0] for s in places])
    if path.stalled[1] and (loop := _loop_near(shooter, path.nodes[:, -1])):
        branch.loops.append(loop)
        branch.path = replace(path, stalled=(path.stalled[0], False))
    return branch


def _loop_near(shooter: _Shooter, end: Array) -> tuple[Array, Array] | None:
    """Find the homoclinic loop that the last cycle of a branch is about to become."""
    family, flow, orbit = shooter.family, shooter.flow(end), shooter.lap(end)[1].samples[:2]
    for saddle in family.steady.search(flow.values[:, None], family.signed).T:
        gaps, arms = orbit - flow.local(saddle)[:, None], flow.arms(saddle)[0]
        distances = np.hypot(*gaps)
        if not (np.isfinite(arms).all() and distances.min() < 0.2 * np.ptp(orbit, axis=1).max()):
            continue
        guides = arms * np.sign(np.linalg.solve(arms.T, gaps[:, distances.argmin()]))[:, None]
        equations, unit = shooter.loop(guides), family.unit(end[:, None])[2, 0]

        def column(shift: float, saddle: Array = saddle, unit: float = unit) -> Array:
            return np.array([*end[:2], end[2] + shift * unit, *saddle])[:, None]

        def gap(shift: float, equations: Equations = equations) -> float:
            return equations.residual(column(shift))[-1, 0]

        with warnings.catch_warnings(action="ignore"):
            found = root_scalar(gap, x0=0.0, x1=1e-5, xtol=1e-8, maxiter=15)
        if found.converged and abs(found.root) < 1 and abs(gap(found.root)) < 1e-5:
            u = column(found.root)
            return np.vstack([shooter.settled(u[:2], u), u[2], shooter.settled(u[3:], u)])[
                :, 0
            ], guides
    return None


def _on_cycle(shooter: _Shooter, u: Array) -> Array:
    """Replace the centres in columns of unknowns by the points at which the cycles meet the ray."""
    states = [shooter.flow(column).natural(np.array([column[-1:], [0]])) for column in u.T]
    return np.vstack([np.hstack(states), u[2:]])


def _at_saddle(u: Array) -> Array:
    return np.vstack([u[-2:], u[2:-2]])


def cycle_branches(line: Scan, diagram: Diagram) -> Diagram:
    """Add the cycles from every Hopf point to a diagram in one parameter."""
    family, points, notes = line.family, list(diagram.points), list(diagram.notes)
    branches: list[CycleBranch] = []
    ends: list[Array] = []
    for point in diagram.points:
        u = family.column(point)
        near = 0.1 * family.unit(u[:, None])[:, 0]
        if point.kind != "hopf" or any((np.abs(end[:3] - u) < near).all() for end in ends):
            continue
        if (branch := _from_hopf(family, u)) is None:
            notes.append(f"No cycle could be followed from {point}.")
            continue
        shooter, path = branch.shooter, branch.path
        ends += [node for node in path.nodes.T[[0, -1]] if node[-1] < 1.01 * SMALLEST]
        notes += stalls(family, path, "A branch of cycles")
        points += [
            family.point("fold_of_cycles", _on_cycle(shooter, u[:, None])) for u in branch.folds
        ]
        points += [family.point("homoclinic", _at_saddle(u[:, None])) for u, _ in branch.loops]

        nodes = list(path.nodes.T)
        for fold in branch.folds:
            gaps = np.linalg.norm(
                (path.nodes.T - fold) / path.equations.unit(fold[:, None]).T, axis=1
            )
            nodes.insert(int((gaps[:-1] + gaps[1:]).argmin()) + 1 + len(nodes) - len(gaps), fold)
        shots = [shooter.lap(node)[1] for node in nodes]
        orbits = [forward(shooter.flow(u), shot)[1] for u, shot in zip(nodes, shots, strict=True)]
        low, high = (
            dict(
                zip(family.model.variables, np.array([f(x, axis=1) for x in orbits]).T, strict=True)
            )
            for f in (np.min, np.max)
        )
        periods, growth = np.array([(shot.period, shot.growth) for shot in shots]).T
        stable = (growth < 0) & [not any(u is fold for fold in branch.folds) for u in nodes]
        branches.append(CycleBranch(family.named(np.array(nodes).T)[0], low, high, periods, stable))
    points.sort(key=lambda point: tuple(point.params.values()))
    return replace(diagram, points=points, cycles=branches, notes=notes)


def _probes(
    family: Family, path: Path, points: list[Point]
) -> Iterator[tuple[float, Point | None]]:
    """Yield places on a Hopf curve: some beside each special point, and three more."""
    s = path.samples(6)
    along = path.spline(s)[:4]
    for point in points:
        u = family.column(point)[:, None]
        gaps = np.abs((along - u) / family.unit(u)).max(axis=0)
        if gaps.min() < 0.3 and point.kind in ORIGINS.values():
            # Too near, the curves cannot be told apart. Too far, the one sought may have ended.
            for distance in (1.2, 0.5, 3):
                cuts = np.flatnonzero(np.diff(gaps > distance))
                for side in (cuts[cuts >= gaps.argmin()][:1], cuts[cuts < gaps.argmin()][-1:]):
                    yield from ((s[i], point) for i in side)
    yield from ((share * s[-1], None) for share in (0.15, 0.5, 0.85))


def cycle_curves(both: Plane, diagram: Diagram) -> Diagram:
    """Add the homoclinic and fold-of-cycles curves that the cycles from Hopf curves run into."""
    family, names = both.family, list(diagram.ranges)
    shooter = _Shooter(family)
    traced: dict[Path, tuple[Curve, list[str]]] = {}
    reached: list[Point] = []

    def follow(kind: str, equations: Equations, seed: Array) -> None:
        alike = [other for other in traced if len(other.nodes) == len(seed)]
        if any(other.holds(seed[:, None], 0.2)[0] for other in alike):
            return
        if (path := equations.trace(seed)) is None:
            return
        for other in alike:
            if path.holds(other.nodes, 0.2).all():  # it was a part of this one, which got further
                del traced[other]
        nodes = path.spline(path.samples(3))
        nodes = _at_saddle(nodes) if kind == "homoclinic" else _on_cycle(shooter, nodes)[:4]
        # The curve is born where its cycles have no size, and cannot be followed all the way in.
        stalled = list(path.stalled)
        for point in (point for point in diagram.points if point.kind == ORIGINS[kind]):
            u = family.column(point)
            gaps = np.abs((nodes[:, [0, -1]].T - u) / family.unit(u[:, None]).T).max(axis=1)
            end = path.nodes[:, -gaps.argmin()]
            size = np.hypot(*shooter.flow(end).local(end[-2:])) if kind == "homoclinic" else end[-1]
            if gaps.min() < 2 and size < 0.3:
                nodes = np.column_stack([nodes, u] if gaps.argmin() else [u, nodes])
                stalled[gaps.argmin()] = False
                reached.append(point)
        subject = f"A {kind.replace('_', ' ')} curve"
        ends = stalls(family, replace(path, stalled=(stalled[0], stalled[1])), subject)
        traced[path] = Curve(kind, *family.named(nodes)), ends

    for path in (path for kind, _, path in both.paths if kind == "hopf"):
        for s, origin in _probes(family, path, diagram.points):
            if origin in reached:
                continue
            u = path.at(s)[:4]
            # Leave the Hopf curve along the parameter that crosses it more squarely.
            free = int(np.abs(path.spline(s, 1)[2:4] / family.unit(u)[2:, 0]).argmin())
            name, row, value = names[free], 3 - free, u[3 - free, 0]
            model = family.model.at({names[1 - free]: value})
            line = replace(family, model=model, ranges={name: family.ranges[name]})
            if branch := _from_hopf(line, np.delete(u, row)):
                for fold in branch.folds:
                    seed = np.insert(fold, row, value)
                    follow("fold_of_cycles", shooter.cycle(fold=True), seed)
                for loop, guides in branch.loops:
                    seed = np.insert(loop, row, value)
                    follow("homoclinic", shooter.loop(guides), seed)
    curves = diagram.curves + [curve for curve, _ in traced.values()]
    notes = diagram.notes + [note for _, ends in traced.values() for note in ends]
    for kind, name in ORIGINS.items():
        missed = [point for point in diagram.points if point.kind == name and point not in reached]
        notes += [f"The {kind.replace('_', ' ')} curve from {p} was not found." for p in missed]
    return replace(diagram, curves=curves, notes=notes)
