"""Coefficients of normal forms, from the second and third derivatives of the equations.

The formulas are in Kuznetsov, Elements of Applied Bifurcation Theory (Springer, 2004), chapters 5
and 8. With delays, the characteristic matrix takes the place of lambda I - J.
"""

import itertools
from functools import lru_cache

import numpy as np
import sympy

from ...model.arrays import Array
from ...model.codegen import evaluate
from ...model.system import System, derivative
from ..steady import solve_each
from .family import Family


@lru_cache(maxsize=128)
def _derivatives(system: System, order: int) -> dict[tuple[int, ...], sympy.Expr]:
    """Return the derivatives that are not 0, keyed by the equation and the arguments in order."""
    if order == 0:
        return {(i,): rate for i, rate in enumerate(system.rates)}
    return {
        (*key, j): derivative(expr, x)
        for key, expr in _derivatives(system, order - 1).items()
        for j, x in enumerate(system.arguments)
        if j >= max(key[1:], default=0) and expr.has(x)
    }


def form(system: System, x: Array, values: Array, *directions: Array) -> Array:
    """Apply the k-th derivative at steady states to k directions, each (arguments, points)."""
    derivatives = _derivatives(system, len(directions))
    at = x[[*range(system.size), *(term.variable for term in system.delayed)]]
    numbers = evaluate(list(derivatives.values()), system.arguments, system.params, at, values)
    result = np.zeros(x.shape, dtype=np.result_type(*directions))
    for (i, *arguments), number in zip(derivatives, numbers, strict=True):
        for order in set(itertools.permutations(arguments)):
            result[i] += number * np.prod([v[j] for v, j in zip(directions, order, strict=True)], 0)
    return result


def null_vectors(matrices: Array, sizes: Array) -> tuple[Array, Array]:
    """Return right and left null vectors as columns, with length 1 in units of `sizes`."""
    balanced = matrices * sizes.T[:, None, :] / sizes.T[:, :, None]
    left, _, right = np.linalg.svd(np.nan_to_num(balanced, posinf=0, neginf=0))
    return right[:, -1].conj().T * sizes, left[:, :, -1].conj().T / sizes


def hopf(family: Family, u: Array, frequency: Array) -> tuple[Array, Array]:
    """Return the cubic coefficient c1 and the unit eigenvector at Hopf points."""
    system, linear, at = family.model._system, family.linear(u, whole=True), family.split(u)
    root = 1j * frequency

    def matrix(multiple: int) -> Array:
        return linear.matrix(multiple * root[:, None])[:, 0]

    def with_past(v: Array, multiple: int) -> Array:
        echoes = np.exp(-multiple * root * linear.lags.T)
        return np.vstack([v, *(v[d.variable] * echoes[d.lag] for d in system.delayed)])

    with np.errstate(all="ignore"):
        q, p = null_vectors(matrix(1), family.sizes(u))
        q = q / np.linalg.norm(q, axis=0)
        p = p / np.einsum("ik,kij,jk->k", p, linear.slope(root[:, None])[:, 0], q)
        wave = with_past(q, 1)
        # The swing drives an overtone and shifts the mean, and both act back on it.
        overtone = with_past(solve_each(matrix(2), form(system, *at, wave, wave).T).T, 2)
        shift = with_past(solve_each(matrix(0), form(system, *at, wave, wave.conj()).T).T, 0)
        terms = p * [
            form(system, *at, wave.conj(), overtone) / 2,
            form(system, *at, wave, shift),
            form(system, *at, wave, wave, wave.conj()) / 2,
        ]
    c1 = terms.sum(axis=(0, 1))
    return np.where(np.abs(c1.real) < 1e-11 * np.abs(terms).sum(axis=(0, 1)), 1j * c1.imag, c1), q


def branching(family: Family, u: Array) -> str:
    """Name the point at which two branches cross, by Sotomayor's test."""
    system, at = family.steady.system, family.split(u)
    v, w = null_vectors(family.linear(u, whole=True).jacobian, family.sizes(u))
    quadratic = form(system, *at, v, v)
    scale = np.abs(w * quadratic).sum() + np.abs(w * form(system, *at, v, v, v)).sum()
    scale += np.abs(quadratic / family.sizes(u)).sum()
    if scale == 0:
        return "branch_point"  # the equation is linear: a whole line of equilibria appears
    return "pitchfork" if abs((w * quadratic).sum()) < 1e-7 * scale else "transcritical"


def bogdanov_takens(family: Family, u: Array) -> dict[str, float]:
    """Return a and b of x'' = a x^2 + b x x', for an ODE. Only the sign of a b is free of scale."""
    system, at = family.steady.system, family.split(u)
    jacobian = family.linear(u, whole=True).jacobian
    q0, p1 = (v[:, 0] for v in null_vectors(jacobian, family.sizes(u)))
    q0 = q0 / np.linalg.norm(q0) * np.sign(q0[np.abs(q0).argmax()])

    def solve(matrix: Array, right: Array, column: Array, row: Array) -> Array:
        bordered = np.block([[matrix, column[:, None]], [row, 0]])
        return solve_each(bordered[None], np.append(right, 0)[None])[0, :-1]

    q1 = solve(jacobian[0], q0, p1, q0)
    p1 = p1 / (p1 @ q1)
    p0 = solve(jacobian[0].T, p1, q0, q1)
    square, mixed = (form(system, *at, q0[:, None], q[:, None])[:, 0] for q in (q0, q1))
    return {"a": float(p1 @ square / 2), "b": float(p0 @ square + p1 @ mixed)}
