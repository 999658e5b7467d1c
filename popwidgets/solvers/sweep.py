"""Split a batch into pieces, solve them here or on an executor, and gather what was observed."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from ..model.arrays import Array
from ..model.display import assignments
from . import batch, single
from .poles import PoleGuard
from .problem import Observer, Problem
from .watch import Watch

# Below this many members, a loop over plain floats beats numpy.
FEW = 16
# Pieces are sized for the processor's cache, and for the memory that a delay's past takes. Their
# size does not depend on the executor, so neither do the results.
PIECE, DELAYED_PIECE = 10_000, 1_000


class SimulationError(RuntimeError):
    """A run could not be finished: it blew up, met a pole or NaN, or was too stiff."""


class Outcome(NamedTuple):
    result: Array  # the last axis runs over the members
    failures: dict[int, str]

    @property
    def failed(self) -> Array:
        return np.isin(np.arange(self.result.shape[-1]), list(self.failures))


def progress(total: float, label: str) -> "tqdm[Any]":
    """Return a bar that appears only once the work has lasted a while."""
    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    return tqdm(total=1.000001 * total, desc=label, delay=3, leave=False, bar_format=layout)


def _pieces(problem: Problem) -> Iterator[tuple[Array, Problem]]:
    """Group members by which delays and starts are 0, as that changes the equations to step."""
    zeros = np.vstack([problem.lags == 0, problem.start == 0])
    patterns, group = np.unique(zeros, axis=1, return_inverse=True)
    for g, pattern in enumerate(patterns.T):
        system = problem.system.without(np.flatnonzero(pattern[: len(problem.lags)]).tolist())
        members = np.flatnonzero(group == g)
        count = -(-len(members) // (DELAYED_PIECE if system.lags else PIECE))
        for piece in np.array_split(members, count):
            yield piece, replace(problem.select(piece), system=system)


def _solve(
    problem: Problem,
    make_observer: Callable[[Problem], Observer],
    advance: Callable[[float], object] = abs,
) -> Outcome:
    observer, watch = make_observer(problem), Watch(problem, advance)
    guard = PoleGuard(observer, watch)
    with np.errstate(all="ignore"):  # a trial step may overflow; it is then rejected
        if problem.members >= FEW:
            batch.solve(problem, guard, watch)
        else:
            for member in range(problem.members):
                single.solve(problem, member, guard, watch)
    watch.reached(np.arange(problem.members), problem.t_end)
    failures = {member: why for member, why in watch.failures.items() if not observer.done[member]}
    return Outcome(observer.result, failures)


def sweep(
    problem: Problem, make_observer: Callable[[Problem], Observer], executor: Executor | None = None
) -> Outcome:
    """Solve every member of a problem."""
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be an executor, such as ProcessPoolExecutor(4), not {executor!r:.60}."
        )
    pieces = list(_pieces(problem))
    futures = [executor.submit(_solve, p, make_observer) for _, p in pieces] if executor else []
    result = None
    failures: dict[int, str] = {}
    with progress(problem.members, "Simulating") as bar:
        try:
            for i, (members, piece) in enumerate(pieces):
                part = futures[i].result() if futures else _solve(piece, make_observer, bar.update)
                bar.update(len(members) if futures else 0)
                if len(pieces) == 1:
                    return part
                if result is None:
                    result = np.empty((*part.result.shape[:-1], problem.members), part.result.dtype)
                result[..., members] = part.result
                failures |= {int(members[m]): why for m, why in part.failures.items()}
        finally:
            for future in futures:
                future.cancel()
    assert result is not None
    return Outcome(result, failures)


def explain(problem: Problem, shape: tuple[int, ...], failures: dict[int, str]) -> str:
    """Say how many members failed, and which was first and why."""
    member = min(failures)
    if not shape:
        return f"The run stopped {failures[member]}"
    rows = [*zip(problem.system.params, problem.values, strict=True)]
    varied = {p.name: row[member] for p, row in rows if np.ptp(row)}
    rows = [*zip(problem.system.state, problem.start, strict=True)]
    varied |= {f"{x.name}(0)": row[member] for x, row in rows if np.ptp(row)}
    index = ", ".join(map(str, np.unravel_index(member, shape)))
    return (
        f"{len(failures)} of {problem.members} runs failed. Member {index}"
        f"{f' ({assignments(varied)})' if varied else ''} stopped {failures[member]}"
    )


def warn_of_failures(problem: Problem, shape: tuple[int, ...], failures: dict[int, str]) -> None:
    if failures:
        warnings.warn(explain(problem, shape, failures), stacklevel=3)
