"""`orbit_diagram`: the late maxima and minima of a run, against a parameter."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Array
from ...model.display import assignments
from ...model.model import Model
from ...solvers.problem import pose
from ...solvers.sweep import sweep, warn_of_failures
from .extremes import Extremes
from .grid import checked_transient, over_parameters, require_one_start, tally
from .late import Late


@dataclass(frozen=True, eq=False, repr=False)
class OrbitDiagram:
    """``maxima["x"]`` and ``minima["x"]`` have a row for each parameter value, padded with NaN.

    A variable at rest has its one value in both. ``period`` is the number of maxima after which
    the run repeats, or 0. ``settled`` is false where the run was still drifting at its end.
    """

    model: Model
    axes: dict[str, Array]
    maxima: dict[str, Array]
    minima: dict[str, Array]
    period: Array
    settled: Array
    failed: Array

    def __repr__(self) -> str:
        runs = {
            "periodic": self.period > 0,
            "at rest or irregular": self.settled & (self.period == 0),
            "not settled (raise t_end)": ~self.settled & ~self.failed,
            "failed": self.failed,
        }
        return f"Orbit diagram over {assignments(self.axes)}\nRuns: {tally(runs)}"


def orbit_diagram(
    model: Model,
    axes: Mapping[str, ArrayLike],
    start: Any,
    t_end: float,
    *,
    transient: float | None = None,
    rtol: float = 1e-6,
    executor: Executor | None = None,
) -> OrbitDiagram:
    """Return the late maxima and minima of every variable, for each value of one parameter.

    They are located on the solver's interpolant, and up to the last 128 of each are kept.

    Parameters
    ----------
    axes
        The values of one parameter.
    start, t_end, rtol, executor
        As for `simulate`. Every run has the same start.
    transient
        The time before which nothing is kept. By default half of `t_end`.

    Examples
    --------
    >>> model = Model({"x": "x*(1 - x(t - tau))"}, {"tau": 1})
    >>> orbit_diagram(model, {"tau": [1, 2]}, {"x": 0.5}, 200).maxima["x"][:, 0].round(2)
    array([1. , 2.9])
    """
    grid, batch = over_parameters(model, axes, 1, "orbit_diagram")
    require_one_start(grid, start)
    problem, shape = pose(batch, start, t_end, rtol)
    skipped = checked_transient(transient, problem.t_end, 0.5)
    outcome = sweep(problem, partial(Extremes, len(model.variables), skipped), executor)
    warn_of_failures(problem, shape, outcome.failures)
    late, failed = Late(outcome.result, problem.rtol), outcome.failed

    def by_variable(turns: Array, last: Array) -> dict[str, Array]:
        # A variable that rests, or that creeps without turning, shows where it has got to.
        still = late.quiet | np.isnan(turns[..., -1])
        turns = np.where(still[..., None], np.nan, turns)
        turns[still, -1] = last[still]
        turns[failed] = np.nan
        turns = np.take_along_axis(turns, np.argsort(np.isnan(turns), -1, kind="stable"), -1)
        width = np.isfinite(turns).sum(axis=-1).max(initial=1)
        return {name: turns[:, i, :width] for i, name in enumerate(model.variables)}

    maxima = by_variable(late.maxima, late.high[..., -1])
    minima = by_variable(late.minima, late.low[..., -1])
    period = np.where(failed, 0, late.repeats())
    settled = (late.resting | (period > 0) | (late.lasting & ~late.closing)) & ~failed
    return OrbitDiagram(model, grid, maxima, minima, period, settled, failed)
