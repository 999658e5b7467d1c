"""Keep the late maxima and minima of runs, located on the solver's interpolant."""

import numpy as np

from ...model.arrays import Array
from ...solvers.problem import Problem, Steps, horner

KEPT = 256  # turning points of each variable
PARTS = 4  # of the late run, for each of which the range is kept

_PROBES = np.linspace(0, 1, 4)


def turning_points(steps: Steps, variable: int) -> tuple[Array, Array]:
    """Return the steps in which a variable turns, and the fractions of them at which it does."""
    slope = steps.quartic[1:, variable] * np.arange(1, 5)[:, None]
    rising = horner(slope[:, :, None], _PROBES) > 0
    index, part = np.nonzero(rising[:, 1:] != rising[:, :-1])
    theta, width = _PROBES[part], _PROBES[1]
    slope, before = slope[:, index], rising[index, part]
    for _ in range(20 if index.size else 0):  # bisection
        width /= 2
        theta = theta + width * ((horner(slope, theta + width) > 0) == before)
    return index, theta


def time_at(steps: Steps, index: Array, theta: Array) -> Array:
    return steps.start[index] + theta * (steps.end - steps.start)[index]


def cut(steps: Steps, edges: Array) -> tuple[Array, Array, Array, Array]:
    """Cut steps at the edges of blocks of time. Return each piece's step, block and two thetas."""
    first = np.maximum(np.searchsorted(edges, steps.start, side="right") - 1, 0)
    counts = np.maximum(np.minimum(np.searchsorted(edges, steps.end), len(edges) - 1) - first, 0)
    index = np.repeat(np.arange(len(counts)), counts)
    block = np.arange(len(index)) + (first + counts - np.cumsum(counts))[index]
    ends = (edges[[block, block + 1]] - steps.start[index]) / (steps.end - steps.start)[index]
    return index, block, np.maximum(ends[0], 0), np.minimum(ends[1], 1)


class Extremes:
    """Keeps the last turning points of the first `size` variables, and their ranges."""

    def __init__(self, size: int, transient: float, problem: Problem) -> None:
        self.size, self.edges = size, np.linspace(transient, problem.t_end, PARTS + 1)
        fields = {"value": KEPT, "time": KEPT, "low": PARTS, "high": PARTS}
        layout = [(name, float, (size, length)) for name, length in fields.items()]
        totals = [("seen", int, (size,)), ("peak", float, (size,))]
        self.result = np.zeros(problem.members, [*layout, *totals])
        for name in fields:
            self.result[name] = np.nan
        self.done = np.zeros(problem.members, dtype=bool)

    def _widen(self, member: Array, variable: int, part: Array, values: Array) -> None:
        np.fmin.at(self.result["low"][:, variable], (member, part), values)
        np.fmax.at(self.result["high"][:, variable], (member, part), values)

    def see(self, steps: Steps) -> None:
        states = steps.problem.natural(steps.quartic[0], steps.problem.start[:, steps.member])
        for peaks, values in zip(self.result["peak"].T, states, strict=False):
            np.maximum.at(peaks, steps.member, np.abs(values))
        (late,) = np.nonzero(steps.end > self.edges[0])
        if not late.size:
            return
        late = late[np.argsort(steps.member[late], kind="stable")]
        steps = Steps(steps.problem, *(column[..., late] for column in steps[1:]))
        pieces, part, *thetas = cut(steps, self.edges)
        ends = np.hstack([steps.at(pieces, theta) for theta in thetas])
        for i in range(self.size):
            self._widen(np.tile(steps.member[pieces], 2), i, np.tile(part, 2), ends[i])
            index, theta = turning_points(steps, i)
            time = time_at(steps, index, theta)
            index, theta, time = (a[time > self.edges[0]] for a in (index, theta, time))
            member, value = steps.member[index], steps.at(index, theta)[i]
            self._widen(member, i, np.searchsorted(self.edges[1:-1], time), value)
            rank = np.arange(len(member)) - np.searchsorted(member, member)
            slot = (self.result["seen"][member, i] + rank) % KEPT
            self.result["value"][member, i, slot] = value
            self.result["time"][member, i, slot] = time
            np.add.at(self.result["seen"], (member, i), 1)
