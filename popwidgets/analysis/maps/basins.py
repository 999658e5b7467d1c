"""`basins`: which attractor each of many starts leads to."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model import names
from ...model.arrays import Array
from ...model.display import assignments, number
from ...model.model import Model, require_model, value_table
from ...solvers.problem import Problem, pose
from ...solvers.simulate import Samples
from ...solvers.sweep import sweep, warn_of_failures
from ..equilibria import Equilibrium, classify, isolated
from ..steady import steady_equations
from .capture import NEAR, Capture, Trap, around_equilibrium
from .extremes import Extremes
from .grid import checked_axes, crossed, require_one_start
from .late import REPEAT, Late

SCOUTS = 5  # starts that are examined for a new cycle, in each round
MAX_ROUNDS = 10
MANY = 60  # equilibria


@dataclass(frozen=True, eq=False)
class Oscillation:
    """An attracting cycle. ``orbit`` holds each variable at the times ``t`` of one period."""

    period: float
    t: Array = field(repr=False)
    orbit: dict[str, Array] = field(repr=False)
    kind: str = field(default="stable cycle", repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Basins:
    """``labels`` has an axis for each of ``axes``, and holds indices into ``attractors``.

    An attractor is an equilibrium, with its ``state``, or a cycle, with its ``period`` and
    ``orbit``. The label is -1 where the run had reached none by ``t_end``, or had ``failed``.
    """

    model: Model
    axes: dict[str, Array]
    labels: Array
    attractors: list[Equilibrium | Oscillation]
    failed: Array
    t_end: float

    def __repr__(self) -> str:
        groups = [
            (self.labels == i, f"to the {describe(a)}") for i, a in enumerate(self.attractors)
        ]
        groups.append(((self.labels < 0) & ~self.failed, f"undecided at t_end = {self.t_end:g}"))
        groups.append((self.failed, "failed"))
        lines = [f"{mask.sum():7} {words}" for mask, words in groups if mask.any()]
        return "\n".join([f"Basins over {assignments(self.axes)}", *lines])


def describe(attractor: Equilibrium | Oscillation, digits: int = 4) -> str:
    if isinstance(attractor, Oscillation):
        return f"cycle of period {number(attractor.period, digits)}"
    return f"equilibrium ({', '.join(number(v, digits) for v in attractor.state.values())})"


def _steady_states(model: Model, problem: Problem) -> Array:
    """Return the equilibria that the starts could reach. A population keeps its sign."""
    steady, values = steady_equations(model), value_table(model, (1,))
    states = isolated(steady, values, signed=False)[0]
    signed = ~steady.factored | (problem.start < 0).any(axis=1)
    if signed.any():
        more = isolated(steady, values, signed=True)[0]
        states = np.hstack([states, more[:, (more < 0).any(0) & (more[~signed] >= 0).all(0)]])
    if states.shape[1] > MANY:  # as for a pendulum: the search has shown only some of them
        states = states[:, np.abs(states).max(axis=0) <= 10 * np.abs(problem.start).max()]
        near, found = steady.converge(problem.start[:, :: -(-problem.members // 500)], values, True)
        near = near[:, found & (np.abs(near).max(axis=0) <= 10 * np.abs(problem.start).max())]
        states = steady.distinct(np.hstack([states, near[:, (near[~signed] >= 0).all(0)]]), values)
    return states


def _long_enough(points: list[Equilibrium], delay: float) -> float:
    """Return a time in which the slowest rate at any equilibrium has run its course."""
    roots = np.array([p.roots[0] for p in points if p.roots.size and p.roots[0]])
    if not roots.size:
        return max(1000.0, 100 * delay)
    scale, rates = 1 / np.abs(roots).min(), np.abs(roots.real[roots.real != 0])
    wanted = np.clip(30 / rates.min(initial=np.inf), 300 * scale, 3000 * scale)
    return float(f"{max(wanted, 100 * delay):.2g}")


def _caught(problem: Problem, traps: list[Trap]) -> Array:
    return sweep(problem, partial(Capture, traps)).result >= 0


def _cycle(scout: Problem, variables: tuple[str, ...]) -> tuple[Oscillation, Trap] | None:
    """Return the attracting cycle that a single run ends on, if there is one."""
    # A weak cycle is followed for longer. Otherwise its two sides would pass for two cycles.
    for _ in range(3):
        outcome = sweep(scout, partial(Extremes, len(variables), 0.5 * scout.t_end))
        late = Late(outcome.result, scout.rtol)
        if outcome.failures or not late.repeats(10 * REPEAT)[0]:
            return None
        if n := int(late.repeats(max(REPEAT / 5, 100 * scout.rtol))[0]):
            break
        scout = replace(scout, t_end=4 * scout.t_end)
    else:
        return None
    leader = int(late.leader[0])
    peaks = late.times[0, leader, -n - 1 :]
    period, delay = float(peaks[-1] - peaks[0]), float(scout.lags.max(initial=0))
    turns = outcome.result["time"][0, leader]
    turns = turns[(turns >= peaks[0]) & (turns <= peaks[-1])]
    t = np.union1d(np.linspace(peaks[0], peaks[-1], 400 * n), turns)
    path = sweep(scout, partial(Samples, t)).result[:, : len(t), 0]
    # A variable that is constant or extinct on the cycle has no swing to measure against.
    level = np.maximum(np.abs(path).max(axis=1), np.abs(scout.start[:, 0]))
    level[level == 0] = level.max()
    scale = np.where(late.quiet[0], level, 5 * np.ptp(path, axis=1))
    trap = Trap(
        path[:, np.isin(t, turns)], np.diag(1 / (NEAR * scale)), delay + 1.5 * period, leader
    )

    if not delay:  # the closed orbits round a centre repeat too, but do not attract
        nudged = np.repeat(path[:, :1], 2, axis=1)
        nudged[leader] += np.array([-6, 6]) * NEAR * scale[leader]
        if not _caught(replace(scout.select(np.zeros(2, int)), start=nudged), [trap]).any():
            return None
    return Oscillation(period, t - t[0], dict(zip(variables, path, strict=True))), trap


def _scouts(problem: Problem, members: Array) -> Array:
    """Choose a few members. Those with a population absent cannot show what attracts the rest."""
    absent = (problem.start[:, members] == 0).T & [g is not None for g in problem.system.per_capita]
    members = members[absent.sum(axis=1) == absent.sum(axis=1).min()]
    return np.random.default_rng(0).permutation(members)[:SCOUTS]


def basins(
    model: Model,
    axes: Mapping[str, ArrayLike],
    start: Any = None,
    t_end: float | None = None,
    *,
    rtol: float = 1e-6,
    executor: Executor | None = None,
) -> Basins:
    """Find the stable equilibrium or cycle that each start on a grid leads to.

    Cycles are discovered by following a few starts to the end. Every other run stops as soon as
    it has stayed close to a known attractor.

    Parameters
    ----------
    model
        A single model whose equations do not contain ``t``.
    axes
        The start values of one or two variables. With delays they are constant histories.
    start
        The start of each other variable. An equilibrium will do.
    t_end
        When to give up on a run. By default it follows from the slowest rate at any equilibrium.
    rtol, executor
        As for `simulate`.

    Examples
    --------
    >>> found = basins(Model({"x": "x*(x - 1)*(3 - x)"}), {"x": [0.5, 1.5, 4]})
    >>> found.labels, [point.state for point in found.attractors]
    (array([0, 1, 1]), [{'x': 0.0}, {'x': 3.0}])
    """
    require_model(model, "basins")
    grid = checked_axes(axes, model.variables, "variable", [1, 2])
    given = {} if start is None else getattr(start, "state", start)
    others = names.by_name(given, model.variables, "variable")
    require_one_start(grid, others)
    if missing := [name for name in model.variables if name not in others | grid]:
        example = ", ".join(f'"{name}": ...' for name in missing)
        raise ValueError(f"No start value for {', '.join(missing)}. Add start={{{example}}}.")
    problem, shape = pose(model, others | crossed(grid), 1 if t_end is None else t_end, rtol)

    states, delay = _steady_states(model, problem), float(problem.lags.max(initial=0))
    points = [classify(model, state) for state in states.T]
    if t_end is None:
        problem = replace(problem, t_end=_long_enough(points, delay))
    attractors: list[Equilibrium | Oscillation] = [point for point in points if point.stable]
    stable = states[:, [point.stable for point in points]]
    traps = [around_equilibrium(state, states, problem) for state in stable.T]

    labels, pending = np.full(problem.members, -1), np.arange(problem.members)
    failures: dict[int, str] = {}
    for attempt in range(MAX_ROUNDS):
        known = len(traps)
        for member in _scouts(problem, pending):
            scout = problem.select(np.array([member]))
            if traps and _caught(scout, traps)[0]:
                continue
            if cycle := _cycle(scout, model.variables):
                attractors.append(cycle[0])
                traps.append(cycle[1])
        if attempt and len(traps) == known:
            break
        outcome = sweep(problem.select(pending), partial(Capture, traps), executor)
        labels[pending] = outcome.result
        failures |= {int(pending[member]): why for member, why in outcome.failures.items()}
        if not (pending := pending[(outcome.result < 0) & ~outcome.failed]).size:
            break
    warn_of_failures(problem, shape, failures)

    # An equilibrium with a negative coordinate is of interest only if some start leads to it.
    kept = [i for i, trap in enumerate(traps) if trap.marks.min() >= 0 or (labels == i).any()]
    labels = np.where(labels < 0, -1, np.searchsorted(kept, labels)).reshape(shape)
    failed = np.isin(np.arange(problem.members), list(failures)).reshape(shape)
    return Basins(model, grid, labels, [attractors[i] for i in kept], failed, problem.t_end)
