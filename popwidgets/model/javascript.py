"""Turn sympy expressions into JavaScript, for pages with no kernel.

As in `codegen`, the source holds only numbers, operators and names made up here.
"""

from collections.abc import Sequence

import sympy

from .codegen import hoist, source_of

# With these names in scope, the arithmetic that `codegen` writes is JavaScript too.
PRELUDE = (
    "const {exp, log, sqrt, sin, cos, tan, sinh, cosh, tanh, atan, pow, sign} = Math;\n"
    "const Abs = Math.abs, Min = Math.min, Max = Math.max, nan = NaN, inf = Infinity;\n"
    "const Heaviside = (x, middle) => (x > 0 ? 1 : x < 0 ? 0 : middle);\n"
)


def source(
    exprs: Sequence[sympy.Expr],
    arguments: Sequence[sympy.Symbol],
    params: Sequence[sympy.Symbol],
    *,
    columns: bool = False,
) -> str:
    """Return ``p => (a, out) => {...}``, which writes the values of `exprs` into ``out``.

    With `columns`, each entry of ``a`` and ``out`` is an array, and the function runs along them.
    """
    named = {symbol: f"a{i}" for i, symbol in enumerate(arguments)}
    named |= {symbol: f"p[{i}]" for i, symbol in enumerate(params)}
    constants: dict[sympy.Expr, sympy.Symbol] = {}
    hoisted = [hoist(sympy.S(expr), frozenset(arguments), constants) for expr in exprs]
    shared, results = sympy.cse(hoisted, symbols=sympy.numbered_symbols("#s"), order="none")

    lines = ["p => {"]
    for i, (expr, symbol) in enumerate(constants.items()):
        lines.append(f"const c{i} = {source_of(expr, named)};")
        named[symbol] = f"c{i}"
    lines.append("return (a, out) => {")
    read, write = "a[{}]", "out[{}]"
    if columns:
        lines += [f"const A{i} = a[{i}];" for i in range(len(arguments))]
        lines += [f"const R{i} = out[{i}];" for i in range(len(results))]
        lines.append("for (let j = 0, n = R0.length; j < n; j++) {")
        read, write = "A{}[j]", "R{}[j]"
    used = sympy.Tuple(*exprs).free_symbols
    lines += [f"const a{i} = {read.format(i)};" for i, a in enumerate(arguments) if a in used]
    for i, (symbol, expr) in enumerate(shared):
        lines.append(f"const s{i} = {source_of(expr, named)};")
        named[symbol] = f"s{i}"
    lines += [f"{write.format(i)} = {source_of(expr, named)};" for i, expr in enumerate(results)]
    return "\n".join([*lines, "}" * columns + "return out; }; }"])
