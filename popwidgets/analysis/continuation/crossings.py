"""Find where a pair of characteristic roots crosses the imaginary axis along a branch."""

import numpy as np

from ...model.arrays import Array
from ..linear import Linear
from .family import Family
from .tracer import Path
from .zeros import dips, zeros

NOISE = 1e-11  # a growth rate this small, against its frequency, has no sign
MAX_TRIALS = 4_000_000


def crossings(family: Family, path: Path, per_step: int) -> list[tuple[float, float]]:
    """Return the arclength and the frequency of each Hopf point."""
    linear = family.linear(path.nodes)
    if linear.size == 0 or not np.isfinite(linear.jacobian).all(axis=(1, 2)).any():
        return []
    if linear.longest.any():
        return _with_delays(family, path, per_step)
    return _without_delays(family, path, path.samples(per_step)) if linear.size > 1 else []


def _finite(linear: Linear) -> Linear:
    parts = (linear.instant, linear.delayed, linear.lags)
    return Linear(*(np.nan_to_num(part, posinf=0, neginf=0) for part in parts))


def _ends(s: Array, values: Array) -> list[float]:
    """A crossing at the very end of the range has no other side on which to change sign."""
    return [s[end] for end, inner in ((0, 1), (-1, -2)) if values[end] == 0 != values[inner]]


def _without_delays(family: Family, path: Path, s: Array) -> list[tuple[float, float]]:
    """The product of the sums of all pairs of eigenvalues changes sign at a Hopf point."""

    def test(at: Array | float) -> tuple[Array, Array]:
        roots = np.linalg.eigvals(_finite(family.linear(path.at(at))).jacobian) + 0j
        first, second = (roots[:, i] for i in np.triu_indices(roots.shape[1], 1))
        sums = (first + second) / (np.abs(first) + np.abs(second) + 1e-300)
        nearest = np.arange(len(sums)), np.abs(sums).argmin(axis=1)
        sign = np.sign(np.exp(1j * np.angle(sums).sum(axis=1)).real)
        size = np.abs(sums[nearest])
        return np.where(size < NOISE, 0, sign * size), first[nearest]

    values = test(s)[0]
    found = zeros(lambda at: test(at)[0][0], s, values) + _ends(s, values)
    roots = [test(at)[1][0] for at in found]
    # At a neutral saddle the sum is 0 too, but the eigenvalues are real.
    pairs = zip(found, roots, strict=True)
    return [(at, abs(root.imag)) for at, root in pairs if abs(root.real) < 1e-6 * abs(root.imag)]


def _near_axis(linear: Linear, reach: Array, count: int) -> tuple[Array, Array]:
    """Return roots near the imaginary axis, and the index of the point that each belongs to."""
    heights = np.append(np.geomspace(1e-3, 1, 12)[:-1], np.arange(1, count + 1)) / count
    trials = 1j * reach[:, None] * heights
    steps = np.pad(linear.polish(trials, 1)[1], ((0, 0), (1, 1)), constant_values=np.inf)
    promising = (steps[:, 1:-1] <= steps[:, :-2]) & (steps[:, 1:-1] <= steps[:, 2:])
    own = np.linalg.eigvals(linear.jacobian)  # close, if the delay is short
    index, column = np.nonzero(np.hstack([promising, own.imag > 0]))
    roots = _followed(linear[index], np.hstack([trials, own])[index, column])
    return index[np.isfinite(roots)], roots[np.isfinite(roots)]


def _followed(linear: Linear, guesses: Array) -> Array:
    """Return the oscillating root that each guess leads to, or NaN."""
    roots, steps = (column[:, 0] for column in linear.polish(guesses[:, None]))
    with np.errstate(all="ignore"):
        good = (steps < 1e-9 * np.abs(roots)) & (roots.imag > 1e-6 * np.abs(roots))
        roots.real[np.abs(roots.real) < NOISE * roots.imag] = 0
    return np.where(good, roots, np.nan)


def _with_delays(family: Family, path: Path, per_step: int) -> list[tuple[float, float]]:
    """Follow every root near the axis to the samples on either side, and watch its real part."""
    linear = _finite(family.linear(path.nodes))
    reach = linear.reach()
    # From one sample to the next, the phase of a delayed term may turn only a little.
    turning = (np.abs(np.diff(linear.lags, axis=0)).max(axis=1) * reach[1:]).max()
    count = int(min(24 + 1.5 * (reach * linear.longest).max(), 2_000))
    most = MAX_TRIALS / count / len(reach)
    s = path.samples(int(max(1, min(per_step * (1 + turning), most))))
    linear, reach = _finite(family.linear(path.at(s))), np.interp(s, path.lengths, reach)

    found: list[tuple[float, float]] = []
    for piece in np.array_split(np.arange(len(s)), 1 + len(s) * count // 100_000):
        index, roots = _near_axis(linear[piece], reach[piece], count)
        around = np.clip(piece[index] + np.array([[-1], [0], [1]]), 0, len(s) - 1)
        growth = np.array([_followed(linear[row], roots).real for row in around])
        changing = (np.sign(growth[0]) * np.sign(growth[2]) <= 0) & growth.any(axis=0)
        for j in np.flatnonzero(changing | dips(*growth)):
            span, root, distinct = s[around[:, j]], roots[j], np.unique(around[:, j], True)[1]
            spacing = 0.3 * reach[around[1, j]] / count
            if any(span[0] <= at <= span[2] and abs(w - root.imag) < spacing for at, w in found):
                continue

            def root_at(at: float, guess: complex = root) -> complex:
                return _followed(family.linear(path.at(at)), np.array([guess]))[0]

            places = zeros(lambda at: root_at(at).real, span[distinct], growth[distinct, j])
            places += [span[1]] if len(distinct) == 2 and growth[1, j] == 0 else []
            found += [(at, root_at(at).imag) for at in places]
    found.sort()
    return [
        (at, w)
        for i, (at, w) in enumerate(found)
        if not any(abs(at - s0) < 1e-6 and abs(w - w0) < 1e-6 * w for s0, w0 in found[:i])
    ]
