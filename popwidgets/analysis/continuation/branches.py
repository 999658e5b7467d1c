"""Every branch of equilibria in one parameter, with its stability and its special points."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline

from ...model.arrays import Array
from ...model.display import assignments
from ...model.model import Model
from ..equilibria import isolated
from ..linear import Linear, determinant
from ..spectrum import characteristic_roots
from ..steady import steady_equations
from . import normal_forms
from .crossings import crossings
from .family import Family
from .results import Branch, Point
from .tracer import Path
from .zeros import zeros

MAX_BRANCHES = 100
SCATTERED = 1_500
# Round values of a parameter are often degenerate ones, so the thorough searches avoid them.
SEARCHED_AT = (0.0137, 0.4721, 0.9883)


@dataclass
class Scan:
    """The work on one parameter. Each point is kept with the family that it was found in."""

    family: Family
    paths: list[tuple[Family, Path]] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    points: list[tuple[Family, Point]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def follow(self, seeds: Array) -> None:
        """Trace a branch through each seed that is not on a known one, boundary branches first."""
        pinned = self.family.steady.pinned(seeds[:-1])
        waiting = np.ones(seeds.shape[1], dtype=bool)

        def cover(family: Family, path: Path) -> None:
            mine = waiting & (family.absent == pinned.T).all(axis=1)
            waiting[mine] = ~path.holds(seeds[:, mine])

        for known in self.paths:
            cover(*known)
        for _ in range(MAX_BRANCHES):
            if not waiting.any():
                return
            i = np.flatnonzero(waiting)[pinned[:, waiting].sum(axis=0).argmax()]
            waiting[i], family = False, self.family.on_face_of(seeds[:, i])
            path, x = family.equations.trace(seeds[:, i]), np.abs(seeds[:-1, i])
            if (path is None or any(path.stalled)) and (tiny := (x > 0) & (x < family.small)).any():
                # This branch may live on a far smaller scale than the others.
                family = replace(family, small=np.where(tiny, x, family.small))
                path = family.equations.trace(seeds[:, i])
            if path:
                self.paths.append((family, path))
                cover(family, path)
                self._describe(family, path)
        self.notes.append(f"Only the first {MAX_BRANCHES} attempts at a branch are shown.")

    def _describe(self, family: Family, path: Path) -> None:
        for per_step in (4, 16):  # a closer look, if the points do not explain the roots
            events = _zero_roots(family, path, per_step) + _hopf_points(family, path, per_step)
            events.sort(key=lambda event: event[0])
            cuts = np.array([0, *(at for at, _ in events), path.lengths[-1]])
            counts, stable = zip(
                *map(partial(_stability, family, path), _probes(cuts)), strict=True
            )
            if explained := _explained(counts, events):
                break
        between = np.array(stable[1:-1])
        for i, (_, point) in enumerate(events):
            self.points.append(
                (family, replace(point, switches=bool(between[i] != between[i + 1])))
            )

        s = np.unique(np.append(path.samples(2), cuts))
        on_axis = np.isin(s, [at for at, _ in events])
        params, state = family.named(np.clip(path.at(s).T, *_box(family)).T)
        interior = all((values > 0).mean() > 0.5 for values in state.values())
        flags = between[np.searchsorted(cuts[1:-1], s)] & ~on_axis
        self.branches.append(Branch(params, state, flags, interior))
        self.notes += stalls(family, path, "A branch")
        if not explained:
            where = assignments(params, 4)
            self.notes.append(f"On the branch with {where}, a bifurcation could not be located.")


def _box(family: Family) -> tuple[Array, Array]:
    return family.equations.low, family.equations.high


def stalls(family: Family, path: Path, subject: str) -> list[str]:
    """Say where a path stops short of the edge."""
    ends = path.nodes[:, [0, -1]][:, list(path.stalled)]
    params, state = family.named(ends)
    return [
        f"{subject} could not be followed beyond "
        f"{assignments({name: values[i] for name, values in (params | state).items()}, 5)}."
        for i in range(ends.shape[1])
    ]


def _probes(cuts: Array) -> list[float]:
    """Return a place between each pair of special points, and one near each end of the branch."""
    middles = [0.47 * a + 0.53 * b for a, b in itertools.pairwise(cuts)]
    return [0.01 * middles[0], *middles, 0.99 * cuts[-1] + 0.01 * middles[-1]]


def _explained(counts: tuple[int, ...], events: list[tuple[float, Point]]) -> bool:
    """Does the number of unstable roots change only at the points found, and by enough?"""
    allowed = [(0,), *((0, 2) if p.kind == "hopf" else (0, 1) for _, p in events), (0,)]
    jumps = zip(itertools.pairwise(counts), allowed, strict=True)
    return all(min(a, b) < 0 or abs(a - b) in sizes for (a, b), sizes in jumps)


def _stability(family: Family, path: Path, s: float) -> tuple[int, bool]:
    """Count the unstable roots of those present (-1 if unknown), and say if all are stable."""

    def growth(linear: Linear) -> Array:
        roots = characteristic_roots(linear) if linear.size else np.empty(0, dtype=complex)
        return np.where(np.abs(roots.real) <= 1e-10 * np.abs(roots), 0, roots.real)

    u = path.at(s)
    whole = family.linear(u, whole=True)
    if not np.isfinite(whole.jacobian).all():
        return -1, False
    rates = growth(family.linear(u))
    stable = (rates < 0).all() and (family.invasion(u)[family.absent] < 0).all()
    if stable and family.absent.any():
        stable = (growth(whole) < 0).all()
    return int((rates > 0).sum()) if rates.all() else -1, bool(stable)


def located(path: Path, test: Callable[[Array], Array], per_step: int = 4) -> list[float]:
    """Return where along a path a function of its points changes sign."""
    s = path.samples(per_step)
    return zeros(lambda at: test(path.at(at))[0], s, test(path.at(s)))


def _zero_roots(family: Family, path: Path, per_step: int) -> list[tuple[float, Point]]:
    """A root is 0 where an absent population can just invade, or the Jacobian is singular."""
    tests: list[Callable[[Array], Array]] = []
    for i in np.flatnonzero(family.absent):
        tests.append(partial(lambda i, u: family.invasion(u)[i], i))
    for i in np.flatnonzero(family.steady.factored & ~family.absent & family.signed):
        tests.append(partial(lambda i, u: u[i], i))
    found = [
        (s, family.point(normal_forms.branching(family, path.at(s)), path.at(s)))
        for test in tests
        for s in located(path, test, per_step)
    ]

    def singular(u: Array) -> Array:
        return determinant(family.jacobian(u))

    for s in located(path, singular, per_step) if family.present.size else []:
        offsets = np.array([-2, -1, 1, 2]) * 5e-3
        u, around = path.at(s), path.at(s + offsets)
        kind = "fold"
        before, after = np.diff(around[-1])[::2]
        if before * after > 0:  # the parameter does not turn back
            # Newton's method is unreliable just where branches cross, so interpolate across it.
            roots = np.roots(np.polyfit(offsets, singular(around), 3))
            u = CubicSpline(offsets, around, axis=1)([min(roots, key=abs).real])
            kind = normal_forms.branching(family, u)
        found.append((s, family.point(kind, u)))
    return found


def _hopf_points(family: Family, path: Path, per_step: int) -> list[tuple[float, Point]]:
    found = []
    for s, frequency in crossings(family, path, per_step):
        u, around = path.at(s), path.at(s + np.array([-1e-4, 1e-4]))
        c1, q = normal_forms.hopf(family, u, np.array([frequency]))
        roots = family.linear(around).polish(np.full((2, 1), 1j * frequency))[0][:, 0]
        crossing = complex((roots[1] - roots[0]) / (around[-1, 1] - around[-1, 0]))
        details = {"eigenvector": q[:, 0], "crossing": crossing, "c1": complex(c1[0])}
        found.append((s, family.point("hopf", u, frequency=float(frequency), **details)))
    return found


def _converged(family: Family, starts: Array, free: Array) -> Array:
    """Return the equilibria that the starts lead to, each at its own value of the parameter."""
    values = family.split(np.vstack([starts, free]))[1]
    x, found = family.steady.converge(starts, values, family.signed, 30)
    return np.vstack([x, free])[:, found]


def scan(model: Model, ranges: dict[str, tuple[float, float]], signed: bool) -> Scan:
    """Find and follow every branch in one parameter."""
    steady, ((name, (low, high)),) = steady_equations(model), ranges.items()
    ones, random = np.ones(steady.size), np.random.default_rng(0)
    family = Family(model, ranges, signed, ones, ones, ones < 0)

    columns, notes = [], {}
    for value in low + (high - low) * np.array(SEARCHED_AT):
        states, note = isolated(steady, family.split(np.append(ones, value)[:, None])[1], signed)
        columns.append(np.vstack([states, np.full(states.shape[1], value)]))
        notes[bool(note)] = note
    seeds = np.hstack(columns)
    # Quicker searches at many values find the branches that lie wholly between those three.
    if steady.matters[list(model.params).index(name)] and True not in notes:
        starts = steady.scattered(SCATTERED, signed, (1, 1, 2, 4))
        for row, seen in zip(starts, np.abs(seeds), strict=False):
            row *= random.choice(seen[seen > 0], len(row)) if seen.any() else 1
        spread = np.geomspace if low > 0 else np.linspace
        values = np.append(np.linspace(low, high, 150)[1:-1], spread(low, high, 52)[1:-1])
        seeds = np.hstack([seeds, _converged(family, starts, random.choice(values, len(starts.T)))])

    sizes = [row[row > 1e-12 * row.max()] if row.any() else ones for row in np.abs(seeds[:-1])]
    small = np.array([np.quantile(row, 0.2) for row in sizes])
    family = replace(family, small=small, huge=1e3 * np.array([row.max() for row in sizes]))
    work = Scan(family, notes=[notes[True]] if True in notes else [])
    work.follow(seeds)

    # However short a branch is, it is found from the point at which it leaves another.
    for _, point in work.points:
        if point.kind in ("transcritical", "pitchfork"):
            u = family.column(point)[:, None]
            v = normal_forms.null_vectors(family.linear(u, whole=True).jacobian, family.sizes(u))[0]
            along, aside = np.reshape(np.meshgrid([-0.3, -0.01, 0.01, 0.3], [-0.02, 0.02]), (2, -1))
            starts, values = u[:-1] + along * v, u[-1] + aside * family.unit(u)[-1]
            starts = starts if signed else np.abs(starts)
            work.follow(_converged(family, starts, np.clip(values, low, high)))
    return work
