"""Recognise that a run has reached a known attractor, so that it can stop early."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from ...model.arrays import Array
from ...model.codegen import evaluate
from ...solvers.problem import Problem, Steps
from ..linear import linearise
from .extremes import time_at, turning_points

NEAR = 1e-3  # of an equilibrium's size, or of a cycle's swing


class Trap(NamedTuple):
    """A run is caught once it has stayed near one of `marks` for longer than `dwell`.

    An equilibrium is one mark, checked at every step. A cycle has a mark at each turning point of
    its `variable`, and a run is checked at its own turning points.
    """

    marks: Array  # (variables, marks)
    metric: Array  # a matrix that takes the offsets that count as near into the unit ball
    dwell: float
    variable: int | None = None


def around_equilibrium(state: Array, everything: Array, problem: Problem) -> Trap:
    """Return a trap that is small against the state, and against the way to any other state."""
    sizes = np.abs(np.column_stack([everything, np.abs(problem.start).max(axis=1)]))
    smallest = np.where(sizes > 1e-12 * sizes.max(axis=1, keepdims=True), sizes, np.inf).min(axis=1)
    scale = np.maximum(np.abs(state), np.where(np.isfinite(smallest), smallest, sizes.max() or 1))
    gaps = (np.abs(everything - state[:, None]) / scale[:, None]).max(axis=0)
    room, delay = gaps[gaps > 0].min(initial=1), float(problem.lags.max(initial=0))
    proven = None if delay else _ellipsoid(state, scale * min(room, 1), problem)
    small = np.diag(1 / (scale * min(NEAR, room / 20)))
    return Trap(state[:, None], small if proven is None else proven, delay)


def _ellipsoid(state: Array, scale: Array, problem: Problem) -> Array | None:
    """Return the metric of a larger trap for an ODE, if there is one. It saves most of the steps.

    The linearisation has a quadratic Lyapunov function. The trap is half as wide as the level set
    up to which, at every point sampled, the true flow lowers it at least half as fast.
    """
    system, values, n = problem.system.steady, problem.values[:, :1], len(state)
    jacobian = linearise(system, state[:, None], values).jacobian[0] * scale / scale[:, None]
    rates = np.linalg.eigvals(jacobian)
    if -rates.real.max() < 1e-6 * np.abs(jacobian).max():  # too ill-conditioned to trust
        return None
    form = solve_continuous_lyapunov(jacobian.T, -np.eye(n))
    squares, directions = np.linalg.eigh(form)
    if squares[0] <= 0:
        return None
    metric = np.sqrt(squares / squares[0])[:, None] * directions.T
    sphere = np.random.default_rng(0).normal(size=(n, 1, 300 * n))
    radii = np.geomspace(NEAR, 1, 21)
    offsets = np.tensordot(np.linalg.inv(metric), sphere / np.linalg.norm(sphere, axis=0), 1)
    offsets = (offsets * radii[:, None]).reshape(n, -1)
    at = state[:, None] + scale[:, None] * offsets
    flow = evaluate(system.rates, system.state, system.params, at, values) / scale[:, None]
    with np.errstate(all="ignore"):
        falling = 2 * (flow * (form @ offsets)).sum(axis=0) < -(offsets**2).sum(axis=0) / 2
    safe = radii[np.logical_and.accumulate(falling.reshape(len(radii), -1).all(axis=1))]
    return metric / scale / (safe[-1] / 2) if safe.size > 2 else None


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
            gaps = (trap.metric @ state)[:, None] - (trap.metric @ trap.marks)[:, :, None]
            inside = ((gaps**2).sum(axis=0) <= 1).any(axis=0)
            if trap.dwell:
                np.maximum.at(self.outside[label], member[~inside], time[~inside])
            caught = member[inside & (time > self.outside[label, member] + trap.dwell)]
            self.result[caught[~self.done[caught]]] = label
            self.done[caught] = True
