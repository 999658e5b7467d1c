"""The quantities in the theorems of Dulac, Lyapunov and Sotomayor."""

import numpy as np
import sympy

from ...model import names
from ...model.model import Model
from .algebra import (
    Formulas,
    derivative,
    expression,
    factored,
    substitution,
    symbols,
    terms,
    tidy,
)
from .equilibrium import jacobian, nullclines, rates


def dulac(model: Model, weight: object = 1) -> sympy.Expr:
    """Return the divergence of the flow times `weight`.

    In the plane, no cycle lies in a simply connected region where it keeps one sign.
    """
    factor = expression(model, weight, "in the weight")
    pairs = zip(rates(model).values(), symbols(model), strict=True)
    return sympy.Add(*(derivative(factor * term, x) for rate, x in pairs for term in terms(rate)))


def lyapunov_derivative(model: Model, function: object, at: object = None) -> sympy.Expr:
    """Return the derivative of `function` along solutions.

    `at` names an interior equilibrium, as in ``{"x": x_star, "y": y_star}``. Each per-capita rate
    then has its value there, which is 0, taken off term by term. That brings out the factors
    x - x_star on which such proofs turn.
    """
    v = expression(model, function, "in the Lyapunov function")
    there = {} if at is None else substitution(model, at)
    total = sympy.S.Zero
    rows = zip(
        symbols(model), nullclines(model).values(), model._system.steady.per_capita, strict=True
    )
    for x, g, per_capita in rows:
        gradient = factored(derivative(v, x) * (1 if per_capita is None else x))
        parts = [term - term.xreplace(there) if there else term for term in terms(g)]
        total += sympy.Add(*(gradient * factored(part) for part in parts))
    return tidy(total)


def sotomayor(model: Model, at: object, parameter: str) -> Formulas:
    """Return Sotomayor's quantities at an equilibrium with a simple zero eigenvalue.

    `at` is a point from `bifurcations`, or a dict of formulas for the state and the parameter.
    ``v`` and ``w`` are the right and left null vectors, with w v = 1. The bifurcation is a fold
    if ``shift`` and ``quadratic`` are not 0; transcritical if ``shift`` is 0 while ``tilt`` and
    ``quadratic`` are not; and a pitchfork if ``quadratic`` is 0 too while ``cubic`` is not.
    If the known branch moves with the parameter, ``tilt`` is the derivative along that branch.
    """
    mu = sympy.Symbol(names.resolve(parameter, model.params, "parameter"))
    there, state = substitution(model, at), sympy.Matrix(symbols(model))
    fixed = {s: value for s, value in there.items() if value.is_number and s not in (mu, *state)}
    flow = sympy.Matrix(list(rates(model).values())).subs(fixed)

    def evaluated(expr: sympy.Matrix) -> sympy.Matrix:
        # Twice, as the state may be given in terms of the parameter.
        return expr.xreplace(there).xreplace(there).applyfunc(sympy.cancel)

    matrix = evaluated(jacobian(model))
    if matrix.has(sympy.Float) and not matrix.free_symbols:
        left, sizes, right = np.linalg.svd(np.array(matrix, dtype=float))
        null = sizes < 1e-6 * (sizes[0] if len(sizes) > 1 else 1)
        vs, ws = [*map(sympy.Matrix, right[null])], [*map(sympy.Matrix, left.T[null])]
        vs = [v / max(v, key=abs) for v in vs]
    else:
        vs, ws = matrix.nullspace(simplify=True), matrix.T.nullspace(simplify=True)
    if len(vs) != 1 or ws[0].dot(vs[0]) == 0:
        raise ValueError("Sotomayor's test needs a simple zero eigenvalue, and there is none here.")
    v, w = vs[0], ws[0] / ws[0].dot(vs[0])

    direction = sympy.Matrix([sympy.Dummy() for _ in state])
    along = [flow]
    for _ in range(3):
        along.append(along[-1].jacobian(state) * direction)
    forms = {
        "shift": flow.diff(mu),
        "tilt": along[1].diff(mu),
        "quadratic": along[2],
        "cubic": along[3],
    }
    toward = dict(zip(direction, v, strict=True))
    found = {name: factored(w.dot(evaluated(f).xreplace(toward))) for name, f in forms.items()}
    push = evaluated(forms["shift"])
    if push.has(sympy.Float) and not push.free_symbols:
        crossing = abs(found["shift"]) <= 1e-8 * push.norm()
    else:
        crossing = found["shift"] == 0
    if crossing and any(push):
        drift = (matrix + v * w.T).LUsolve(-push)
        bend = evaluated(along[1].jacobian(state)).xreplace(toward) * drift
        found["tilt"] = factored(found["tilt"] + w.dot(bend))
    slope = f"f_{{{names.latex(mu.name)}}}"
    return Formulas(
        {"v": tidy(v.T), "w": tidy(w.T)} | found,
        {
            "shift": rf"w \cdot {slope} &= @",
            "tilt": rf"w \cdot D{slope}\, v &= @",
            "quadratic": r"w \cdot D^2 f(v, v) &= @",
            "cubic": r"w \cdot D^3 f(v, v, v) &= @",
        },
    )
