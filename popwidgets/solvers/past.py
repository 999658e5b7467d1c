"""The recent past of every member of a batch, each on its own grid of steps."""

import numpy as np

from ..model.arrays import Array
from .problem import Problem, horner


class Past:
    """A row of steps for each member. The last entry of a row may be a trial step.

    A step's key is the complex number member + i * time. numpy orders complex numbers by their
    real part first, so one `searchsorted` finds the right step of every member at once.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.filled = np.zeros(problem.members, dtype=int)
        self._allocate(64)

    def _allocate(self, capacity: int) -> None:
        members, size = self.problem.members, self.problem.system.size
        self.keys = np.empty((members, capacity), dtype=complex)
        self.keys.real, self.keys.imag = np.arange(members)[:, None], np.inf
        self.lengths = np.ones((members, capacity))
        self.quartics = np.zeros((5, size, members, capacity))

    def write(self, members: Array, t: Array, h: Array, quartics: Array) -> None:
        """Store a trial step, in place of the last one."""
        if self.filled[members].max() == self.keys.shape[1]:
            self._forget(members, t)
        slots = self.filled[members]
        self.keys.imag[members, slots] = t
        self.lengths[members, slots] = h
        self.quartics[:, :, members, slots] = quartics

    def accept(self, members: Array) -> None:
        self.filled[members] += 1

    def _find(self, members: Array, t: Array) -> Array:
        return np.searchsorted(self.keys.ravel(), members + 1j * t, side="right") - 1

    def _forget(self, members: Array, t: Array) -> None:
        """Drop the steps that no delay reaches any more, and make room for as many again."""
        oldest = np.maximum(t - self.problem.lags[:, members].max(axis=0), 0)
        first = self._find(members, oldest) % self.keys.shape[1]
        counts = self.filled[members] - first
        rows, slots = np.nonzero(np.arange(counts.max()) < counts[:, None])
        old, new = (members[rows], slots + first[rows]), (members[rows], slots)
        keys, lengths, quartics = self.keys[old], self.lengths[old], self.quartics[:, :, *old]
        self._allocate(max(64, 2 * counts.max()))
        self.keys[new], self.lengths[new], self.quartics[:, :, *new] = keys, lengths, quartics
        self.filled[members] = counts

    def delayed(self, members: Array, t: Array) -> list[Array]:
        """Return the delayed values at times t. Beyond the last step, its quartic is continued."""
        problem, values, places = self.problem, [], []
        for lag in problem.lags[:, members]:
            then = t - lag
            index = self._find(members, np.maximum(then, 0))
            theta = (then - self.keys.ravel()[index].imag) / self.lengths.ravel()[index]
            places.append((then, index, theta))
        for _, variable, lag in problem.system.delayed:
            then, index, theta = places[lag]
            start = problem.start[variable, members]
            value = horner(self.quartics[:, variable].reshape(5, -1).take(index, axis=1), theta)
            if problem.logged[variable]:
                value = start * np.exp(np.minimum(value, 700))
            early = then <= 0
            if early.any() and problem.histories[variable] is None:
                value = np.where(early, start, value)
            elif early.any():
                value[early] = [problem.history(variable, s) for s in then[early].tolist()]
            values.append(value)
        return values
