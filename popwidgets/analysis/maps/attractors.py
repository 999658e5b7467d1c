"""`attractor_map`: what a run settles to, over a plane of two parameters."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Array
from ...model.display import assignments
from ...model.model import Model
from ...solvers.problem import pose
from ...solvers.sweep import warn_of_failures
from .grid import checked_transient, over_parameters, require_one_start, tally
from .late import Late
from .lyapunov import BLOCKS, estimate, follow

KINDS = ("rest", "periodic", "quasi-periodic", "chaotic", "undecided", "failed")
CLEAR = 5  # e-foldings of a perturbation, over the late run, that count as growth or decay


@dataclass(frozen=True, eq=False, repr=False)
class AttractorMap:
    """Arrays with a row for each value of the first of ``axes``, and a column for the second.

    ``kind`` is "rest", "periodic", "quasi-periodic", "chaotic", "undecided" or "failed".
    ``period`` is the number of maxima in one period, or 0. ``exponent`` is the largest Lyapunov
    exponent, and ``error`` its standard error.
    """

    model: Model
    axes: dict[str, Array]
    kind: Array
    period: Array
    exponent: Array
    error: Array

    @property
    def failed(self) -> Array:
        return self.kind == "failed"

    def __repr__(self) -> str:
        cells = tally({kind: self.kind == kind for kind in KINDS})
        advice = "\nRaise t_end to decide more." if (self.kind == "undecided").any() else ""
        return f"Attractor map over {assignments(self.axes)}\nCells: {cells}{advice}"


def attractor_map(
    model: Model,
    axes: Mapping[str, ArrayLike],
    start: Any,
    t_end: float,
    *,
    transient: float | None = None,
    rtol: float = 1e-6,
    executor: Executor | None = None,
) -> AttractorMap:
    """Say whether a run comes to rest, repeats, is quasi-periodic or is chaotic, in each cell.

    The verdict rests on the late maxima and on the largest Lyapunov exponent. A period is counted
    in maxima of the first variable that still moves, up to 32.

    Parameters
    ----------
    axes
        The values of each of two parameters.
    start, t_end, rtol, executor
        As for `simulate`. Every run has the same start.
    transient
        The time before which a run is ignored. By default half of `t_end`.

    Examples
    --------
    >>> model = Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 1})
    >>> attractor_map(model, {"r": [1], "tau": [1, 2]}, {"x": 0.5}, 200).kind.tolist()
    [['rest', 'periodic']]
    """
    grid, batch = over_parameters(model, axes, 2, "attractor_map")
    require_one_start(grid, start)
    problem, shape = pose(batch, start, t_end, rtol)
    skipped = checked_transient(transient, problem.t_end, 0.5)
    outcome = follow(problem, skipped, executor)
    warn_of_failures(problem, shape, outcome.failures)

    late = Late(outcome.result["extremes"], problem.rtol)
    logs = np.where(outcome.failed[:, None], np.nan, outcome.result["log"])
    span = problem.t_end - skipped
    exponent, error = estimate(logs, span / BLOCKS)
    # Chaos must last: a transient that ends within the run leaves the second half without growth.
    recent, _ = estimate(logs[:, BLOCKS // 2 :], span / BLOCKS)
    clear = np.abs(exponent) > np.maximum(3 * error, CLEAR / span)
    # Without forcing, only an equilibrium has a negative exponent.
    swings = late.leading(late.high - late.low)
    fading = (swings[:, 1:] < 0.5 * swings[:, :-1]).all(axis=1) & problem.system.autonomous
    repeats = late.repeats()
    verdicts = {
        "failed": outcome.failed,
        "rest": (late.resting & (exponent * span < 1)) | (fading & (exponent < -3 * error)),
        "periodic": repeats > 0,
        "chaotic": late.lasting & clear & (exponent > 0) & (recent > exponent / 3),
        "quasi-periodic": late.lasting & ~late.closing & (np.abs(exponent) < CLEAR / 2 / span),
    }
    kind = np.select(list(verdicts.values()), list(verdicts), "undecided")
    period = np.where(kind == "periodic", repeats, 0)
    return AttractorMap(model, grid, *(a.reshape(shape) for a in (kind, period, exponent, error)))
