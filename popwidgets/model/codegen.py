"""Turn sympy expressions into fast functions of plain floats or of numpy arrays.

The generated source holds only numbers, operators and names made up here, never a user's text.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy

from .arrays import Array

Function = Callable[..., Any]

_SHARED = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "pow")
FLOATS: dict[str, Function] = {name: getattr(math, name) for name in _SHARED} | {
    "Abs": abs,
    "Min": min,
    "Max": max,
    "sign": lambda x: float(np.sign(x)),
    "Heaviside": lambda x, middle: float(np.heaviside(x, middle)),
}
ARRAYS: dict[str, Function] = {name: getattr(np, name) for name in _SHARED} | {
    "Abs": np.abs,
    "Min": lambda *values: reduce(np.minimum, values),
    "Max": lambda *values: reduce(np.maximum, values),
    "sign": np.sign,
    "Heaviside": np.heaviside,
}


def source_of(expr: sympy.Expr, named: dict[sympy.Expr, str]) -> str:
    """Write one expression as Python."""
    if expr in named:
        return named[expr]
    if expr.is_number:
        value = complex(expr) if expr.is_finite else complex("nan")
        return "nan" if value.imag or math.isnan(value.real) else f"({value.real!r})"
    if isinstance(expr, sympy.DiracDelta):  # the curvature of abs, min or max, away from the corner
        return "0.0"
    if expr.is_Add:
        terms = sorted(expr.args, key=lambda term: bool(term.as_coeff_Mul()[0] < 0))
        rest = (
            f"-{source_of(-t, named)}" if t.as_coeff_Mul()[0] < 0 else f"+{source_of(t, named)}"
            for t in terms[1:]
        )
        return f"({source_of(terms[0], named)}{''.join(rest)})"
    factors = sympy.Mul.make_args(expr)
    below = [f for f in factors if f.is_Pow and f.exp.is_Number and f.exp < 0]
    if expr.is_Mul or below:
        above = "*".join(source_of(f, named) for f in factors if f not in below) or "1.0"
        return "(" + "/".join([above, *(source_of(f.base**-f.exp, named) for f in below)]) + ")"
    arguments = [source_of(argument, named) for argument in expr.args]
    if expr.is_Pow and expr.exp == sympy.S.Half:
        return f"sqrt({arguments[0]})"
    if expr.is_Pow and expr.exp.is_Integer:
        return f"({arguments[0]}**{expr.exp})"
    if isinstance(expr, (sympy.re, sympy.im)):  # sympy cannot tell that, say, x**n is real
        return arguments[0] if isinstance(expr, sympy.re) else "0.0"
    return f"{'pow' if expr.is_Pow else expr.func.__name__}({', '.join(arguments)})"


def hoist(
    expr: sympy.Expr, arguments: frozenset[sympy.Symbol], constants: dict[sympy.Expr, sympy.Symbol]
) -> sympy.Expr:
    """Replace what depends on the parameters alone by a symbol, so that it is computed once."""
    if expr.is_Atom or expr.is_number:
        return expr
    if not expr.free_symbols & arguments:
        return constants.setdefault(expr, sympy.Symbol(f"#c{len(constants)}"))
    parts = expr.args
    if expr.is_Add or expr.is_Mul:
        moving = [part for part in parts if part.free_symbols & arguments]
        parts = (expr.func(*(part for part in parts if part not in moving)), *moving)
    elif not expr.is_Pow:
        return expr.func(*(hoist(part, arguments, constants) for part in parts), evaluate=False)
    return expr.func(*(hoist(part, arguments, constants) for part in parts))


@lru_cache(maxsize=512)
def _source(
    exprs: tuple[sympy.Expr, ...],
    arguments: tuple[sympy.Symbol, ...],
    params: tuple[sympy.Symbol, ...],
) -> str:
    named = {symbol: f"a{i}" for i, symbol in enumerate(arguments)}
    named |= {symbol: f"p{i}" for i, symbol in enumerate(params)}
    constants: dict[sympy.Expr, sympy.Symbol] = {}
    hoisted = [hoist(sympy.S(expr), frozenset(arguments), constants) for expr in exprs]
    shared, results = sympy.cse(hoisted, symbols=sympy.numbered_symbols("#s"), order="none")

    lines = [f"def bind({', '.join(named[p] for p in params)}):"]
    for i, (expr, symbol) in enumerate(constants.items()):
        lines.append(f"    c{i} = {source_of(expr, named)}")
        named[symbol] = f"c{i}"
    lines.append(f"    def function({', '.join(named[a] for a in arguments)}):")
    for i, (symbol, expr) in enumerate(shared):
        lines.append(f"        s{i} = {source_of(expr, named)}")
        named[symbol] = f"s{i}"
    lines.append(f"        return ({''.join(source_of(expr, named) + ', ' for expr in results)})")
    return "\n".join([*lines, "    return function"])


@lru_cache(maxsize=512)
def define(source: str, name: str, *, floats: bool = True) -> Function:
    """Run generated source, and return the function that it defines."""
    scope: dict[str, Any] = {"nan": math.nan, "inf": math.inf, **(FLOATS if floats else ARRAYS)}
    exec(source, scope)
    return scope[name]


def compiled(
    exprs: Sequence[sympy.Expr],
    arguments: Sequence[sympy.Symbol],
    params: Sequence[sympy.Symbol],
    *,
    floats: bool = False,
) -> Function:
    """Return `bind`, where `bind(*params)(*arguments)` is the tuple of values of `exprs`."""
    return define(_source(tuple(exprs), tuple(arguments), tuple(params)), "bind", floats=floats)


def evaluate(
    exprs: Sequence[sympy.Expr],
    arguments: Sequence[sympy.Symbol],
    params: Sequence[sympy.Symbol],
    at: Array,
    values: Array,
) -> Array:
    """Evaluate `exprs` at many points. The first axis runs over arguments, values and results."""
    result = np.empty((len(exprs), *np.broadcast_shapes(at.shape[1:], values.shape[1:])))
    with np.errstate(all="ignore"):
        for i, value in enumerate(compiled(exprs, arguments, params)(*values)(*at)):
            result[i] = value
    return result
