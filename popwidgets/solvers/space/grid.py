"""The cell-centred grid, and diffusion on it. Fields are arrays of shape (variables, *cells)."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy
from scipy import fft

from ...model.arrays import Array, real_array
from ...model.codegen import evaluate
from ...model.model import Model, value_table

MAX_CELLS = 20_000_000


@dataclass(frozen=True)
class Grid:
    """A box cut into cells. Its modes are the cosines, which have no flux through the walls."""

    size: tuple[float, ...]
    cells: tuple[int, ...]
    spectral: bool = False

    @classmethod
    def of(cls, size: object, cells: object, laplacian: str = "five-point") -> "Grid":
        """Check a user's arguments."""
        sides, counts = box(size), np.atleast_1d(real_array(cells, "cells"))
        if counts.shape != sides.shape or (counts % 1).any() or (counts < 2).any():
            raise ValueError(
                f"cells must hold a whole number, at least 2, for each side of the box {size!r}, "
                f"as in size=(50, 25), cells=(128, 64). It is {cells!r:.60}."
            )
        if counts.prod() > MAX_CELLS:
            raise ValueError(f"The grid has {counts.prod():.1e} cells. The limit is {MAX_CELLS:,}.")
        if laplacian not in ("five-point", "spectral"):
            raise ValueError(f"laplacian must be 'five-point' or 'spectral', not {laplacian!r}.")
        return cls(tuple(sides.tolist()), tuple(map(int, counts)), laplacian == "spectral")

    @property
    def spacing(self) -> Array:
        return np.divide(self.size, self.cells)

    @property
    def positions(self) -> tuple[Array, ...]:
        """The centres of the cells along each side."""
        return tuple(
            (np.arange(n) + 0.5) * h for n, h in zip(self.cells, self.spacing, strict=True)
        )

    @property
    def wavenumbers(self) -> tuple[Array, ...]:
        """The wavenumbers of the modes along each side, shaped to broadcast."""
        pairs = zip(self.cells, self.size, strict=True)
        return np.ix_(*(np.pi * np.arange(n) / side for n, side in pairs))

    @cached_property
    def decay(self) -> Array:
        """Minus the Laplacian's eigenvalue for each mode: k^2, or the stencil's version of it."""
        pairs = zip(self.wavenumbers, self.spacing, strict=True)
        return np.asarray(
            sum(k**2 if self.spectral else (2 / h * np.sin(k * h / 2)) ** 2 for k, h in pairs)
        )

    def to_modes(self, fields: Array) -> Array:
        """Return the cosine transform. `fields` is overwritten."""
        return fft.dctn(fields, axes=range(1, fields.ndim), norm="ortho", overwrite_x=True)

    def from_modes(self, modes: Array) -> Array:
        """Undo `to_modes`. `modes` is overwritten."""
        return fft.idctn(modes, axes=range(1, modes.ndim), norm="ortho", overwrite_x=True)

    def laplacian(self, fields: Array) -> Array:
        if self.spectral:
            return self.from_modes(-self.decay * self.to_modes(fields.copy()))
        # In the flattened array, the neighbours along any axis are a fixed stride apart.
        flat, total = fields.ravel(), np.zeros(fields.size)
        flux = np.empty(fields.size)
        for axis, h in enumerate(self.spacing):
            stride = math.prod(self.cells[axis + 1 :])
            np.subtract(flat[stride:], flat[:-stride], out=flux[:-stride])
            flux.reshape(-1, self.cells[axis], stride)[:, -1] = 0  # through the wall
            flux *= 1 / h**2
            total += flux
            total[stride:] -= flux[:-stride]
        return total.reshape(fields.shape)


def box(size: object) -> Array:
    """Return the sides of a box, checked."""
    sides = np.atleast_1d(real_array(size, "size"))
    if sides.shape not in ((1,), (2,)) or (sides <= 0).any():
        raise ValueError(
            f"size must be one or two positive lengths, as in (50,) or (50, 25), not {size!r:.60}."
        )
    return sides


@lru_cache(maxsize=64)
def _entries(matrix: sympy.ImmutableMatrix, params: tuple[sympy.Symbol, ...]) -> list[sympy.Expr]:
    return list(matrix.xreplace({sympy.Symbol(p.name): p for p in params}))


def diffusion_matrices(model: Model, values: Array) -> Array:
    """Return the diffusion matrix for each column of parameter values, as (points, n, n)."""
    if model.diffusion is None:
        raise ValueError(
            "The model has no diffusion. Give its coefficients, as in "
            f'Model(..., diffusion={{"{model.variables[0]}": 0.1}}).'
        )
    params, n = model._system.params, len(model.variables)
    rows = evaluate(_entries(model.diffusion, params), (), params, np.empty(0), values)
    return rows.T.reshape(-1, n, n)


def ill_posed(matrices: Array) -> Array:
    """Say which matrices fail to damp ripples. An eigenvalue of 0 is an immobile species."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    own = np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0))
    rounding = 1e-14 * np.abs(own).max(axis=1, keepdims=True)
    return np.asarray(~finite | ((own.real <= rounding) & (np.abs(own) > rounding)).any(axis=1))


def diffusion_matrix(model: Model) -> Array:
    """Return the diffusion matrix of a single model, or say why it is ill-posed."""
    matrices = diffusion_matrices(model, value_table(model, (1,)))
    matrix = matrices[0]
    if not np.isfinite(matrices).all():
        raise ValueError(f"The diffusion matrix {matrix.tolist()} is not finite.")
    if ill_posed(matrices).any():
        worst = min(np.linalg.eigvals(matrix), key=lambda value: value.real)
        raise ValueError(
            f"The diffusion matrix {matrix.tolist()} is ill-posed: its eigenvalue {worst:.4g} has "
            "no positive real part, so the finest ripples are not damped, and the result would "
            "depend on the grid. Self-diffusion must not be negative, and for two species its "
            "product must exceed that of the cross-diffusion coefficients."
        )
    return matrix
