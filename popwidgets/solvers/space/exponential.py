"""Exponential time differencing: diffusion is solved exactly, one cosine mode at a time.

The scheme is Krogstad's ETD-RK4 (J. Comput. Phys. 203, 72-88, 2005), written for the change in
the state. Only changes are transformed, so single precision is mostly enough for the transforms.
"""

import math

import numpy as np

from ...model.arrays import Array
from .field import Field, Knot, between, moments


def phis(z: Array) -> tuple[Array, Array, Array]:
    """Return (e^z - 1)/z, (e^z - 1 - z)/z^2 and (e^z - 1 - z - z^2/2)/z^3."""
    small = np.abs(z) < 0.02
    inverse = 1 / np.where(small, 1, z)
    first = np.expm1(z) * inverse
    second = (first - 1) * inverse
    third = (second - 0.5) * inverse
    near = z[small]  # where the quotients cancel, use the series
    third[small] = series = np.polyval([1 / math.factorial(k) for k in range(9, 2, -1)], near)
    second[small] = series = 0.5 + near * series
    first[small] = 1 + near * series
    return first, second, third


def _eigensystem(matrix: Array) -> tuple[Array, Array]:
    """Return the eigenvalues, and the projector on each as (n, n, eigenvalues)."""
    own = np.linalg.eigvals(matrix)
    scale = np.abs(own).max() or np.abs(matrix).max()
    repeats = (np.abs(own - own[:, None]) < 1e-7 * scale).sum(axis=1).max()
    if repeats > 1:  # there may be too few eigenvectors, until the eigenvalues are nudged apart
        matrix = matrix + np.diag(np.arange(len(own)) * scale * 1e-16 ** (1 / repeats))
    own, vectors = np.linalg.eig(matrix)
    return own, np.einsum("ie,ej->ije", vectors, np.linalg.inv(vectors))


class Exponential:
    """The scheme for one field. It keeps the weights of the last few lengths of step."""

    cost = 8  # a step takes as long as about this many evaluations of the equations

    def __init__(self, field: Field, rtol: float) -> None:
        self.field, self.rtol = field, rtol
        self.weights: dict[tuple[str, type], list[Array]] = {}

    def _weights(self, h: float, dtype: type) -> list[Array]:
        field = self.field
        own, projectors = field.matrix.diagonal(), None
        if field.crossed:
            own, projectors = _eigensystem(field.matrix)
        z = np.multiply.outer(-h * own, field.grid.decay)
        (half1, half2, _), (phi1, phi2, phi3) = phis(z / 2), phis(z)
        weights = [half1 / 2, half2, phi1, 2 * phi2, 2 * phi2 - 4 * phi3, 4 * phi3 - phi2]
        if projectors is not None:
            weights = [np.tensordot(projectors, weight, 1).real for weight in weights]
        return [(h * weight).astype(dtype) for weight in weights]

    def attempt(self, h: float, first: Array) -> tuple[Knot, Array, Array]:
        """Step from the reaction terms `first`. Return the end, those terms there, the error."""
        field, grid = self.field, self.field.grid
        t, state, slope = now = field.now
        axes = tuple(range(1, state.ndim))
        drift, (mean, spread) = first.mean(axes), moments(state)
        # Rounding in the transforms must stay far below the pattern, however faint that is.
        single = self.rtol >= 1e-5 and (np.abs(h * drift) <= 10 * spread).all()
        dtype = np.float32 if single and 1e-15 < spread.min() <= spread.max() < 1e15 else np.float64
        key = (f"{h:.11e}", dtype)
        self.weights[key] = w = self.weights.pop(key, None) or self._weights(h, dtype)
        if len(self.weights) > 4:
            del self.weights[next(iter(self.weights))]

        def times(weight: Array, modes: Array) -> Array:
            return np.einsum("ij...,j...->i...", weight, modes) if field.crossed else weight * modes

        def stage(fraction: float, change: Array) -> tuple[Array, Array]:
            reaction = field.reaction(t + fraction * h, state + grid.from_modes(change))
            return reaction, grid.to_modes(np.subtract(reaction, first, out=np.empty_like(change)))

        rate = grid.to_modes(slope.astype(dtype))
        half, whole = times(w[0], rate), times(w[2], rate)
        second, gain2 = stage(0.5, half.copy())
        third, gain3 = stage(0.5, half + times(w[1], gain2))
        fourth, gain4 = stage(1.0, whole + times(w[3], gain3))
        whole += times(w[4], gain2 + gain3)
        whole += times(w[5], gain4)
        new = state + grid.from_modes(whole)
        # The mean feels no diffusion. Setting it in double precision conserves mass to rounding.
        second += third
        mean += h / 6 * (drift + 2 * second.mean(axes) + fourth.mean(axes))
        new += np.expand_dims(mean - new.mean(axes), axes)

        last = field.reaction(t + h, new)
        end = Knot(t + h, new, field.diffusion(new))
        np.add(end.slope, last, out=end.slope)
        # With `last` in place of `fourth`, the scheme would be of third order.
        error = np.subtract(last, fourth, out=fourth)
        if field.lags or not field.system.autonomous:
            # Both see the same past and the same time, so also test the parabola that the scheme
            # assumes for the reaction terms, a quarter of the way along.
            quarter = field.reaction(t + h / 4, between(now, end, t + h / 4))
            error += 6 * quarter - 2.25 * (first + second) + 0.75 * last
        error *= h / 6
        return end, last, error
