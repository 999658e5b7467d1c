"""Recognise that a run has reached a known attractor, so that it can stop early."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...solvers.problem import Problem, Steps
from .extremes import time_at, turning_points

NEAR = 1e-3  # of an equilibrium's size, or of a cycle's swing


class Trap(NamedTuple):
    """A run is caught once it has stayed within `radius` of `marks` for longer than `dwell`.

    An equilibrium is one mark, checked at every step. A cycle has a mark at each turning point of
    its `variable`, and a run is checked at its own turning points.
    """

    marks: Array  # (variables, marks)
    radius: Array  # (variables,)
    dwell: float
    variable: int | None = None


def around_equilibrium(state: Array, everything: Array, extent: Array, delay: float) -> Trap:
    """Return a trap that is small against the state, and against the way to any other state."""
    sizes = np.abs(np.column_stack([everything, extent]))
    smallest = np.where(sizes > 1e-12 * sizes.max(axis=1, keepdims=True), sizes, np.inf).min(axis=1)
    scale = np.maximum(np.abs(state), np.where(np.isfinite(smallest), smallest, sizes.max() or 1))
    gaps = (np.abs(everything - state[:, None]) / scale[:, None]).max(axis=0)
    return Trap(state[:, None], scale * min(NEAR, gaps[gaps > 0].min(initial=1) / 20), delay)


class Capture:
    """Keeps the index of the trap that has caught each member, or -1."""

    def __init__(self, traps: Sequence[Trap], problem: Problem) -> None:
        self.traps = traps
        self.result = np.full(problem.members, -1)
        self.done = np.zeros(problem.members, dtype=bool)
        self.outside = np.zeros((len(traps), problem.members))  # when each was last seen outside

    def see(self, steps: Steps) -> None:
        checks: dict[int | None, tuple[Array, Array, Array]] = {}
        for label, trap in enumerate(self.traps):
            if trap.variable not in checks:
                index, theta = np.arange(len(steps.member)), np.ones(len(steps.member))
                if trap.variable is not None:
                    index, theta = turning_points(steps, trap.variable)
                when = time_at(steps, index, theta)
                checks[trap.variable] = steps.member[index], when, steps.at(index, theta)
            member, time, state = checks[trap.variable]
            gaps = np.abs(state[:, None] - trap.marks[:, :, None])
            inside = (gaps <= trap.radius[:, None, None]).all(axis=0).any(axis=0)
            np.maximum.at(self.outside[label], member[~inside], time[~inside])
            caught = member[inside & (time > self.outside[label, member] + trap.dwell)]
            self.result[caught[~self.done[caught]]] = label
            self.done[caught] = True
