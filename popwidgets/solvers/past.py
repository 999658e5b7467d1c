"""The recent past of every member of a batch, each on its own grid of steps."""

import numpy as np

from ..model.arrays import Array
from .problem import Problem, horner


class Past:
    """A row of steps for each member. The last entry of a row may be a trial step.

    The rows lie end to end. A step's key is the complex number member + i * time. numpy orders
    complex numbers by their real part first, so one `searchsorted` finds the right step of every
    member at once.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.variables = sorted({term.variable for term in problem.system.delayed})
        self.filled = np.zeros(problem.members, dtype=int)
        self._allocate(64)

    def _allocate(self, capacity: int) -> None:
        self.capacity, slots = capacity, self.problem.members * capacity
        self.keys = np.empty(slots, dtype=complex)
        self.keys.real, self.keys.imag = np.arange(slots) // capacity, np.inf
        self.lengths = np.ones(slots)
        self.quartics = np.zeros((slots, len(self.variables), 5))

    def write(self, members: Array, t: Array, h: Array, quartics: Array) -> None:
        """Store a trial step, in place of the last one."""
        if self.filled[members].max() == self.capacity:
            self._forget(members, t)
        slots = members * self.capacity + self.filled[members]
        self.keys.imag[slots], self.lengths[slots] = t, h
        self.quartics[slots] = quartics.take(self.variables, axis=1).T

    def accept(self, members: Array) -> None:
        self.filled[members] += 1

    def _find(self, members: Array, t: Array) -> Array:
        wanted = np.empty(t.shape, dtype=complex)
        wanted.real, wanted.imag = members, np.maximum(t, 0)
        return self.keys.searchsorted(wanted, side="right") - 1

    def _forget(self, members: Array, t: Array) -> None:
        """Drop the steps that no delay reaches any more, and make room for as many again."""
        first = self._find(members, t - self.problem.lags[:, members].max(axis=0))
        counts = self.filled[members] - first % self.capacity
        rows, places = np.nonzero(np.arange(counts.max()) < counts[:, None])
        old = first[rows] + places
        keys, lengths, quartics = self.keys[old], self.lengths[old], self.quartics[old]
        self._allocate(max(64, 2 * counts.max()))
        new = members[rows] * self.capacity + places
        self.keys[new], self.lengths[new], self.quartics[new] = keys, lengths, quartics
        self.filled[members] = counts

    def delayed(self, members: Array, t: Array) -> list[Array]:
        """Return the delayed values at times t. Beyond the last step, its quartic is continued."""
        problem, values, looks = self.problem, [], []
        for lag in problem.lags:
            then = t - lag[members]
            index = self._find(members, then)
            theta = (then - self.keys.take(index).imag) / self.lengths.take(index)
            quartics = self.quartics.take(index.T, axis=0).T.copy()  # (5, variables, *t.shape)
            looks.append((then, then.min() <= 0, horner(quartics, theta)))
        for _, variable, lag in problem.system.delayed:
            then, reaches_history, stepped = looks[lag]
            value, start = stepped[self.variables.index(variable)], problem.start[variable]
            if problem.logged[variable]:
                value = start[members] * np.exp(np.minimum(value, 700))
            if reaches_history and problem.histories[variable] is None:
                value = np.where(then <= 0, start[members], value)
            elif reaches_history:
                value[then <= 0] = [problem.history(variable, s) for s in then[then <= 0].tolist()]
            values.append(value)
        return values
