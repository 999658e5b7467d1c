"""The linearisation about steady states, and its characteristic matrix."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy

from ..model.arrays import Array
from ..model.codegen import evaluate
from ..model.model import lag_values
from ..model.system import System, derivative, magnitude


@dataclass(frozen=True, eq=False)
class Linear:
    """The equations v' = instant v + sum of delayed[k] v(t - lags[k]), at each of many points."""

    instant: Array  # (points, n, n)
    delayed: Array  # (points, lags, n, n)
    lags: Array  # (points, lags)

    @property
    def size(self) -> int:
        return self.instant.shape[-1]

    @property
    def jacobian(self) -> Array:
        """What the linearisation would be with every delay at 0."""
        return self.instant + self.delayed.sum(axis=1)

    @property
    def longest(self) -> Array:
        """The longest delay that acts at each point."""
        return np.where(self.delayed.any(axis=(2, 3)), self.lags, 0).max(axis=1, initial=0)

    def __getitem__(self, points: Array | slice | list[int]) -> "Linear":
        return Linear(self.instant[points], self.delayed[points], self.lags[points])

    def _echo(self, roots: Array, weights: Array | float) -> Array:
        factors = weights * np.exp(-roots[:, :, None] * self.lags[:, None])
        flat = self.delayed.reshape(*self.lags.shape, self.size**2)
        return (factors @ flat).reshape(*factors.shape[:2], self.size, self.size)

    def matrix(self, roots: Array) -> Array:
        """Return the matrix that is singular exactly at a root. `roots` is (points, any)."""
        identity = roots[:, :, None, None] * np.eye(self.size)
        return identity - self.instant[:, None] - self._echo(roots, 1.0)

    def slope(self, roots: Array) -> Array:
        """Return the derivative of `matrix` with respect to the root."""
        return np.eye(self.size) + self._echo(roots, self.lags[:, None])

    def polish(self, roots: Array, iterations: int = 8) -> tuple[Array, Array]:
        """Apply Newton's method to the determinant. Return the roots and their last steps."""
        roots, step = roots.astype(complex), np.zeros(roots.shape, dtype=complex)
        with np.errstate(all="ignore"):
            for _ in range(iterations):
                matrix, slope = self.matrix(roots), self.slope(roots)
                # Jacobi's formula, one column at a time, also holds at a singular matrix.
                columns = np.eye(self.size, dtype=bool)
                rise = sum(determinant(np.where(c, slope, matrix)) for c in columns)
                value = determinant(matrix)
                step = np.where(value == 0, 0, value / rise)
                roots = roots - step
        return roots, np.abs(step)

    def reach(self, real_part: float = 0.0) -> Array:
        """Return a bound on |Im root| for the roots right of `real_part`, at each point.

        At a root, the delayed terms must be strong enough to cancel the rest: the spectral
        radius of |(root - instant)^-1| |delayed terms| is at least 1. The bound is the highest
        frequency at which that is so on the given line, or at which `instant` itself resonates.
        """
        growth = np.exp(np.minimum(-real_part * self.lags, 50))
        strength = (np.abs(self.delayed) * growth[:, :, None, None]).sum(axis=1)
        own = eigenvalues(self.instant)
        bound = spectral_radius(np.abs(self.instant) + strength) + abs(real_part) + 1e-300
        resonance = np.abs(own.imag).max(axis=1)
        going = np.arange(len(bound))
        for _ in range(200):
            trial = bound[going] / 1.3
            shifted = (real_part + 1j * trial)[:, None, None] * np.eye(self.size)
            response = np.abs(np.linalg.inv(shifted - self.instant[going])) @ strength[going]
            clear = (spectral_radius(response) < 0.9) & (trial > 1.1 * resonance[going])
            clear &= trial * self.longest[going] > 0.1  # any lower makes no difference
            bound[going[clear]] = trial[clear]
            if not (going := going[clear]).size:
                break
        return bound


def determinant(matrices: Array) -> Array:
    """As numpy's, but several times faster for the many 2 x 2 matrices of a map."""
    if matrices.shape[-1] != 2:
        with np.errstate(invalid="ignore"):  # NaN in, NaN out
            return np.linalg.det(matrices)
    return matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] * matrices[..., 1, 0]


def eigenvalues(matrices: Array) -> Array:
    """As numpy's, with the same shortcut. The smaller one comes from the product of the two."""
    if matrices.shape[-1] != 2:
        return np.linalg.eigvals(matrices)
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    root = np.sqrt((a - d) ** 2 + 4 * b * c + 0j)
    larger = (a + d + np.where((root * np.conj(a + d)).real < 0, -root, root)) / 2
    return np.stack([larger, determinant(matrices) / np.where(larger == 0, 1, larger)], axis=-1)


def spectral_radius(matrices: Array) -> Array:
    """Return the spectral radius of matrices with no negative entry."""
    if matrices.shape[-1] != 2:
        return np.abs(np.linalg.eigvals(matrices)).max(axis=-1)
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return (a + d + np.sqrt((a - d) ** 2 + 4 * b * c)) / 2


@lru_cache(maxsize=128)
def jacobian_entries(system: System, magnitudes: bool) -> list[sympy.Expr]:
    if magnitudes:
        return [magnitude(entry) for entry in jacobian_entries(system, False)]
    at_rest = {term.symbol: system.state[term.variable] for term in system.delayed}
    slopes = (derivative(rate, x) for rate in system.rates for x in system.arguments)
    return [slope.xreplace(at_rest) for slope in slopes]


def on_a_corner(system: System, x: Array, values: Array) -> bool:
    """Is one state on a corner of abs, min or max, where the Jacobian differs on the two sides?"""
    entries = sympy.Tuple(*jacobian_entries(system, False))

    def at(*exprs: sympy.Expr) -> Array:
        return evaluate(exprs, system.state, system.params, x, values)

    for switch in entries.atoms(sympy.sign, sympy.Heaviside):
        gap, size = at(switch.args[0], magnitude(switch.args[0]))
        if abs(gap) <= 1e-12 * size:
            on, off = (
                at(*entries.xreplace({switch: side})) for side in (sympy.S.One, sympy.S.Zero)
            )
            if not np.allclose(on, off, rtol=1e-9, atol=0):
                return True
    return False


def linearise(system: System, x: Array, values: Array, *, magnitudes: bool = False) -> Linear:
    """Linearise about the states `x`. With `magnitudes`, give each entry's size uncancelled."""
    n = system.size
    rows = evaluate(jacobian_entries(system, magnitudes), system.state, system.params, x, values)
    entries = np.moveaxis(rows.reshape(n, len(system.arguments), -1), -1, 0)
    delayed = np.zeros((len(entries), len(system.lags), n, n))
    for column, term in enumerate(system.delayed, start=n):
        delayed[:, term.lag, :, term.variable] = entries[:, :, column]
    lags = np.broadcast_to(lag_values(system, values).T, delayed.shape[:2])
    return Linear(entries[:, :, :n], delayed, lags)
