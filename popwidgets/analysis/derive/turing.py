"""Turing's conditions, in the entries of the Jacobian and the coefficients of diffusion."""

import sympy

from ...model.model import Model, require_model
from .algebra import Formulas, tidy
from .equilibrium import jacobian

K = sympy.Symbol("kappa")


def turing_conditions(model: Model, at: object = None) -> Formulas:
    """Return the conditions for Turing instability in a model of two species, without delays.

    The ripple cos(kappa x) has the matrix J - kappa^2 D, whose determinant is ``H``. The uniform
    state is stable, and some ripple grows, exactly when ``trace`` is negative and ``determinant``,
    ``slope`` and ``discriminant`` are positive. ``critical`` is the kappa^2 at which H is least.

    By default the Jacobian's entries are the symbols J11 to J22. Otherwise they are those of
    ``jacobian(model, at)``. An equilibrium gives numbers for the coefficients of diffusion too;
    its ``.state`` leaves every parameter as a symbol.

    Examples
    --------
    >>> model = Model({"u": "u - v", "v": "3*u - 2*v"}, {"d": 20}, diffusion={"u": 1, "v": "d"})
    >>> turing_conditions(model)["slope"], turing_conditions(model, {"u": 0, "v": 0})["slope"]
    (J11*d + J22, d - 2)
    """
    require_model(model, "turing_conditions", batch=True)
    if model.diffusion is None or len(model.variables) != 2:
        raise ValueError(
            "Turing's conditions are for two species with diffusion. For more species, apply "
            "routh_hurwitz to J - kappa^2 D, or use turing for the numbers."
        )
    d = model.diffusion
    if hasattr(at, "state"):
        d = d.subs({sympy.Symbol(n): v for n, v in getattr(at, "model", model).params.items()})
    j = sympy.Matrix(2, 2, sympy.symbols("J1:3(1:3)")) if at is None else jacobian(model, at)
    determinant, spread = (tidy(m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]) for m in (j, d))
    slope = tidy(d[1, 1] * j[0, 0] + d[0, 0] * j[1, 1] - d[0, 1] * j[1, 0] - d[1, 0] * j[0, 1])
    # A model may have a kappa of its own.
    k = sympy.Symbol("kappa_w") if K.name in (*model.params, *model.variables) else K
    formulas = {
        "H": spread * k**4 - slope * k**2 + determinant,
        "trace": tidy(j.trace()),
        "determinant": determinant,
        "slope": slope,
        "discriminant": slope**2 - 4 * spread * determinant,
        "critical": slope / (2 * spread) if spread != 0 else sympy.oo,
    }
    layouts = dict.fromkeys(["determinant", "slope", "discriminant"], "0 &< @")
    layouts |= {"H": "H &= @", "trace": "0 &> @", "critical": r"\kappa_c^2 &= @"}
    return Formulas(formulas, layouts)
