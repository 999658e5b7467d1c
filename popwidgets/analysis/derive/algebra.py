"""Keep formulas as compact as a person would write them, and show them as a list."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from ...model import names
from ...model.model import Model
from ...model.parser import parse


def latex(expr: Any) -> str:
    spelt = {s: names.latex(s.name) for s in expr.free_symbols if "^" not in s.name}
    return sympy.latex(expr, symbol_names=spelt)


def aligned(lines: Iterable[str]) -> str:
    return r"$\displaystyle \begin{aligned}" + r" \\[6pt] ".join(lines) + r"\end{aligned}$"


class Formulas(dict[str, Any]):
    """Named formulas, shown one to a line. `layouts` gives a line its own LaTeX around ``@``."""

    def __init__(self, formulas: Any = (), layouts: Mapping[str, str] | None = None) -> None:
        super().__init__(formulas)
        self._layouts = layouts or {}

    def subs(self, *changes: Any) -> "Formulas":
        """Substitute in every formula, as sympy's ``subs`` does."""
        return Formulas({name: expr.subs(*changes) for name, expr in self.items()}, self._layouts)

    def _repr_latex_(self) -> str:
        return aligned(
            self._layouts.get(name, f"{names.latex(name)} &= @").replace("@", latex(expr))
            for name, expr in self.items()
        )


def plain(expr: sympy.Expr) -> sympy.Expr:
    """Drop the assumptions that the numerics put on symbols."""
    return expr.xreplace({s: sympy.Symbol(s.name) for s in expr.free_symbols})


def symbols(model: Model) -> list[sympy.Symbol]:
    return [sympy.Symbol(name) for name in model.variables]


def expression(model: Model, given: object, where: str) -> sympy.Expr:
    """Take a sympy expression as it is, and parse anything else."""
    if isinstance(given, sympy.Expr):
        return plain(given)
    return parse(given, model.variables, model.params, where).expr


def substitution(model: Model, given: object) -> dict[sympy.Symbol, sympy.Expr]:
    """Read {name: formula} for variables and parameters. An equilibrium gives all its values."""
    if hasattr(given, "state"):
        given = {**getattr(given, "model", model).params, **given.state}
    named = names.by_name(given, [*model.variables, *model.params], "name")
    return {sympy.Symbol(n): expression(model, v, f"for {n}") for n, v in named.items()}


def factored(expr: sympy.Expr) -> sympy.Expr:
    """Factor, but leave alone the brackets that the author wrote, such as 1 - theta."""
    sums = [a for a in expr.atoms(sympy.Add) if len(a.args) == 2 and 1 in a.args and a != expr]
    kept = {a: sympy.Dummy() for a in sums if (1 - a).is_Symbol}
    kept |= {call: sympy.Dummy() for call in expr.atoms(sympy.Function)}
    hidden = expr.xreplace(kept)
    written = {p.base.expand(): p.base for p in hidden.atoms(sympy.Pow) if p.base.is_Add}
    factors = []
    for factor in sympy.Mul.make_args(sympy.factor(hidden)):
        base, power = factor.as_base_exp()
        if -base in written and base not in written and power.is_Integer:
            factors.append((-1) ** power)
            base = -base
        factors.append(written.get(base, base) ** power)
    with sympy.core.parameters.distribute(False):
        result = sympy.Mul(*factors)
        return result.xreplace({dummy: original for original, dummy in kept.items()})


def tidy(expr: Any) -> Any:
    """Return the shortest of a few equal forms of an expression, or of each entry of a matrix."""
    if isinstance(expr, sympy.MatrixBase):
        return expr.applyfunc(tidy)
    termwise = sympy.Add(*map(factored, sympy.Add.make_args(expr)))
    forms = [expr, termwise, sympy.factor_terms(termwise)]
    if sympy.count_ops(expr) < 45:  # factoring a long sum of fractions is slow, and seldom helps
        forms.append(factored(expr))
    return min(forms, key=sympy.count_ops)


def terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """Split a sum. A product such as x (g1 + g2) is opened first if it hides fractions."""
    hiding = [
        f
        for f in sympy.Mul.make_args(expr)
        if f.is_Add and any(sympy.denom(t) != 1 for t in f.args)
    ]
    if expr.is_Mul and len(hiding) == 1 and sympy.denom(expr) == 1:
        return [expr / hiding[0] * term for term in hiding[0].args]
    return list(sympy.Add.make_args(expr))


def derivative(expr: sympy.Expr, x: sympy.Symbol, times: sympy.Expr = sympy.S.One) -> sympy.Expr:
    """Differentiate term by term, bringing each quotient back over one denominator."""
    real = {s: sympy.Symbol(s.name, real=True) for s in expr.free_symbols | {x}}
    slopes = (plain(term.xreplace(real).diff(real[x])) for term in terms(expr))
    return sympy.Add(*(times * min(s, factored(s), key=sympy.count_ops) for s in slopes))


def entries(matrix: sympy.MatrixBase, letter: str = "J") -> Formulas:
    """List a matrix entry by entry, for when it is too wide for the page."""
    rows, columns = matrix.shape
    return Formulas(
        (f"{letter}{i + 1}{j + 1}", matrix[i, j]) for i in range(rows) for j in range(columns)
    )
