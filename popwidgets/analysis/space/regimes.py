"""`turing_map`: the regime of the interior equilibria over a plane of two parameters."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Array
from ...model.display import assignments
from ...model.model import Model, value_table
from ...solvers.space.grid import diffusion_matrices, ill_posed
from ...solvers.sweep import progress
from ..linear import Linear, determinant, linearise, spectral_radius
from ..maps.grid import over_parameters, tally
from ..maps.sheets import interior_states
from ..maps.winding import stable_points
from ..steady import steady_equations
from .modes import damped, polynomials, positive_zeros, typical_wavenumbers

# Where there are several equilibria, a cell takes the first of these that any of them has.
REGIMES = ("turing", "turing_hopf", "stable", "hopf", "unstable", "undecided", "ill_posed", "none")
PIECE, WAVES = 4096, 32


@dataclass(frozen=True, eq=False, repr=False)
class TuringMap:
    """Arrays with a row for each value of the first of ``axes``, and a column for the second.

    ``regime`` holds those of `turing`; "none" where there is no interior equilibrium; "ill_posed"
    where the diffusion matrix is; and "undecided" where a delay is too long or the equations are
    not differentiable. ``count`` is the number of interior equilibria.
    """

    model: Model
    axes: dict[str, Array]
    regime: Array
    count: Array

    def __repr__(self) -> str:
        cells = tally({name: self.regime == name for name in REGIMES})
        return f"Turing map over {assignments(self.axes)}\nCells: {cells}"


def turing_map(model: Model, axes: Mapping[str, ArrayLike]) -> TuringMap:
    """Find the regime of `turing` in every cell of a grid of two parameters.

    Where a cell has several interior equilibria, it shows the first regime that any of them has,
    in the order turing, turing_hopf, stable, hopf, unstable.

    Parameters
    ----------
    model
        A single model with diffusion.
    axes
        The values of each of two parameters: of the reactions, the diffusion or the delays.

    Examples
    --------
    >>> equations = {"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
    >>> model = Model(equations, {"b": 1, "d": 1}, diffusion={"u": 1, "v": "d"})
    >>> turing_map(model, {"b": [3, 6], "d": [1, 16]}).regime.tolist()
    [['stable', 'turing'], ['hopf', 'turing_hopf']]
    """
    grid, batch = over_parameters(model, axes, 2, "turing_map")
    steady, table = steady_equations(model), value_table(batch, batch.shape)
    values = table.reshape(len(table), -1)
    matrices = diffusion_matrices(model, values)

    # Diffusion does not move the equilibria, so one solution serves a whole row or column.
    matters = dict(zip(model.params, steady.matters, strict=True))
    (rows, row_of), (columns, column_of) = (
        np.unique(axis * matters[name], True, True)[1:] for name, axis in grid.items()
    )
    x, homes, _ = interior_states(steady, table[:, rows][:, :, columns])
    home = (row_of[:, None] * len(columns) + column_of).ravel()
    rank, count = np.full(len(home), REGIMES.index("none")), np.zeros(len(home), dtype=int)
    refused = ill_posed(matrices)
    with progress(np.bincount(homes, minlength=len(home))[home].sum(), "Mapping") as bar:
        while homes.size:  # one equilibrium of every cell at a time
            held, first = np.unique(homes, return_index=True)
            count += (present := np.isin(home, held))
            (cells,) = np.nonzero(present & ~refused)
            for piece in (cells[i : i + PIECE] for i in range(0, len(cells), PIECE)):
                states = x[:, first[np.searchsorted(held, home[piece])]]
                with np.errstate(all="ignore"):
                    linear = linearise(model._system, states, values[:, piece])
                    rank[piece] = np.minimum(rank[piece], _ranks(linear, matrices[piece]))
                bar.update(len(piece))
            x, homes = np.delete(x, first, axis=1), np.delete(homes, first)
    rank[refused] = REGIMES.index("ill_posed")
    regime = np.array(REGIMES)[rank].reshape(batch.shape)
    if undecided := np.count_nonzero(regime == "undecided"):
        warnings.warn(
            f"{undecided} cells are undecided: the delay is too long against the model's rates, "
            "or the equations are not differentiable at the equilibrium.",
            stacklevel=2,
        )
    return TuringMap(model, grid, regime, count.reshape(batch.shape))


def _ranks(linear: Linear, matrices: Array) -> Array:
    """Return the place in `REGIMES` of each point."""
    ranks = np.full(len(matrices), REGIMES.index("undecided"))
    defined = np.flatnonzero(np.isfinite(linear.jacobian).all(axis=(1, 2)))
    linear, matrices = linear[defined], matrices[defined]
    stable, failed = stable_points(linear)
    ripples = np.isfinite(positive_zeros(polynomials(linear.jacobian, matrices))[:, 0])
    # Waves need a delay or a third species. No determinant shows them, so scan for them.
    (quiet,) = np.nonzero(stable & ~ripples & ((linear.longest > 0) | (linear.size > 2)))
    if quiet.size:
        low, high = typical_wavenumbers(linear[quiet], matrices[quiet])
        for k in np.geomspace(low / 4, high * 2, WAVES):
            decays, unknown = stable_points(damped(linear[quiet], matrices[quiet], k))
            ripples[quiet] |= ~decays & ~unknown
            failed[quiet] |= unknown
    real = np.zeros_like(stable)
    real[~stable] = _has_real_root(linear[~stable])
    cases = [ripples & stable, failed, stable, real, ripples, ~ripples]
    regimes = ["turing", "undecided", "stable", "unstable", "turing_hopf", "hopf"]
    ranks[defined] = np.select(cases, [np.array(REGIMES.index(name)) for name in regimes])
    return ranks


def _has_real_root(linear: Linear) -> Array:
    """Say at which points a real root is not negative."""
    roots = np.linalg.eigvals(linear.jacobian)
    found = ((roots.imag == 0) & (roots.real >= 0)).any(axis=1)
    if (delayed := linear.longest > 0).any():
        part = linear[delayed]
        bound = spectral_radius(np.abs(part.instant) + np.abs(part.delayed).sum(axis=1))
        trials = np.outer(bound, np.linspace(0, 1, 100) ** 3)
        found[delayed] = (determinant(part.matrix(trials)) <= 0).any(axis=1)
    return found
