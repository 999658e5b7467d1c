"""`stability_map`: how many interior equilibria there are over a plane, and how many are stable."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Array
from ...model.display import assignments
from ...model.model import Model, value_table
from ...model.system import System
from ...solvers.sweep import progress
from ..equilibria import classify
from ..linear import linearise
from ..steady import steady_equations
from .grid import over_parameters, tally
from .sheets import interior_states
from .winding import stable_points

PIECE = 4096


@dataclass(frozen=True, eq=False, repr=False)
class StabilityMap:
    """Arrays with a row for each value of the first of ``axes``, and a column for the second.

    ``count`` is the number of interior equilibria, ``stable_count`` how many of them are stable,
    and ``stable`` whether any is. Where ``failed`` is true, stability could not be decided.
    """

    model: Model
    axes: dict[str, Array]
    count: Array
    stable_count: Array
    failed: Array

    @property
    def stable(self) -> Array:
        return self.stable_count > 0

    def __repr__(self) -> str:
        cells = {
            "with no interior equilibrium": self.count == 0,
            "with none stable": (self.count > 0) & ~self.stable & ~self.failed,
            "with one stable": self.stable_count == 1,
            "with several stable": self.stable_count > 1,
            "undecided": self.failed,
        }
        return f"Stability map over {assignments(self.axes)}\nCells: {tally(cells)}"


def _judge(system: System, x: Array, values: Array) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        return stable_points(linearise(system, x, values))


def stability_map(
    model: Model, axes: Mapping[str, ArrayLike], *, executor: Executor | None = None
) -> StabilityMap:
    """Count the interior equilibria, and the stable ones, over a grid of two parameters.

    Equilibria are carried from cell to cell by Newton's method. Stability comes from the
    eigenvalues or, with delays, from the argument principle.

    Parameters
    ----------
    model
        A single model whose equations do not contain ``t``.
    axes
        The values of each of two parameters. Either or both may be delays.
    executor
        Any `concurrent.futures` executor, to decide the stability of many cells side by side.

    Examples
    --------
    >>> model = Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 1})
    >>> stability_map(model, {"r": [1, 2], "tau": [0.5, 1, 2]}).stable
    array([[ True,  True, False],
           [ True, False, False]])
    """
    grid, batch = over_parameters(model, axes, 2, "stability_map")
    steady = steady_equations(model)
    table = value_table(batch, batch.shape)

    # Equilibria are solved for once for each distinct value that moves them, in increasing order.
    matters = dict(zip(model.params, steady.matters, strict=True))
    distinct = [np.unique(v * matters[name], True, True)[1:] for name, v in grid.items()]
    (rows, row_of), (columns, column_of) = distinct
    with progress(2, "Mapping") as bar:
        x, homes, singular = interior_states(steady, table[:, rows][:, :, columns])
        bar.update(1)
        home = (row_of[:, None] * len(columns) + column_of).ravel()
        held = np.bincount(homes, minlength=len(rows) * len(columns))
        count = held[home]
        cells = np.repeat(np.arange(len(home)), count)
        offsets = (np.cumsum(held) - held)[home] - (np.cumsum(count) - count)
        states = np.argsort(homes, kind="stable")[np.arange(len(cells)) + offsets[cells]]

        table = table.reshape(len(table), -1)
        pieces = [slice(i, i + PIECE) for i in range(0, len(cells), PIECE)]
        verdicts = (executor.map if executor else map)(
            _judge,
            [model._system] * len(pieces),
            [x[:, states[piece]] for piece in pieces],
            [table[:, cells[piece]] for piece in pieces],
        )
        stable, failed = np.zeros((2, len(cells)), dtype=bool)
        for piece, verdict in zip(pieces, verdicts, strict=True):
            stable[piece], failed[piece] = verdict
            bar.update(1 / len(pieces))

    # At a multiple root, only the size of the rounding errors tells a small root from 0.
    for i in np.flatnonzero(stable & singular[states]):
        here = model.at(dict(zip(model.params, table[:, cells[i]], strict=True)))
        stable[i] = classify(here, x[:, states[i]]).stable
    stable_count, failures = (
        np.bincount(cells[mask], minlength=len(home)).reshape(batch.shape)
        for mask in (stable, failed)
    )
    if failed.any():
        warnings.warn(
            f"In {np.count_nonzero(failures)} cells the delay is too long against the model's "
            "rates for stability to be decided. They are marked in .failed. Shorten the delay.",
            stacklevel=2,
        )
    return StabilityMap(model, grid, count.reshape(batch.shape), stable_count, failures > 0)
