"""Extend a problem by the equations of a small perturbation, kept at a size near 1.

The perturbation is exp(L) w. Whatever L does, log |perturbation| = L + log |w| exactly, so L only
has to keep w within the range where the solver controls its error.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from ...model.arrays import Array
from ...model.system import Delayed, System
from ...solvers.problem import Problem


@lru_cache(maxsize=64)
def _extended(system: System, relative: tuple[bool, ...]) -> System:
    """Return the system for (state, w, L). Its extra parameters are the units of w.

    A `relative` variable is perturbed in its logarithm, which stays accurate through a deep dip.
    """
    n = system.size

    def symbol(name: str) -> sympy.Symbol:
        return sympy.Symbol(name, real=True)  # with a space, it cannot be one of the model's names

    w = [symbol(f"change in {x}") for x in system.state]
    units, log = [symbol(f"unit of {x}") for x in system.state], symbol("log growth")
    past_w = [
        Delayed(symbol(f"change in {d.symbol}"), n + d.variable, d.lag) for d in system.delayed
    ]
    past_log = [Delayed(symbol(f"log growth {k}"), 2 * n, k) for k in range(len(system.lags))]

    def response(i: int, to: sympy.Symbol, j: int) -> sympy.Expr:
        slope = system.per_capita[i] if relative[i] else system.rates[i] / units[i]
        return sympy.diff(slope, to) * (to if relative[j] else units[j])

    slopes = sympy.Matrix(n, n, lambda i, j: response(i, system.state[j], j)) * sympy.Matrix(w)
    size = sum(v**2 for v in w)
    gain = sympy.S.Zero
    for k, lag in enumerate(system.lags):
        echo = sympy.zeros(n, 1)
        for term, old in zip(system.delayed, past_w, strict=True):
            if term.lag == k:
                column = [response(i, term.symbol, term.variable) for i in range(n)]
                echo += sympy.Matrix(column) * old.symbol
        factor = sympy.exp(past_log[k].symbol - log)
        slopes += factor * echo
        # With a delay, w may pass through 0 while its past does not, so the past counts too.
        strength = factor**2 * sum(v**2 for v in echo)
        size, gain = size + lag**2 * strength, gain + lag * strength
    # Without delays this is the Rayleigh quotient, which keeps |w| constant.
    excess = sympy.log(size)
    growth = (slopes.dot(w) + gain * excess * (1 + excess**2 / 4)) / size
    return System(
        state=(*system.state, *w, log),
        params=(*system.params, *units),
        rates=(*system.rates, *(s - growth * v for s, v in zip(slopes, w, strict=True)), growth),
        lags=system.lags,
        delayed=(*system.delayed, *past_w, *past_log),
    )


def with_tangent(problem: Problem, relative: Array) -> Problem:
    """Return the problem with w and L as further variables."""
    n, sizes = problem.system.size, np.abs(problem.start)
    largest = sizes.max(axis=0)
    units = np.where(sizes > 1e-6 * largest, sizes, np.where(largest > 0, largest, 1))
    direction = np.sqrt(np.arange(2, n + 2))  # one that no symmetry of a model is likely to share
    extra = np.append(direction / np.linalg.norm(direction), 1.0)
    return replace(
        problem,
        system=_extended(problem.system, tuple(relative.tolist())),
        values=np.vstack([problem.values, units]),
        start=np.vstack([problem.start, np.repeat(extra[:, None], problem.members, axis=1)]),
        histories=(*problem.histories, *[None] * (n + 1)),
    )
