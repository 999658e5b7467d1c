"""Derivations in sympy, from a model's equations.

Results are in plain symbols, so ``sympy.symbols("x k")`` and ``.subs("k", 0)`` work on them.
Except in `characteristic`, a delayed value counts as the present one.
"""

from .algebra import entries, tidy
from .equilibrium import descartes, jacobian, nullclines, polynomial, rates
from .roots import characteristic, crossing, routh_hurwitz
from .theorems import dulac, lyapunov_derivative, sotomayor
from .turing import turing_conditions

__all__ = [
    "characteristic",
    "crossing",
    "descartes",
    "dulac",
    "entries",
    "jacobian",
    "lyapunov_derivative",
    "nullclines",
    "polynomial",
    "rates",
    "routh_hurwitz",
    "sotomayor",
    "tidy",
    "turing_conditions",
]
