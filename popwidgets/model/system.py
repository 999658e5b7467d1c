"""A model's equations in the form that the numerics use: no values, and no nested delays."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from .parser import TIME

T = sympy.Symbol("t", real=True)


class Delayed(NamedTuple):
    """The symbol that stands for one variable, one lag ago."""

    symbol: sympy.Symbol
    variable: int
    lag: int


@dataclass(frozen=True)
class System:
    """The equations state' = rates(t, state, delayed; params).

    Copies of a model share one system. It is hashable, so whatever is compiled from it is cached.
    """

    state: tuple[sympy.Symbol, ...]
    params: tuple[sympy.Symbol, ...]
    rates: tuple[sympy.Expr, ...]
    lags: tuple[sympy.Expr, ...] = ()
    delayed: tuple[Delayed, ...] = ()

    @classmethod
    def of(cls, equations: Mapping[str, sympy.Expr], params: Sequence[str]) -> "System":
        variables = list(equations)
        # Real symbols, so that abs, min and max can be differentiated.
        real = {sympy.Symbol(n): sympy.Symbol(n, real=True) for n in (*variables, *params, "t")}
        past = sorted(sympy.Tuple(*equations.values()).atoms(AppliedUndef), key=str)
        lags = sorted({TIME - value.args[0] for value in past}, key=str)
        delayed = {
            value: Delayed(
                sympy.Symbol(str(value), real=True),
                variables.index(value.name),
                lags.index(TIME - value.args[0]),
            )
            for value in past
        }
        swap = real | {value: term.symbol for value, term in delayed.items()}
        return cls(
            state=tuple(real[sympy.Symbol(name)] for name in variables),
            params=tuple(real[sympy.Symbol(name)] for name in params),
            rates=tuple(rate.xreplace(swap) for rate in equations.values()),
            lags=tuple(lag.xreplace(real) for lag in lags),
            delayed=tuple(delayed.values()),
        )

    @property
    def size(self) -> int:
        return len(self.state)

    @property
    def arguments(self) -> tuple[sympy.Symbol, ...]:
        """The present values, then the delayed ones."""
        return (*self.state, *(term.symbol for term in self.delayed))

    @cached_property
    def autonomous(self) -> bool:
        return not any(rate.has(T) for rate in self.rates)

    def without(self, lags: Collection[int]) -> "System":
        """Return the system with the given lags set to zero in the delayed values."""
        kept = [i for i in range(len(self.lags)) if i not in lags]
        swap = {d.symbol: self.state[d.variable] for d in self.delayed if d.lag in lags}
        return replace(
            self,
            rates=tuple(rate.xreplace(swap) for rate in self.rates),
            lags=tuple(self.lags[i] for i in kept),
            delayed=tuple(d._replace(lag=kept.index(d.lag)) for d in self.delayed if d.lag in kept),
        )

    @cached_property
    def steady(self) -> "System":
        """The system that a constant solution sees. Delays stay in the coefficients."""
        return self.without(range(len(self.lags)))

    @cached_property
    def per_capita(self) -> tuple[sympy.Expr | None, ...]:
        """For each variable x, the g of x' = x g, or None if the rate has no such form."""
        quotients = [_divide(rate, x) for rate, x in zip(self.rates, self.state, strict=True)]
        pairs = zip(quotients, self.state, strict=True)
        return tuple(g if g is not None and _finite_at_zero(g, x) else None for g, x in pairs)


class _Power(sympy.Function):
    """b^p, with the derivative p b^(p - 1). sympy's own, p b^p / b, is undefined at b = 0."""

    is_real = True

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        base, exponent = self.args
        return exponent * _Power(base, exponent - 1)


def derivative(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Differentiate so that a Hill function x^n/(1 + x^n) has its slope at x = 0 too."""
    guarded = expr.replace(
        lambda e: e.is_Pow and not e.exp.is_Integer and e.base.has(x) and not e.exp.has(x),
        lambda e: _Power(*e.args),
    )
    return guarded.diff(x).replace(_Power, sympy.Pow)


def magnitude(expr: sympy.Expr) -> sympy.Expr:
    """Return the size of `expr` before cancellation, which sets its rounding error."""
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(magnitude, expr.args))
    if expr.is_Pow and expr.exp.is_positive:
        return magnitude(expr.base) ** expr.exp
    size = sympy.Abs(expr, evaluate=expr.is_number)
    if expr.is_Function and len(expr.args) == 1 and not expr.is_number:
        if isinstance(expr, (sympy.sign, sympy.DiracDelta, sympy.re, sympy.im)):
            return size
        return size + sympy.Abs(expr.fdiff(), evaluate=False) * magnitude(expr.args[0])
    if isinstance(expr, (sympy.Min, sympy.Max)):
        return sympy.Add(*map(magnitude, expr.args))
    return size


def _finite_at_zero(expr: sympy.Expr, x: sympy.Symbol) -> bool:
    try:
        return not expr.subs(x, 0).has(sympy.zoo, sympy.nan, sympy.oo)
    except ValueError:  # min and max refuse to compare an undefined value
        return False


def _divide(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """Take a factor x out of every term, without expanding anything."""
    if expr == x:
        return sympy.S.One
    if expr.is_Add:
        parts = [_divide(term, x) for term in expr.args]
        return None if None in parts else sympy.Add(*parts)
    if expr.is_Mul:
        for i, factor in enumerate(expr.args):
            if (part := _divide(factor, x)) is not None:
                return sympy.Mul(*expr.args[:i], part, *expr.args[i + 1 :])
    if expr.is_Pow and expr.exp.is_Number and expr.exp >= 1:
        part = _divide(expr.base, x)
        return None if part is None else part * expr.base ** (expr.exp - 1)
    return None
