"""The interior equilibria in every cell of a grid of parameter values.

A thorough search in each cell would take minutes. But equilibria lie on smooth sheets over the
grid, so a state that is found in one cell is a good start for Newton's method in the next.
"""

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from ...model.arrays import Array
from ..equilibria import isolated
from ..steady import Steady

SEARCHED, SCOUTED = 2, 12  # cells along each axis that get a full search, and random starts
STARTS = 24  # random ones, in a cell
MAX_STATES = 40  # in a cell
MAX_SINGULAR = 500  # cells


class Sheets:
    """The states known so far, as (variables, slots, cells). An empty slot is NaN."""

    def __init__(self, steady: Steady, values: Array) -> None:
        self.steady, self.shape = steady, values.shape[1:]
        self.values = values.reshape(len(values), -1)
        self.states = np.full((steady.size, 1, self.values.shape[1]), np.nan)
        self.count = np.zeros(self.values.shape[1], dtype=int)
        self.singular = np.zeros(self.values.shape[1], dtype=bool)
        self.random = np.random.default_rng(0)

    def lattice(self, side: int) -> Array:
        """Return up to `side` by `side` cells, spread evenly."""
        rows = [np.unique(np.linspace(0, n - 1, side).round().astype(int)) for n in self.shape]
        return np.ravel_multi_index(np.ix_(*rows), self.shape).ravel()

    def search(self, cell: int) -> Array:
        """Return the states that `equilibria` finds in one cell."""
        return isolated(self.steady, self.values[:, [cell]], signed=False)[0]

    def store(self, x: Array, cells: Array) -> None:
        """Add one state to each of some distinct cells."""
        if self.count[cells].max(initial=0) == self.states.shape[1]:
            if self.states.shape[1] == MAX_STATES:
                raise ValueError(
                    f"The model has over {MAX_STATES} interior equilibria, too many for a map."
                )
            self.states = np.pad(self.states, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        self.states[:, self.count[cells], cells] = x
        self.count[cells] += 1

    def _regular(self, x: Array, cells: Array) -> Array:
        """Say which states are simple roots. The others are too blurred to be told apart."""
        _, size, jacobians = self.steady.terms(x, self.values[:, cells])
        with np.errstate(all="ignore"):
            scaled = np.nan_to_num(
                jacobians * x.T[:, None] / size.T[:, :, None], posinf=0, neginf=0
            )
        return np.linalg.svd(scaled, compute_uv=False)[:, -1] > 1e-6

    def _attempt(self, starts: Array, cells: Array) -> tuple[Array, Array]:
        """Run Newton's method. Store and return the new states, with their cells."""
        x, found = self.steady.converge(starts, self.values[:, cells], False, iterations=30)
        found &= (x > 0).all(axis=0)
        x, cells = x[:, found], cells[found]
        new = [(x[:, :0], cells[:0])]
        while cells.size:
            known = (np.abs(self.states[:, :, cells] / x[:, None] - 1) < 1e-7).all(axis=0)
            fresh = ~known.any(axis=0) & ~self.singular[cells]
            x, cells = x[:, fresh], cells[fresh]
            first = np.unique(cells, return_index=True)[1]
            regular = self._regular(x[:, first], cells[first])
            self.singular[cells[first[~regular]]] = True
            new.append((x[:, first[regular]], cells[first[regular]]))
            self.store(*new[-1])
        return np.hstack([x for x, _ in new]), np.hstack([cells for _, cells in new])

    def spread(self, starts: Array, cells: Array) -> None:
        """Try some starts, then whatever is new in the cells next to it, and so on."""
        steps = np.array([[1, -1, 0, 0], [0, 0, 1, -1]])[:, None]
        while cells.size:
            x, cells = self._attempt(starts, cells)
            beside = np.array(np.unravel_index(cells, self.shape))[:, :, None] + steps
            inside = ((beside >= 0) & (beside < np.reshape(self.shape, (2, 1, 1)))).all(axis=0)
            starts = x[:, np.nonzero(inside)[0]]
            cells = np.ravel_multi_index(tuple(beside[:, inside]), self.shape)

    def scatter(self, cells: Array, samples: Array, each: int) -> None:
        """Try random starts on the scales of the sample states, and between a cell's own states."""
        targets = np.repeat(cells, each)
        decades = self.random.choice([0.3, 1, 3], len(targets))
        starts = 10.0 ** (decades * self.random.uniform(-1, 1, (self.steady.size, len(targets))))
        for row, seen in zip(starts, samples, strict=True):
            row *= self.random.choice(seen[seen > 0], len(row)) if seen.any() else 1
        own = self.states[:, :, cells]
        between = ((own + np.roll(own, 1, axis=1)) / 2).reshape(len(own), -1)
        usable = np.isfinite(between[0])
        homes = np.tile(cells, own.shape[1])[usable]
        self.spread(np.hstack([starts, between[:, usable]]), np.append(targets, homes))

    def known(self) -> tuple[Array, Array]:
        slots, cells = np.nonzero(np.isfinite(self.states[0]))
        return self.states[:, slots, cells], cells

    def borders(self) -> Array:
        """Say which cells differ from a neighbour in their number of states."""
        count = self.count.reshape(self.shape)
        return (maximum_filter(count, 3) != minimum_filter(count, 3)).ravel()


def interior_states(steady: Steady, values: Array) -> tuple[Array, Array, Array]:
    """Return the interior states for a table of values of the shape (parameters, rows, columns).

    Also return the flat index of each state's cell, and whether that cell has a multiple root.
    """
    sheets = Sheets(steady, values)
    searched = np.union1d(
        sheets.lattice(SEARCHED), [sheets.lattice(3)[len(sheets.lattice(3)) // 2]]
    )
    seeds = [sheets.search(cell) for cell in searched]
    samples, scouted = np.hstack(seeds), sheets.lattice(SCOUTED)
    # The seeds start in every scouted cell, so that the sheets grow from many places at once.
    inner = samples[:, (samples > 0).all(axis=0)]
    sheets.spread(np.tile(inner, len(scouted)), np.repeat(scouted, inner.shape[1]))
    sheets.scatter(scouted, samples, STARTS * max(2, 200 // len(scouted)))

    # A sheet can only have been lost where the count changes: at a fold, say, or a thin cusp.
    visited = np.zeros_like(sheets.singular)
    while (cells := np.flatnonzero(sheets.borders() & ~visited & ~sheets.singular)).size:
        visited[cells] = True
        nearby = sheets.states[:, :, visited].reshape(steady.size, -1)
        sheets.scatter(cells, np.hstack([samples, np.nan_to_num(nearby)]), STARTS // 2)

    (singular,) = np.nonzero(sheets.singular)
    if len(singular) > MAX_SINGULAR or (len(singular) > 20 and sheets.singular.all()):
        raise ValueError(
            "The interior equilibria are not isolated, or not simple roots, over much of the map. "
            "A conserved total does this: use it to remove a variable."
        )
    sheets.states[:, :, singular], sheets.count[singular] = np.nan, 0
    for cell in singular:
        for state in (found := sheets.search(int(cell)))[:, (found > 0).all(axis=0)].T:
            sheets.store(state[:, None], np.array([cell]))
    x, cells = sheets.known()
    return x, cells, sheets.singular[cells]
