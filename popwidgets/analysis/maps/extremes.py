"""Keep the late maxima and minima of runs, and read from them whether a run rests or repeats."""

from functools import cached_property

import numpy as np

from ...model.arrays import Array
from ...solvers.problem import Problem, Steps, horner

KEPT = 256  # turning points of each variable
PARTS = 4  # of the late run, for each of which the range is kept
MAX_PERIOD = 32  # maxima
REPEAT = 1e-3  # maxima that differ by less than this share of the swing are the same
NOISE = 100  # a change below this many tolerances may be the solver's own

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
    return index, block, *np.clip(ends, 0, 1)


class Extremes:
    """Keeps the last turning points of the first `size` variables, and their ranges."""

    def __init__(self, size: int, transient: float, problem: Problem) -> None:
        self.size, self.edges = size, np.linspace(transient, problem.t_end, PARTS + 1)
        fields = {"value": KEPT, "time": KEPT, "low": PARTS, "high": PARTS}
        layout = [(name, float, (size, length)) for name, length in fields.items()]
        self.result = np.zeros(problem.members, [*layout, ("seen", int, (size,))])
        for name in fields:
            self.result[name] = np.nan
        self.done = np.zeros(problem.members, dtype=bool)

    def _widen(self, member: Array, variable: int, part: Array, values: Array) -> None:
        np.fmin.at(self.result["low"], (member, variable, part), values)
        np.fmax.at(self.result["high"], (member, variable, part), values)

    def see(self, steps: Steps) -> None:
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


def _packed(values: Array, kept: Array) -> Array:
    """Move the kept entries to the end of the last axis, with NaN before them."""
    order = np.argsort(kept, axis=-1, kind="stable")
    return np.take_along_axis(np.where(kept, values, np.nan), order, -1)[..., -KEPT // 2 :]


def _largest(values: Array) -> Array:
    """Return the largest along the last axis, ignoring NaN unless there is nothing else."""
    return np.fmax.reduce(values, axis=-1)


class Late:
    """What `Extremes` kept. Arrays are (members, variables, ...), with the latest entry last."""

    def __init__(self, record: Array, start: Array, rtol: float) -> None:
        self.low, self.high = record["low"], record["high"]
        self.swing = self.high.max(axis=-1) - self.low.min(axis=-1)
        order = (record["seen"][..., None] + np.arange(KEPT)) % KEPT
        values, times = (np.take_along_axis(record[f], order, -1) for f in ("value", "time"))
        noise = min(NOISE * rtol, 1e-2)
        turns = self._true_turns(values, noise)
        self.maxima, self.minima = _packed(values, turns > 0), _packed(values, turns < 0)
        self.times = _packed(times, turns > 0)

        sizes = np.maximum(np.abs(self.low), np.abs(self.high))
        last = sizes[..., -1]
        gone = (last < 1e-4 * np.abs(start).T) & (sizes[..., 1:] <= 0.9 * sizes[..., :-1]).all(-1)
        # A variable is quiet once it has stopped moving, or has all but died out.
        self.quiet = ((self.high - self.low)[..., -1] <= max(noise, 1e-4) * last) | gone
        self.resting = self.quiet.all(axis=1)

    @staticmethod
    def _true_turns(values: Array, noise: float) -> Array:
        """Return 1 at maxima and -1 at minima, and 0 at ripples within the noise."""
        rows = values.reshape(-1, KEPT)
        turns = np.zeros(rows.shape, dtype=np.int8)
        best, heading = np.zeros((2, len(rows)), dtype=int)
        every = np.arange(len(rows))
        for k in np.flatnonzero(np.isfinite(rows).any(axis=0)):
            record = rows[every, best]
            change = rows[:, k] - record
            turned = (heading * change <= 0) & (np.abs(change) > noise * np.abs(record))
            heading[turned] = np.sign(change[turned])
            turns[turned, best[turned]] = -heading[turned]
            best[turned | (heading * change > 0) | np.isnan(record)] = k
        return turns.reshape(values.shape)

    @cached_property
    def leader(self) -> Array:
        """The first variable that still moves. Its maxima are the ones that are counted."""
        return self.quiet.argmin(axis=1)

    def leading(self, array: Array) -> Array:
        return array[np.arange(len(array)), self.leader]

    @cached_property
    def count(self) -> Array:
        return np.isfinite(self.leading(self.maxima)).sum(axis=1)

    @cached_property
    def repeats(self) -> Array:
        """After how many maxima a run repeats itself, or 0 if it does not."""
        heights, found = self.leading(self.maxima), np.zeros(len(self.swing), dtype=int)
        tolerance = REPEAT * self.leading(self.swing)
        # A run whose last maximum is long past has left the cycle.
        reached = self.leading(self.high)[:, PARTS // 2 :].max(axis=1)
        for n in range(MAX_PERIOD, 0, -1):
            # Whole periods are compared with the last one, so that a slow drift adds up.
            periods = heights[:, heights.shape[1] % n :].reshape(len(heights), -1, n)
            age = np.arange(periods.shape[1])[::-1]
            recent = age <= np.maximum(self.count // (2 * n), 2)[:, None]
            gap = _largest(np.where(recent, _largest(np.abs(periods - periods[:, -1:])), 0))
            current = np.abs(reached - periods[:, -1].max(axis=1)) < 10 * tolerance
            found[(gap < tolerance) & (self.count > max(2 * n, 2)) & current] = n
        return np.where(self.resting, 0, found)

    @cached_property
    def lasting(self) -> Array:
        """Which runs keep oscillating over one range, with maxima that both rise and fall."""
        rises = np.diff(self.leading(self.maxima), axis=1)
        low, high = (self.leading(a).reshape(-1, 2, PARTS // 2) for a in (self.low, self.high))
        early, late = (high.max(axis=2) - low.min(axis=2)).T
        mixed = ((rises > 0).sum(axis=1) > 2) & ((rises < 0).sum(axis=1) > 2)
        return mixed & (np.abs(late - early) < 0.2 * late) & ~self.resting

    @cached_property
    def closing(self) -> Array:
        """Which runs come ever closer to repeating themselves."""
        heights = self.leading(self.maxima)
        best, closing = np.full(len(heights), np.inf), np.zeros(len(heights), dtype=bool)
        for n in range(1, MAX_PERIOD + 1):
            gaps = np.abs(heights[:, n:] - heights[:, :-n])
            recent = np.arange(gaps.shape[1])[::-1] < (self.count[:, None] - n) / 2
            late, early = (_largest(np.where(part, gaps, 0)) for part in (recent, ~recent))
            better = (late < 0.7 * best) & (self.count > 3 * n)
            best[better], closing[better] = late[better], (late < 0.7 * early)[better]
        return closing
