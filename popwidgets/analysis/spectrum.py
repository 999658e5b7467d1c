"""The rightmost characteristic roots of a linearisation.

With delays these are eigenvalues of the generator of the solution operator, collocated at
Chebyshev points (Breda, Maset and Vermiglio, SIAM J. Sci. Comput. 27, 482-495, 2005) and then
polished by Newton's method on the exact characteristic equation.
"""

import warnings

import numpy as np

from ..model.arrays import Array
from .linear import Linear

WANTED = 10
MIN_NODES, MAX_UNKNOWNS = 20, 1_500


def characteristic_roots(linear: Linear) -> Array:
    """Return the roots at one point, rightmost first.

    An ODE has all its eigenvalues. With delays, every root in the right half-plane is there,
    and about `WANTED` in all.
    """
    eigenvalues = np.linalg.eigvals(linear.jacobian[0])
    longest = float(linear.longest[0])
    if longest == 0:
        polished = linear.polish(eigenvalues[None], 2)[0][0]
        trusted = np.abs(polished - eigenvalues) < 1e-10 * np.abs(eigenvalues).max()
        return _ordered(np.where(trusted, polished, eigenvalues))

    def nodes_for(real_part: float) -> float:
        return MIN_NODES + 0.6 * longest * float(linear.reach(real_part)[0])

    most = MAX_UNKNOWNS // linear.size
    nodes = int(min(most, nodes_for(0.0)))
    while True:
        roots = collocated_roots(linear, nodes, eigenvalues)
        count = max(WANTED, int((roots.real >= 0).sum()) + 2)
        if len(roots) > count:
            roots = roots[roots.real >= roots[count - 1].real]
        # The rightmost root must be certain. Those behind it are worth a modest effort.
        first, last = np.minimum(roots.real[[0, -1]], 0) if roots.size else (0, 0)
        needed = max(nodes_for(first), min(nodes_for(last), 3 * MIN_NODES))
        if needed <= nodes or nodes == most:
            break
        nodes = int(min(most, 1.1 * needed))
    if nodes_for(0.0) > most:
        warnings.warn(
            f"The delay {longest:g} is so long against the model's rates that roots of high "
            "frequency are not resolved, and an instability there would be missed.",
            stacklevel=4,
        )
    return roots


def collocated_roots(linear: Linear, nodes: int, eigenvalues: Array) -> Array:
    longest = float(linear.longest[0])
    guesses = np.linalg.eigvals(_generator(linear, nodes))
    guesses = guesses[(guesses.imag >= 0) & (guesses.imag * longest < 2 * nodes)]
    # Collocation is badly scaled for a tiny delay, but then the ODE's eigenvalues are close.
    extra = np.append(eigenvalues, np.linalg.eigvals(linear.instant[0]))
    polished, steps = (a[0] for a in linear.polish(np.append(guesses, extra)[None]))
    scale = np.abs(polished) + min(1 / longest, np.abs(extra).max())
    converged = steps < 1e-8 * scale
    # Guesses that hardly move are kept as they come, so a double root stays double.
    stayed = np.abs(polished[: len(guesses)] - guesses) < 1e-5 * scale[: len(guesses)]
    stayed = np.append(stayed, np.zeros(len(extra), dtype=bool)) & converged
    upper = polished.real + 1j * np.abs(polished.imag)
    roots = [*upper[stayed], *upper[stayed][guesses[stayed[: len(guesses)]].imag > 0].conj()]
    others = converged & ~stayed & (upper.imag * longest < 2 * nodes)
    for root, size in zip(upper[others], scale[others], strict=True):
        if all(abs(root - known) > 1e-6 * size for known in roots):
            roots += [root, root.conjugate()] if root.imag > 1e-7 * abs(root) else [root]
    return _ordered(np.array(roots, dtype=complex))


def _generator(linear: Linear, nodes: int) -> Array:
    """Return the matrix that advances a history, known at Chebyshev points from 0 back."""
    n, longest = linear.size, linear.longest[0]
    times = longest * (np.cos(np.pi * np.arange(nodes + 1) / nodes) - 1) / 2
    weights = (-1.0) ** np.arange(nodes + 1)
    weights[[0, -1]] /= 2
    derivative = weights / weights[:, None] / (times[:, None] - times + np.eye(nodes + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    generator = np.kron(derivative, np.eye(n))
    generator[:n] = 0
    generator[:n, :n] = linear.instant[0]
    for matrix, lag in zip(linear.delayed[0], linear.lags[0], strict=True):
        if matrix.any():
            gaps = -lag - times
            basis = (gaps == 0) * 1.0 if (gaps == 0).any() else weights / gaps
            generator[:n] += np.kron(basis / basis.sum(), matrix)
    return generator


def _ordered(roots: Array) -> Array:
    roots = np.where(np.abs(roots.imag) <= 1e-7 * np.abs(roots), roots.real + 0j, roots)
    return roots[np.lexsort((-roots.imag, -roots.real))]
