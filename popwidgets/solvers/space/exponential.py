"""Exponential time differencing: diffusion is solved exactly, one cosine mode at a time.

The scheme is Krogstad's ETD-RK4 (J. Comput. Phys. 203, 72-88, 2005), written for the change in
the state. Only changes are transformed, so single precision is mostly enough for the transforms.
"""

import math
from functools import lru_cache

import numpy as np

from ...model.arrays import Array
from .field import Field, Knot, Stopped, between

WINDOW = 1_000  # the steps over which progress is judged


def phis(z: Array) -> tuple[Array, Array, Array]:
    """Return (e^z - 1)/z, (e^z - 1 - z)/z^2 and (e^z - 1 - z - z^2/2)/z^3."""
    small, inverse = np.abs(z) < 0.02, 1 / z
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


def _moments(fields: Array) -> tuple[Array, Array]:
    """Return the mean and the standard deviation of each variable."""
    rows = fields.reshape(len(fields), -1)
    mean = rows.mean(axis=1)
    rows = rows - mean[:, None]
    return mean, np.sqrt(np.vecdot(rows, rows) / rows.shape[1])


class Exponential:
    """Takes steps whose estimated error is within `rtol`."""

    def __init__(
        self, field: Field, reaction: Array, rtol: float, step: float, t_end: float, most: float
    ) -> None:
        self.field, self.reaction, self.rtol, self.t_end = field, reaction, rtol, t_end
        self.step, self.most, self.tried = step, most, 0
        self.last, self.last_error, self.checkpoint = math.inf, 1.0, field.now.t
        self.moments = _moments(field.now.state)
        self.weights = lru_cache(maxsize=6)(self._weights)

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

    def attempt(self, h: float) -> tuple[Knot, Array, Array]:
        """Try one step. Return its end, the reaction terms there, and its error in each cell."""
        field, grid, first = self.field, self.field.grid, self.reaction
        t, state, slope = now = field.now
        drift, spread = _moments(first)[0], self.moments[1]
        # Rounding in the transforms must stay far below the pattern, however faint that is.
        single = self.rtol >= 1e-5 and (np.abs(h * drift) <= 10 * spread).all()
        dtype = np.float32 if single and 1e-15 < spread.min() <= spread.max() < 1e15 else np.float64
        w = self.weights(float(f"{h:.11e}"), dtype)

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
        axes = tuple(range(1, new.ndim))
        mean = self.moments[0] + h / 6 * (drift + 2 * second.mean(axes) + fourth.mean(axes))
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

    def _badness(self, state: Array, moments: tuple[Array, Array], error: Array) -> float:
        """Return the error as a multiple of what is allowed."""
        mean, spread = np.maximum(np.abs(moments), np.abs(self.moments))
        size = np.hypot(mean, spread) + 1e-290
        shift, ripple = _moments(error)
        # A ripple is measured against the pattern, so that a faint one grows at the right rate.
        overall = np.maximum(ripple / (spread + 1e-9 * size), 10 * np.abs(shift) / size)
        floor = np.expand_dims(1e-2 * size, tuple(range(1, state.ndim)))
        local = np.abs(error, out=error)
        local /= np.abs(state) + floor
        return float(np.maximum(overall.max(), local.max() / 10)) / self.rtol

    def toward(self, stop: float) -> None:
        """Take one step toward the time `stop`."""
        t, growth = self.field.now.t, 4.0
        while True:
            self._check_progress(t)
            # Equal steps up to the stop, and the last length again if it is nearly right, let
            # the weights be reused.
            again = 0.8 * self.step <= self.last <= 1.05 * self.step
            count = max(1, math.ceil((stop - t) / (self.last if again else self.step) - 1e-6))
            self.last = h = (stop - t) / count
            end, reaction, error = self.attempt(h)
            moments = _moments(end.state)
            badness = self._badness(end.state, moments, error) + 1e-10
            if badness <= 1:
                break
            self.step, growth = h * max(0.2, 0.8 * badness**-0.25), 1.0  # NaN gives 0.2
        # The last error has a say too, which calms the step at the edge of stability.
        factor = min(growth, 0.9 * badness**-0.2 * max(self.last_error, 0.01) ** 0.08)
        self.step = max(h * factor, self.step if count == 1 and factor >= 1 else 0)
        self.last_error, self.reaction, self.moments = badness, reaction, moments
        self.field.accept(end._replace(t=stop) if count == 1 else end)

    def _check_progress(self, t: float) -> None:
        self.tried += 1
        if self.step < 1e-11 * (t or 1e-9 * self.t_end):
            raise Stopped("the step has shrunk to nothing: the solution blows up or meets a pole.")
        if self.tried % WINDOW == 0 or self.tried > self.most:
            covered, self.checkpoint = t - self.checkpoint, t
            if WINDOW * (self.t_end - t) > (self.most - self.tried) * covered:
                raise Stopped(
                    f"at steps of {self.step:.2g} it would need more than max_steps = "
                    f"{self.most:g}. The reaction terms are stiff or near a pole. Shorten the "
                    "run or raise max_steps."
                )
