"""The linearisation of a cosine mode with wavenumber k: the Jacobian J becomes J - k^2 D."""

import itertools

import numpy as np

from ...model.arrays import Array
from ..linear import Linear, determinant
from ..spectrum import MAX_UNKNOWNS, MIN_NODES, collocated_roots

ANCHORS = 32


def damped(linear: Linear, matrices: Array, k: Array) -> Linear:
    """Return the equations of the modes k: many at one point, or one at each point."""
    instant = linear.instant - k[:, None, None] ** 2 * matrices
    delayed, lags = (
        np.broadcast_to(a, (len(k), *a.shape[1:])) for a in (linear.delayed, linear.lags)
    )
    return Linear(instant, delayed, lags)


def polynomials(jacobians: Array, matrices: Array) -> Array:
    """Return the coefficients of det(s D - J) at each point, lowest power first.

    A real root passes through 0 exactly where s = k^2 makes this vanish, whatever the delays.
    """
    n = jacobians.shape[-1]
    coefficients = np.zeros((len(jacobians), n + 1))
    # A determinant is linear in each column, and each column comes from D or from J.
    for chosen in itertools.product([False, True], repeat=n):
        coefficients[:, sum(chosen)] += determinant(np.where(chosen, matrices, -jacobians))
    return coefficients


def positive_zeros(coefficients: Array) -> Array:
    """Return the positive zeros of each polynomial in order, padded with NaN."""
    zeros = np.full((len(coefficients), coefficients.shape[1] - 1), np.nan)
    usable = (coefficients != 0) & np.isfinite(coefficients).all(axis=1, keepdims=True)
    degrees = (usable * np.arange(coefficients.shape[1])).max(axis=1)
    for degree in np.unique(degrees[degrees > 0]):
        rows = coefficients[degrees == degree]
        companion = np.tile(np.eye(degree, k=-1), (len(rows), 1, 1))
        companion[:, 0] = -rows[:, degree - 1 :: -1] / rows[:, degree, None]
        found = np.linalg.eigvals(companion)
        real = (found.imag == 0) & (found.real > 0)
        zeros[degrees == degree, :degree] = np.where(real, found.real, np.nan)
    return np.sort(zeros, axis=1)


def typical_wavenumbers(linear: Linear, matrices: Array) -> tuple[Array, Array]:
    """Return, at each point, the least and greatest k at which diffusion rivals a reaction."""
    strength = np.abs(linear.instant) + np.abs(linear.delayed).sum(axis=1)
    rates = np.abs(np.hstack([np.linalg.eigvals(a) for a in (linear.jacobian, strength)]))
    speeds = np.abs(np.linalg.eigvals(matrices))
    ends = []
    for sizes in (rates, speeds):
        high = np.where(sizes.any(axis=1), sizes.max(axis=1), 1.0)
        ends += [np.where(sizes > 1e-12 * high[:, None], sizes, high[:, None]).min(axis=1), high]
    return np.sqrt(ends[0] / ends[3]), np.sqrt(ends[1] / ends[2])


def mode_roots(linear: Linear, matrix: Array, k: Array) -> Array:
    """Return the leading roots of each mode at one point, as rows padded with -inf.

    With delays, they are found by collocation for a few modes, and carried to their neighbours by
    Newton's method.
    """
    modes = damped(linear, matrix, k)
    guesses = np.linalg.eigvals(modes.jacobian).astype(complex)
    if not (longest := linear.longest[0]) or not len(k):
        return guesses
    order = np.argsort(k)
    places = np.unique(np.linspace(0, len(k) - 1, ANCHORS).round().astype(int))
    anchors = order[places]
    nodes = np.minimum(
        MIN_NODES + 0.6 * longest * modes[anchors].reach(), MAX_UNKNOWNS // linear.size
    )
    found = []
    for i, count in zip(anchors, nodes, strict=True):
        roots = collocated_roots(modes[[i]], int(count), guesses[i])
        found.append(roots[(roots.imag >= 0) & ((np.arange(len(roots)) < 12) | (roots.imag == 0))])
    seeds = np.array([np.resize(roots, max(map(len, found))) for roots in found])
    after = np.searchsorted(places, np.argsort(order))
    guesses = np.hstack([seeds[after], seeds[np.maximum(after - 1, 0)], guesses])
    # Off the real axis, a guess can also reach a complex pair that two real roots have formed.
    guesses = np.hstack([guesses, guesses[:, :1] + 0.1j * np.abs(guesses[:, :1])])
    roots, steps = modes.polish(guesses, 16)
    size = np.abs(roots) + min(1 / longest, np.abs(linear.jacobian).max())
    roots = np.where(np.abs(roots.imag) <= 1e-7 * size, roots.real, roots)
    return np.where(steps < 1e-7 * size, roots, -np.inf)
