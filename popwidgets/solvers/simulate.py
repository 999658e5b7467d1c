"""`simulate`, and the `Run` that it returns."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import names
from ..model.arrays import Array, real_array
from ..model.display import assignments
from ..model.model import Model, require_model
from .problem import MAX_STEPS, Problem, Steps, pose
from .sweep import SimulationError, explain, sweep

DEFAULT_NUMBERS = 20_000_000  # the most that a run keeps when it chooses its own times
MAX_NUMBERS = 500_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A solution. ``run["x"]`` has the shape ``(len(run.t), *batch)``.

    ``failed`` has the shape of the batch. A failed member is NaN from its failure on.
    """

    model: Model
    t: Array
    failed: Array
    _values: Array

    def __getitem__(self, name: str) -> Array:
        variables = self.model.variables
        return self._values[variables.index(names.resolve(name, variables, "variable"))]

    def __repr__(self) -> str:
        span = f"{len(self.t)} times from {self.t[0]:g} to {self.t[-1]:g}"
        if self.failed.ndim:
            return f"Run of a {self.failed.shape} batch at {span}; {self.failed.sum()} failed"
        last = assignments({name: self[name][-1] for name in self.model.variables})
        return f"Run at {span}, ending with {last}"


class Samples:
    """Keeps the state at given times. An extra last row counts each member's steps."""

    def __init__(self, times: Array, problem: Problem) -> None:
        self.times = times
        self.result = np.full((problem.system.size, len(times) + 1, problem.members), np.nan)
        self.result[:, : np.searchsorted(times, 0, side="right")] = problem.start[:, None]
        self.result[:, -1] = 0
        self.done = np.zeros(problem.members, dtype=bool)

    def see(self, steps: Steps) -> None:
        first = np.searchsorted(self.times, steps.start, side="right")
        counts = np.searchsorted(self.times, steps.end, side="right") - first
        index = np.repeat(np.arange(len(counts)), counts)
        rows = np.arange(len(index)) + (first + counts - np.cumsum(counts))[index]
        theta = (self.times[rows] - steps.start[index]) / (steps.end - steps.start)[index]
        self.result[:, rows, steps.member[index]] = steps.at(index, theta)
        self.result[0, -1] += np.bincount(steps.member, minlength=len(self.done))


def checked_times(times: ArrayLike, t_end: float, numbers_each: int) -> Array:
    """Return the times that a user asked for, if they are in order and fit in memory."""
    grid = np.atleast_1d(real_array(times, "times"))
    if grid.ndim > 1 or (np.diff(grid) < 0).any():
        raise ValueError("times must be one list of times, in increasing order.")
    if grid[0] < 0 or grid[-1] > t_end * (1 + 1e-12):
        raise ValueError(
            f"times must lie between 0 and t_end = {t_end:g}, but run from {grid[0]:g} to "
            f"{grid[-1]:g}."
        )
    if len(grid) * numbers_each > MAX_NUMBERS:
        raise ValueError(
            f"The result would hold {len(grid) * numbers_each:.1e} numbers, above the memory "
            f"limit of {MAX_NUMBERS:.0e}. Ask for fewer times."
        )
    return np.minimum(grid, t_end)


def simulate(
    model: Model,
    start: Any,
    t_end: float,
    *,
    times: ArrayLike | None = None,
    rtol: float = 1e-6,
    on_error: str = "raise",
    max_steps: float = MAX_STEPS,
    executor: Executor | None = None,
) -> Run:
    """Solve a model from t = 0 to `t_end`.

    The method is Dormand-Prince 5(4) with dense output, and Radau IIA once an ODE turns stiff.
    Every member of a batch has its own steps.

    Parameters
    ----------
    model
        Its array parameters, if any, make a batch.
    start
        For each variable a number, an array (a batch), or a function of ``t <= 0`` (a history).
        A number is also the constant history.
    times
        When to report the state. By default a uniform grid that is fine enough to plot.
    rtol
        The relative error allowed in one step.
    on_error
        ``"raise"`` a `SimulationError` if a member fails, or ``"mark"`` it in ``run.failed``.
    max_steps
        A member fails as soon as it is clear that it needs more steps than this.
    executor
        Any `concurrent.futures` executor, to solve the pieces of a large batch side by side.

    Examples
    --------
    >>> run = simulate(Model({"x": "-x(t - 1)"}), {"x": 1}, 2, times=[1, 2])
    >>> run["x"].round(6) + 0
    array([ 0. , -0.5])
    """
    require_model(model, "simulate", batch=True)
    if on_error not in ("raise", "mark"):
        raise ValueError(f"on_error must be 'raise' or 'mark', not {on_error!r}.")
    problem, shape = pose(model, start, t_end, rtol, max_steps)
    most = max(100, min(200_000, DEFAULT_NUMBERS // problem.start.size))
    intervals = min(most, max(2_000, math.ceil(min(20 * problem.t_end, most))))

    while True:
        wanted = np.linspace(0, problem.t_end, intervals + 1) if times is None else times
        grid = checked_times(wanted, problem.t_end, problem.start.size)
        outcome = sweep(problem, partial(Samples, grid), executor)
        if outcome.failures and on_error == "raise":
            hint = ' Pass on_error="mark" to keep the others.' if shape else ""
            raise SimulationError(explain(problem, shape, outcome.failures) + hint)
        # The steps needed at the default tolerance measure how much there is to see.
        steps = outcome.result[0, -1, ~outcome.failed].max(initial=0) * (problem.rtol / 1e-6) ** 0.2
        if times is not None or steps <= intervals or intervals == most:
            break
        intervals = min(most, intervals * 4 ** math.ceil(math.log(2 * steps / intervals, 4)))

    values = outcome.result[:, :-1].reshape(len(model.variables), len(grid), *shape)
    return Run(model, grid, outcome.failed.reshape(shape), values)
