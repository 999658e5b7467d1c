"""Where the roots lie: Routh-Hurwitz, and the characteristic equation with delays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from ...model.model import Model
from .algebra import Formulas, aligned, derivative, latex, plain, substitution, tidy
from .equilibrium import rates

ROOT, OMEGA, Z = sympy.symbols("lambda omega z")


def routh_hurwitz(given: sympy.MatrixBase | Sequence[Any]) -> Formulas:
    """Return expressions that are all positive exactly when every root has a negative real part.

    `given` is a Jacobian, or a polynomial's coefficients from the highest power down. The
    conditions are Lienard and Chipart's shorter set: ``H`` names a Hurwitz determinant and ``A``
    a coefficient of the monic polynomial.
    """
    if isinstance(given, sympy.MatrixBase):
        given = given.charpoly(sympy.Dummy(), simplify=lambda expr: expr).all_coeffs()
    coefficients = [sympy.sympify(c, strict=True) for c in given]
    a, n = [c / coefficients[0] for c in coefficients], len(coefficients) - 1
    hurwitz = sympy.Matrix(n, n, lambda i, j: a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0)
    conditions = {f"H{k}": hurwitz[:k, :k].det("berkowitz") for k in range(n - 1, 0, -2)}
    conditions = {f"A{k}": a[k] for k in range(2 - n % 2, n + 1, 2)} | conditions
    ordered = sorted(conditions, key=lambda name: int(name[1:]))
    return Formulas(
        {name: tidy(conditions[name]) for name in ordered}, dict.fromkeys(ordered, "@ &> 0")
    )


@dataclass(frozen=True)
class Characteristic:
    """A characteristic equation ``expr = 0`` in the symbol ``lambda``, in three layers.

    ``expr`` is written with the ``coefficients`` b1, b2, ..., and they with the ``entries`` of the
    Jacobians: P for the present values, and Q, R, ... for each delay in turn.
    """

    model: Model = field(repr=False)
    expr: sympy.Expr
    coefficients: Formulas
    entries: Formulas

    def values(self, equilibrium: object) -> dict[sympy.Symbol, sympy.Expr]:
        """Return the entries and coefficients at an equilibrium, ready for ``subs``."""
        at = substitution(self.model, equilibrium)
        found = {sympy.Symbol(name): expr.subs(at) for name, expr in self.entries.items()}
        return found | {sympy.Symbol(n): expr.subs(found) for n, expr in self.coefficients.items()}

    def _repr_latex_(self) -> str:
        groups = sympy.collect(self.expr, self.expr.atoms(sympy.exp), evaluate=False)
        parts = []
        for echo in sorted(groups, key=lambda echo: (sympy.count_ops(echo), str(echo))):
            powers = sympy.Poly(groups[echo], ROOT).terms()
            inner = " + ".join(latex(c * ROOT**k) for (k,), c in powers)
            inner = rf"\left({inner}\right)" if echo != 1 and len(powers) > 1 else inner
            parts.append(inner if echo == 1 else inner + latex(echo))
        rows = [" + ".join(parts[i : i + 2]) for i in range(0, len(parts), 2)]
        return aligned(["&" + r" \\ &\quad + ".join(rows) + " = 0"])


def characteristic(model: Model) -> Characteristic:
    """Return the characteristic equation at an equilibrium, with any number of delays."""
    system, n = model._system, len(rates(model))
    at_rest = {plain(d.symbol): plain(system.state[d.variable]) for d in system.delayed}
    echoes = [sympy.Dummy() for _ in system.lags]
    columns = [("P", j, 1) for j in range(n)]
    columns += [(chr(ord("Q") + d.lag), d.variable, echoes[d.lag]) for d in system.delayed]

    found, matrix = {}, ROOT * sympy.eye(n)
    for i, rate in enumerate(system.rates):
        for x, (letter, j, echo) in zip(system.arguments, columns, strict=True):
            entry = derivative(plain(rate), plain(x)).xreplace(at_rest)
            if entry != 0:
                found[f"{letter}{i + 1}{j + 1}"] = entry
                matrix[i, j] -= sympy.Symbol(f"{letter}{i + 1}{j + 1}") * echo

    coefficients: dict[str, sympy.Expr] = {}
    groups: dict[sympy.Expr, sympy.Expr] = {}
    monomials = sympy.Poly(matrix.det("berkowitz"), ROOT, *echoes).terms()
    monomials.sort(key=lambda m: (sum(m[0][1:]), [-k for k in m[0][1:]], -m[0][0]))
    for (power, *counts), coefficient in monomials:
        if coefficient != 1:
            coefficients[name := f"b{len(coefficients) + 1}"] = tidy(coefficient)
            coefficient = sympy.Symbol(name)
        lag = sum(k * plain(lag) for k, lag in zip(counts, system.lags, strict=True))
        echo = sympy.exp(-ROOT * lag)
        groups[echo] = groups.get(echo, 0) + coefficient * ROOT**power
    expr = sympy.Add(*(group * echo for echo, group in groups.items()))
    return Characteristic(model, expr, Formulas(coefficients), Formulas(sorted(found.items())))


def crossing(equation: Characteristic | sympy.Expr, delay: str | sympy.Symbol) -> Formulas:
    """Return the conditions for a root i omega of P + Q exp(-lambda delay) = 0.

    ``h`` vanishes at a crossing frequency. It is a polynomial in z = omega^2, unless a second delay
    makes it a function of omega. ``cos`` and ``sin`` are those of omega times the delay.
    ``transversality`` is the real part of d(delay)/d(lambda), which is positive where roots cross
    to the right. That last formula holds only if the coefficients do not depend on the delay.
    """
    expr = equation.expr if isinstance(equation, Characteristic) else plain(equation)
    tau, echo = sympy.Symbol(str(delay)), sympy.Dummy()
    split = sympy.expand(expr).subs(sympy.exp(-ROOT * tau), echo)
    if not split.is_polynomial(echo) or sympy.degree(split, echo) != 1:
        raise ValueError(f"The equation is not of the form P + Q exp(-lambda {tau}): it is {expr}.")

    def on_axis(part: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        real = {s: sympy.Symbol(s.name, real=True) for s in part.free_symbols | {OMEGA}}
        a, b = part.subs(ROOT, sympy.I * OMEGA).xreplace(real).expand().as_real_imag()
        return plain(a), plain(b)

    def simplified(value: sympy.Expr) -> sympy.Expr:
        value = sympy.expand(value)
        value = value.subs({s**2: 1 - sympy.cos(*s.args) ** 2 for s in value.atoms(sympy.sin)})
        return sympy.collect(sympy.expand(value), [OMEGA], tidy)

    (p_re, p_im), (q_re, q_im) = on_axis(split.coeff(echo, 0)), on_axis(split.coeff(echo, 1))
    size = simplified(q_re**2 + q_im**2)
    h = simplified(p_re**2 + p_im**2 - size)
    squared = h.is_polynomial(OMEGA)
    h = h.subs(OMEGA, sympy.sqrt(Z)) if squared else h
    angle = rf"\omega {latex(tau)}"
    return Formulas(
        {
            "h": h,
            "cos": simplified(-p_re * q_re - p_im * q_im) / size,
            "sin": simplified(p_im * q_re - p_re * q_im) / size,
            "transversality": (
                h.diff(Z).subs(Z, OMEGA**2) if squared else h.diff(OMEGA) / (2 * OMEGA)
            )
            / size,
        },
        {
            "h": "h(z) &= @" if squared else r"h(\omega) &= @",
            "cos": rf"\cos {angle} &= @",
            "sin": rf"\sin {angle} &= @",
            "transversality": rf"\operatorname{{Re}} \frac{{d{latex(tau)}}}{{d\lambda}} &= @",
        },
    )
