"""`lyapunov_exponent`: the mean rate at which nearby solutions part."""

import re
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...model.arrays import Array
from ...model.display import number
from ...model.model import Model, require_model
from ...solvers.problem import Problem, Steps, pose
from ...solvers.sweep import Outcome, sweep, warn_of_failures
from .extremes import Extremes, cut
from .grid import checked_transient, tally
from .tangent import with_tangent

BLOCKS, GROUP = 100, 5  # the error comes from groups of blocks


@dataclass(frozen=True, eq=False, repr=False)
class LyapunovExponent:
    """The largest exponent, per unit of time. In a batch, each field has the batch's shape.

    ``error`` is the standard error of ``value``. ``converged`` is false where the two halves of
    the run disagree. ``running`` is the estimate up to each of the times ``t``, along its first
    axis. A member that ``failed`` is NaN.
    """

    model: Model
    value: Any
    error: Any
    converged: Any
    failed: Any
    t: Array
    running: Array

    def __repr__(self) -> str:
        advice = "not converged (raise transient and t_end)"
        if np.ndim(self.value):
            runs = {
                "converged": self.converged,
                advice: ~self.converged & ~self.failed,
                "failed": self.failed,
            }
            low, high = (number(f.reduce(self.value, None), 3) for f in (np.fmin, np.fmax))
            return f"Lyapunov exponents from {low} to {high}\nRuns: {tally(runs)}"
        if self.failed:
            return "No Lyapunov exponent: the run failed"
        text = f"Lyapunov exponent {number(self.value, 4)} ± {number(self.error, 2)}"
        return text if self.converged else f"{text}, {advice}"


class Growth:
    """Keeps the mean log size of the perturbation in each block of time, and the extremes."""

    def __init__(self, size: int, transient: float, problem: Problem) -> None:
        self.size, self.edges = size, np.linspace(transient, problem.t_end, BLOCKS + 1)
        self.extremes = Extremes(size, transient, problem)
        layout = [("log", float, (BLOCKS,)), ("extremes", self.extremes.result.dtype)]
        self.result, self.done = np.zeros(problem.members, layout), self.extremes.done
        self.result["extremes"] = self.extremes.result
        self.extremes.result = self.result["extremes"]

    def see(self, steps: Steps) -> None:
        self.extremes.see(steps)
        index, block, first, last = cut(steps, self.edges)
        state = steps.at(index, (first + last) / 2)
        log = state[-1] + np.log((state[self.size : -1] ** 2).sum(axis=0)) / 2
        share = (last - first) * (steps.end - steps.start)[index] / (self.edges[1] - self.edges[0])
        np.add.at(self.result["log"], (steps.member[index], block), log * share)


def follow(problem: Problem, transient: float, executor: Executor | None) -> Outcome:
    """Solve a problem together with its perturbation, and return what `Growth` kept."""
    observer = partial(Growth, problem.system.size, transient)
    failures: dict[int, str] = {}
    result = np.zeros(problem.members, observer(problem.select(np.arange(1))).result.dtype)

    def run(members: Array, relative: Array) -> None:
        patterns, group = np.unique(relative[members], axis=0, return_inverse=True)
        for g, pattern in enumerate(patterns):
            chosen = members[group == g]
            part = sweep(with_tangent(problem.select(chosen), pattern), observer, executor)
            result[chosen] = part.result
            for member, why in part.failures.items():
                failures[int(chosen[member])] = re.sub(", change in .*?:", ":", why, count=1)

    relative = (problem.start != 0).T & [g is not None for g in problem.system.per_capita]
    run(np.arange(problem.members), relative)
    # Logarithms change the exponent if a population dies out, or grows, for ever.
    sizes = np.maximum(np.abs(result["extremes"]["low"]), np.abs(result["extremes"]["high"]))
    before, after = sizes[..., :-1], sizes[..., 1:]
    trending = (after <= 0.9 * before).all(axis=-1) | (before <= 0.9 * after).all(axis=-1)
    trending[list(failures)] = False
    if (again := (trending & relative).any(axis=1)).any():
        run(np.flatnonzero(again), relative & ~trending)
    return Outcome(result, failures)


def running_slope(logs: Array, width: float) -> Array:
    """Return the least-squares slope through the first 2, 3, ... block means of each row.

    Against the slope between the two ends, this averages out the swings within a cycle.
    """
    k, logs = np.arange(logs.shape[1]), logs - logs[:, :1]
    moment = np.cumsum(k * logs, axis=1) - k / 2 * np.cumsum(logs, axis=1)
    return moment[:, 1:] / (k * (k + 1) * (k + 2) / 12)[1:] / width


def estimate(logs: Array, width: float) -> tuple[Array, Array]:
    """Return the exponent and its standard error, from the block means of each row."""
    rates = np.diff(logs.reshape(len(logs), -1, GROUP).mean(axis=2), axis=1) / (GROUP * width)
    # For a random walk, steps between means have 2/3 of the variance, and a fitted slope 6/5.
    variance = rates.var(axis=1, ddof=1) * (3 / 2) * (6 / 5) / (rates.shape[1] + 1)
    return running_slope(logs, width)[:, -1], np.sqrt(variance)


def lyapunov_exponent(
    model: Model,
    start: Any,
    t_end: float,
    *,
    transient: float | None = None,
    rtol: float = 1e-6,
    executor: Executor | None = None,
) -> LyapunovExponent:
    """Return the largest Lyapunov exponent: positive for chaos, 0 on a cycle, negative at rest.

    The linearised equations are solved beside the model's own, and normalised continuously. The
    exponent is the fitted slope of the logarithm of their growth.

    Parameters
    ----------
    model, start, t_end, rtol, executor
        As for `simulate`. Arrays make a batch.
    transient
        The time before which growth is not counted. By default a fifth of `t_end`.

    Examples
    --------
    >>> round(lyapunov_exponent(Model({"x": "x*(2 - x)"}), {"x": 1}, 50).value, 3)
    -2.0
    """
    require_model(model, "lyapunov_exponent", batch=True)
    problem, shape = pose(model, start, t_end, rtol)
    skipped = checked_transient(transient, problem.t_end, 0.2)
    outcome = follow(problem, skipped, executor)
    warn_of_failures(problem, shape, outcome.failures)

    logs = np.where(outcome.failed[:, None], np.nan, outcome.result["log"])
    width = (problem.t_end - skipped) / BLOCKS
    (early, first), (late, second) = (estimate(half, width) for half in np.split(logs, 2, axis=1))
    converged = np.abs(late - early) <= 4 * np.hypot(first, second) + 0.1 / (BLOCKS * width)
    fields = (*estimate(logs, width), converged, outcome.failed)
    value, error, agreed, failed = (a.reshape(shape) if shape else a.item() for a in fields)
    times = skipped + width * np.arange(2, BLOCKS + 1)
    running = running_slope(logs, width).T.reshape(-1, *shape)
    return LyapunovExponent(model, value, error, agreed, failed, times, running)
