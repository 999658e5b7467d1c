"""Decide the stability of many linearisations at once, without finding their roots.

With delays this is the argument principle. As w runs from 0 to infinity, the determinant of the
characteristic matrix at iw turns by (n/2 - unstable roots) half turns.
"""

from functools import reduce

import numpy as np

from ...model.arrays import Array
from ..linear import Linear, determinant, eigenvalues

ON_AXIS = 1e-11  # a root this close to the axis, relative to its size, does not count as stable
MAX_TURNS = 5_000  # the longest delay times the highest frequency that has to be examined


def stable_points(linear: Linear) -> tuple[Array, Array]:
    """Say at which points every root decays, and at which that could not be decided."""
    stable, failed = np.zeros((2, len(linear.instant)), dtype=bool)
    defined = np.isfinite(linear.jacobian).all(axis=(1, 2))
    delayed = linear.longest > 0

    if (plain := defined & ~delayed).any():
        roots = np.linalg.eigvals(linear.jacobian[plain])
        # The slow roots of a stiff model are lost in the rounding of its fast ones.
        size = np.abs(roots)
        if (stiff := size.min(axis=1) < 1e-4 * size.max(axis=1)).any():
            roots = roots.astype(complex)
            roots[stiff] = linear[plain][stiff].polish(roots[stiff], 2)[0]
        stable[plain] = (roots.real < -ON_AXIS * np.abs(roots)).all(axis=1)

    # Where this determinant is not positive there is a real root that does not decay.
    (points,) = np.nonzero(defined & delayed)
    points = points[np.linalg.slogdet(-linear.jacobian[points])[0] > 0]
    if points.size:
        top = 1.05 * linear[points].reach()
        failed[points] = top * linear.longest[points] > MAX_TURNS
        points, top = points[~failed[points]], top[~failed[points]]
        part = linear[points]
        turned = _turn_below(part, top) + _turn_above(part, top)
        stable[points] = np.abs(linear.size / 2 - turned / np.pi) < 0.5
    return stable, failed


def _inverse_size(matrices: Array, determinants: Array) -> Array:
    """Return the absolute entries of the inverses."""
    if matrices.shape[-1] != 2:
        return np.abs(np.linalg.inv(matrices))
    return np.abs(matrices)[:, ::-1, ::-1].swapaxes(1, 2) / np.abs(determinants)[:, None, None]


def _largest(rows: Array) -> Array:
    return reduce(np.maximum, rows.T)  # far faster than max(axis=1) on rows this short


def _turn_below(linear: Linear, top: Array) -> Array:
    """Return the angle turned from frequency 0 to `top`, or NaN if a root lies on the way.

    A step h multiplies the matrix M by I + E, where |E| <= h |M^-1| |M'| entry by entry. It is
    kept so short that the eigenvalues of I + E together turn by less than half a turn. So no
    turn can be missed, however close to the axis a root is.
    """
    n, total = linear.size, np.full(len(top), np.nan)
    allowed = 0.95 * np.sin(np.pi / max(n, 2))
    slope = np.eye(n) + (np.abs(linear.delayed) * linear.lags[:, :, None, None]).sum(axis=1)
    points, frequency, turned = np.arange(len(top)), np.zeros(len(top)), np.zeros(len(top))
    before, vector = np.ones(len(top), dtype=complex), np.ones((len(top), n))
    while points.size:
        matrix = linear.matrix(1j * frequency[:, None])[:, 0]
        value = determinant(matrix)
        turned += np.angle(value / before)
        regular = value != 0
        matrix[~regular], before = np.eye(n), np.where(regular, value, 1)
        # Any positive vector bounds a spectral radius. Power iteration keeps the bound tight.
        inverse = _inverse_size(matrix, before)
        image = np.einsum("pij,pj->pi", inverse, np.einsum("pij,pj->pi", slope, vector))
        radius = _largest(image / vector)
        vector = image / radius[:, None] + 0.2 * vector
        vector = vector / _largest(vector)[:, None] + 1e-100

        arrived = regular & (frequency >= top)
        total[points[arrived]] = turned[arrived]
        going = regular & ~arrived & (allowed / radius > ON_AXIS * frequency)
        frequency = np.minimum(frequency + allowed / radius, top)
        if not going.all():
            kept = (a[going] for a in (points, frequency, turned, before, vector, slope, top))
            points, frequency, turned, before, vector, slope, top = kept
            linear = linear[going]
    return total


def _turn_above(linear: Linear, top: Array) -> Array:
    """Return the angle turned beyond `top`, where the delayed terms are too weak to add a turn."""
    root = 1j * top[:, None]
    own = np.pi / 2 - np.angle(root - eigenvalues(linear.instant))
    undelayed = root[:, :, None] * np.eye(linear.size) - linear.instant
    ratio = np.linalg.solve(undelayed, linear.matrix(root)[:, 0])
    return own.sum(axis=1) - np.angle(eigenvalues(ratio)).sum(axis=1)
