"""Nullclines, the polynomial of the interior equilibria, and the Jacobian."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass

import sympy

from ...model import names
from ...model.model import Model, require_model
from .algebra import Formulas, derivative, factored, plain, substitution, symbols, tidy


def rates(model: Model) -> Formulas:
    """Return the right-hand sides, with each delayed value replaced by the present one."""
    require_model(model, "derive", batch=True)
    layouts = {name: rf"\frac{{d{names.latex(name)}}}{{dt}} &= @" for name in model.variables}
    return Formulas(
        zip(model.variables, map(plain, model._system.steady.rates), strict=True), layouts
    )


def nullclines(model: Model) -> Formulas:
    """Return, for each variable, the expression that vanishes on its nullcline.

    Where a rate is x times a per-capita rate, this is the per-capita rate: x = 0 is the rest.
    """
    found, layouts = dict(rates(model)), {}
    for name, g in zip(model.variables, model._system.steady.per_capita, strict=True):
        x = names.latex(name)
        layouts[name] = rf"\dot{{{x}}} = 0: & \quad @ = 0"
        if g is not None:
            found[name], layouts[name] = plain(g), rf"{x} = 0 \text{{ or}} & \quad @ = 0"
    return Formulas(found, layouts)


def jacobian(model: Model, at: object = None) -> sympy.Matrix:
    """Return the Jacobian.

    `at` may be a dict of formulas such as ``{"x": "K", "y": 0}``, an equilibrium, or "interior".
    At an interior equilibrium the per-capita rates vanish, which removes the longest terms.
    """
    state = symbols(model)
    if isinstance(at, str):
        if at != "interior":
            raise ValueError(f"at must be 'interior', a dict or an equilibrium, not {at!r}.")
        rows = zip(nullclines(model).values(), model._system.steady.per_capita, state, strict=True)
        return sympy.Matrix(
            [[derivative(f, x, 1 if g is None else own) for x in state] for f, g, own in rows]
        )
    matrix = sympy.Matrix([[derivative(rate, x) for x in state] for rate in rates(model).values()])
    return matrix if at is None else tidy(matrix.subs(substitution(model, at)))


def polynomial(model: Model, variable: str, keep: Collection[str] | None = None) -> Formulas:
    """Return the coefficients of a polynomial whose roots hold `variable` at interior equilibria.

    They are named ``A0`` (the constant) upwards, and listed from the highest power down. A positive
    root is an equilibrium only if the other variables come out positive too. `keep` lists the
    parameters that stay as symbols; by default all do.
    """
    require_model(model, "polynomial")
    unknown = sympy.Symbol(names.resolve(variable, model.variables, "variable"))
    kept = (
        model.params
        if keep is None
        else [names.resolve(n, model.params, "parameter") for n in keep]
    )
    exact = {sympy.Symbol(name): sympy.Rational(str(value)) for name, value in model.params.items()}
    fixed = {p: value for p, value in exact.items() if p.name not in kept}
    state = symbols(model)

    equations, poles = [], [*state]
    for expr in nullclines(model).values():
        if not expr.is_rational_function(*state):
            raise ValueError(f"There is no polynomial, as {expr} is not a ratio of polynomials.")
        top, bottom = sympy.fraction(sympy.cancel(sympy.nsimplify(expr, rational=True).subs(fixed)))
        equations.append(top)
        poles += [factor for factor, _ in sympy.factor_list(bottom)[1]]
    for other in state:
        holding = sorted(
            (e for e in equations if e.has(other)), key=lambda e: sympy.degree(e, other)
        )
        if other != unknown and holding:
            equations = [e for e in equations if not e.has(other)]
            equations += [sympy.resultant(holding[0], e, other) for e in holding[1:]]
            poles += _at_infinity(holding, other, unknown)
    if not equations or not equations[0].has(unknown):
        raise ValueError(
            f"The equations do not fix {unknown}: equilibria are absent or not isolated."
        )

    # Clearing denominators brings in factors that are no equilibria.
    factors = (f for f, _ in sympy.factor_list(equations[0])[1] if f.has(unknown))
    wanted = sympy.Mul(*(f for f in factors if f not in poles))
    coefficients = sympy.Poly(wanted, unknown).all_coeffs()
    leading = coefficients[0].subs(exact)
    scale = leading if not kept else -1 if leading.is_negative else 1
    compact = [_collected(c / scale) if kept else (c / scale).evalf() for c in coefficients]
    return Formulas((f"A{len(compact) - 1 - i}", c) for i, c in enumerate(compact))


def _at_infinity(
    equations: list[sympy.Expr], other: sympy.Symbol, unknown: sympy.Symbol
) -> list[sympy.Expr]:
    """Return the factors of a resultant at which the equations meet only as `other` blows up."""
    shared = sympy.gcd_list([sympy.LC(equation, other) for equation in equations])
    false = []
    for factor, _ in sympy.factor_list(shared)[1]:
        if sympy.degree(factor, unknown) == 1:
            (root,) = sympy.solve(factor, unknown)
            there = [sympy.numer(sympy.cancel(e.subs(unknown, root))) for e in equations]
            false += [] if sympy.gcd_list(there).has(other) else [factor]
    return false


def _collected(expr: sympy.Expr) -> sympy.Expr:
    """Pull out the most common symbol again and again, as one would by hand."""
    whole = factored(expr)
    if not whole.is_Add:
        parts = (f.as_base_exp() for f in sympy.Mul.make_args(whole))
        return sympy.Mul(
            *((_collected(b) if b.is_Add and len(b.args) > 3 else b) ** e for b, e in parts)
        )
    counts = {
        s: sum(sympy.denom(t / s) == sympy.denom(t) for t in whole.args) for s in whole.free_symbols
    }
    common = max(sorted(counts, key=str), key=lambda s: counts[s])
    rest, holding = whole.as_independent(common, as_Add=True)
    if counts[common] < 2 or rest == 0:
        return whole
    return _collected(holding) + _collected(rest)


@dataclass(frozen=True)
class Signs:
    """The signs of a polynomial's coefficients, and the numbers of positive roots they allow."""

    signs: str
    counts: tuple[int, ...]

    def __repr__(self) -> str:
        return f"signs {' '.join(self.signs)}: {' or '.join(map(str, self.counts))} positive"


def descartes(coefficients: Formulas, model: Model) -> Signs:
    """Apply Descartes' rule to the result of `polynomial`, at a model's parameter values."""
    require_model(model, "descartes")
    values = [float(c.subs(substitution(model, model.params))) for c in coefficients.values()]
    signs = "".join("+" if value > 0 else "-" if value < 0 else "0" for value in values)
    changes = sum(a != b for a, b in itertools.pairwise(signs.replace("0", "")))
    return Signs(signs, tuple(range(changes, -1, -2)))
