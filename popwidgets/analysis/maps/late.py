"""Read from the late maxima of runs whether they rest, repeat or are still on their way."""

from functools import cached_property

import numpy as np

from ...model.arrays import Array
from .extremes import KEPT, PARTS

MAX_PERIOD = 32  # maxima
REPEAT = 1e-3  # maxima that differ by less than this share of the swing are the same
NOISE = 100  # a change below this many tolerances may be the solver's own


def _packed(values: Array, kept: Array) -> Array:
    """Move the kept entries to the end of the last axis, with NaN before them."""
    order = np.argsort(kept, axis=-1, kind="stable")
    return np.take_along_axis(np.where(kept, values, np.nan), order, -1)[..., -KEPT // 2 :]


def _largest(values: Array) -> Array:
    """Return the largest along the last axis, ignoring NaN unless there is nothing else."""
    return np.fmax.reduce(values, axis=-1)


class Late:
    """What `Extremes` kept. Arrays are (members, variables, ...), with the latest entry last."""

    def __init__(self, record: Array, rtol: float) -> None:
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
        falling = (sizes[..., 1:] <= 0.9 * sizes[..., :-1]).all(axis=-1)
        # A variable that crosses 0 is only solved to a share of its peak, and ends as noise.
        crossing = (self.low[..., -1] < 0) & (self.high[..., -1] > 0)
        peak = record["peak"]
        gone = (falling & (last < 1e-4 * peak)) | (crossing & (last < noise * peak))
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
    def _mismatch(self) -> Array:
        """How far maxima are from those 1, 2, ... before, as a share of the swing.

        The shape is (2, lags, members): in the earlier half of the maxima, and in the later.
        """
        heights, mismatch = self.leading(self.maxima), np.empty((2, MAX_PERIOD, len(self.swing)))
        for n in range(1, MAX_PERIOD + 1):
            gaps = np.abs(heights[:, n:] - heights[:, :-n])
            recent = np.arange(gaps.shape[1])[::-1] < (self.count[:, None] - n) / 2
            halves = [_largest(np.where(part, gaps, 0)) for part in (~recent, recent)]
            mismatch[:, n - 1] = np.where(self.count > 2 * n, halves, np.inf)
        return mismatch / np.maximum(self.leading(self.swing), 1e-300)

    def repeats(self, share: float = REPEAT) -> Array:
        """Return after how many maxima each run repeats itself, or 0 if it does not."""
        heights, found = self.leading(self.maxima), np.zeros(len(self.swing), dtype=int)
        swing, (early, late) = self.leading(self.swing), self._mismatch
        # A run whose last maximum is long past has left the cycle.
        reached = self.leading(self.high)[:, PARTS // 2 :].max(axis=1)
        # A run that is closing in on a shorter period has not got a longer one.
        nearing = (late < share) | ((late < 20 * share) & (late < 0.8 * early))
        for n in range(1, MAX_PERIOD + 1):
            # Whole periods are compared with the last one, so that a slow drift adds up.
            periods = heights[:, heights.shape[1] % n :].reshape(len(heights), -1, n)
            age = np.arange(periods.shape[1])[::-1]
            recent = age <= np.maximum(self.count // (2 * n), 2)[:, None]
            gap = _largest(np.where(recent, _largest(np.abs(periods - periods[:, -1:])), 0))
            current = np.abs(reached - periods[:, -1].max(axis=1)) < 10 * share * swing
            fits = (gap < share * swing) & (self.count > 2 * n) & current
            found[fits & (found == 0) & ~nearing[: n - 1].any(axis=0)] = n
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
        """Which runs come close to repeating themselves, and ever closer."""
        early, late = self._mismatch
        return ((late < 20 * REPEAT) & (late < 0.8 * early)).any(axis=0)
