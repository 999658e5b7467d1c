import numpy as np
import pytest
import sympy

import popwidgets as pw
from popwidgets import derive

x, y, root, omega, z = sympy.symbols("x y lambda omega z")
FEAR = pw.models.fear_refuge


def interior(model):
    return [point for point in pw.equilibria(model) if point.interior]


def same(one, other):
    names = {name: sympy.Symbol(name) for name in ("beta", "gamma")}
    return sympy.cancel(one - sympy.sympify(other, locals=names)) == 0


@pytest.mark.parametrize("name", [n for n in pw.models.__all__ if n != "malthus"])
def test_nullclines_polynomial_and_jacobian_hold_at_the_interior_equilibrium(name):
    model = getattr(pw.models, name)
    (point,) = interior(model)
    there = {**model.params, **point.state}
    assert all(abs(g.subs(there)) < 1e-12 for g in derive.nullclines(model).values())
    for at in ("interior", point, None):
        matrix = np.array(derive.jacobian(model, at).subs(there), dtype=float)
        assert np.poly(matrix) == pytest.approx(np.poly(point.roots), abs=1e-9)
    for variable, value in point.state.items():
        coefficients = derive.polynomial(model, variable, keep=[])
        assert np.abs(np.roots([*map(float, coefficients.values())]) - value).min() < 1e-7


@pytest.mark.parametrize(
    ("name", "variable", "degree", "constant_over_leading"),
    [
        ("hunting_cooperation", "y", 5, "(r1*gamma - c*alpha0*(r - r0))/(k*c*alpha1**3)"),
        ("leslie_gower_refuge", "y", 3, "(c*r0 + alpha*mu - c*r - c*r1*a)/(alpha*k*mu*beta**2)"),
        ("variable_capacity", "x", 3, "(gamma1*b**2 + m*gamma0*b)/(gamma1*(beta - 1))"),
        ("allee_cannibalism", "U", 3, "-h*delta*theta*k/(r*beta*(c2 + alpha))"),
    ],
)
def test_the_polynomials_of_the_thesis(name, variable, degree, constant_over_leading):
    coefficients = derive.polynomial(getattr(pw.models, name), variable)
    assert len(coefficients) == degree + 1
    assert same(coefficients["A0"] / coefficients[f"A{degree}"], constant_over_leading)


def test_descartes_allows_the_true_count():
    model = pw.models.allee_cannibalism.at(theta=12)
    signs = derive.descartes(derive.polynomial(model, "U"), model)
    assert (signs.signs, signs.counts) == ("+-+-", (3, 1))
    assert len(interior(model)) == 3


def test_a_model_that_is_not_rational_has_no_polynomial():
    with pytest.raises(ValueError, match="not a ratio of polynomials"):
        derive.polynomial(pw.Model({"x": "exp(-x) - x"}, {}), "x")


def test_the_interior_jacobian_is_compact():
    assert (
        derive.jacobian(pw.models.hunting_cooperation, "interior")[0, 0] == -sympy.Symbol("r1") * x
    )
    assert max(map(sympy.count_ops, derive.jacobian(FEAR, "interior"))) <= 22


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5])
def test_routh_hurwitz_agrees_with_the_roots(degree):
    names, random, seen = sympy.symbols(f"A1:{degree + 1}"), np.random.default_rng(0), set()
    conditions = sympy.lambdify(names, list(derive.routh_hurwitz([1, *names]).values()))
    for _ in range(300):
        roots = np.linalg.eigvals(random.normal(size=(degree, degree)) - np.eye(degree))
        seen.add(stable := bool(roots.real.max() < 0))
        assert (min(conditions(*np.poly(roots)[1:])) > 0) == stable
    assert seen == {True, False}


def test_the_critical_delay_of_fear_and_refuge():
    equation = derive.characteristic(FEAR)
    values = equation.values(interior(FEAR)[0])
    assert [values[b] for b in sympy.symbols("b1:5")] == pytest.approx(
        [0.5808484299, 0.03574971352, -0.5043387188, 0.2341891809]
    )
    found = derive.crossing(equation, "tau").subs(values)
    frequency = max(sympy.solve(found["h"], z)) ** 0.5
    found = found.subs(omega, frequency)
    delay = sympy.atan2(found["sin"], found["cos"]) / frequency
    assert [frequency, delay] == pytest.approx([0.4751339201, 0.3598525438])
    leading = [interior(FEAR.at(tau=float(delay) + e))[0].roots[0] for e in (-1e-5, 1e-5)]
    assert found["transversality"] == pytest.approx((2e-5 / np.diff(leading)[0]).real, rel=1e-5)


def test_two_delays():
    model = pw.models.additional_food.at(tau1=0.12, tau2=0.5309454919)
    equation = derive.characteristic(model)
    there = equation.values(interior(model)[0]) | {omega: 0.3417924069}
    assert there[sympy.Symbol("b6")] == pytest.approx(16.55247522)
    found = derive.crossing(equation, "tau2").subs(there).subs(model.params)
    assert abs(found["h"]) < 1e-7 and found["transversality"] > 0
    assert sympy.atan2(found["sin"], found["cos"]) / 0.3417924069 == pytest.approx(0.5309454919)


def test_crossing_needs_the_delay():
    with pytest.raises(ValueError, match="not of the form"):
        derive.crossing(derive.characteristic(pw.models.logistic), "tau")


def test_dulac():
    assert same(derive.dulac(pw.models.leslie_gower, "1/(x*y)"), "-r/(K*y) - s/(n*x**2)")


def test_lyapunov_derivatives():
    integral = "c*a*x - d*log(x) + a*y - r*log(y)"
    assert derive.lyapunov_derivative(pw.models.lotka_volterra, integral) == 0
    model = pw.Model({"x": "x*(3 - x - y)", "y": "y*(x - 1)"}, {})
    p, q = sympy.symbols("p q")
    function = x - p * sympy.log(x) + y - q * sympy.log(y)
    assert same(derive.lyapunov_derivative(model, function, {"x": p, "y": q}), "-(x - p)**2")


@pytest.mark.parametrize(
    ("rate", "expected"),
    [("mu - x^2", [1, 0, -2, 0]), ("mu*x - x^2", [0, 1, -2, 0]), ("mu*x - x^3", [0, 1, 0, -6])],
)
def test_sotomayor_on_the_normal_forms(rate, expected):
    model = pw.Model({"x": rate, "y": "x - y"}, {"mu": 1})
    found = derive.sotomayor(model, {"x": 0, "y": 0, "mu": 0}, "mu")
    assert [found[name] for name in ("shift", "tilt", "quadratic", "cubic")] == expected


def test_sotomayor_follows_a_branch_that_moves_with_the_parameter():
    model = pw.Model({"x": "x*(1 - x - 3*y)", "y": "mu - y"}, {"mu": 1})
    third = sympy.Rational(1, 3)
    found = derive.sotomayor(model, {"x": 0, "y": third, "mu": third}, "mu")
    assert (found["shift"], found["tilt"]) == (0, -3)


def test_sotomayor_needs_a_zero_eigenvalue():
    with pytest.raises(ValueError, match="simple zero eigenvalue"):
        derive.sotomayor(FEAR, interior(FEAR)[0], "k")
