"""Equilibria of models from outside the book, and of those that defeat a plain Jacobian."""

import numpy as np
import pytest

import popwidgets as pw


def kinds(equations, params=None, **options):
    return [point.kind for point in pw.equilibria(pw.Model(equations, params), **options)]


@pytest.mark.parametrize("power", ["x^n", "(x/K)^n", "(x/K)^2.5"])
@pytest.mark.parametrize("n", [2, 2.5, 50])
def test_a_hill_function_is_flat_at_zero(power, n):
    found = pw.equilibria(pw.Model({"x": f"{power}/(1 + {power}) - x/3"}, {"n": n, "K": 1}))
    assert [point.kind for point in found] == ["stable node", "unstable node", "stable node"]
    assert found[0].roots == pytest.approx([-1 / 3])


def test_the_slope_at_zero_follows_the_exponent():
    model = pw.Model({"x": "x^n/(1 + x^n) - x/3"}, {"n": 1})
    assert pw.equilibria(model)[0].roots == pytest.approx([2 / 3])
    assert pw.equilibria(model.at(n=0.5))[0].kind == "not differentiable"


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("abs(x - 1)", ["not differentiable"]),
        ("min(x - 0.3, 0.6 - 2*x)", ["not differentiable"]),
        ("(1 - x)*(1 + abs(x - 1))", ["stable node"]),  # smooth enough, despite the abs
        ("min(x, 1) - x/2", ["unstable node", "stable node"]),
    ],
)
def test_an_equilibrium_on_a_corner_is_not_classified(rate, expected):
    assert kinds({"x": rate}) == expected


@pytest.mark.parametrize("people", [1e-9, 1e9])
def test_the_endemic_state_of_an_epidemic(people):
    model = pw.Model({"S": "(N - S)/50 - 3*S*I/N", "I": "3*S*I/N - 1.02*I"}, {"N": people})
    endemic, free = pw.equilibria(model)
    assert np.array([*endemic.state.values()]) / people == pytest.approx([0.34, 0.66 / 51])
    assert (endemic.kind, free.kind) == ("stable focus", "saddle")


def test_a_chemostat_with_inhibition_is_bistable():
    uptake = "S*x/(1 + S + S^2/5)"
    found = pw.equilibria(pw.Model({"S": f"(10 - S)/2 - 2*{uptake}", "x": f"{uptake} - x/2"}))
    assert [p.state["S"] for p in found] == pytest.approx([(5 - 5**0.5) / 2, (5 + 5**0.5) / 2, 10])
    assert [p.stable for p in found] == [True, False, True]


@pytest.mark.parametrize("rate", [1e-9, 1e9])
@pytest.mark.parametrize(("product", "stable"), [(1.57, True), (1.572, False)])
def test_hutchinsons_threshold_in_any_units(rate, product, stable):
    model = pw.Model({"x": "r*x*(1 - x(t - tau)*r)"}, {"r": rate, "tau": product / rate})
    assert pw.equilibria(model)[1].stable == stable


def test_an_isolated_point_is_kept_beside_a_line():
    with pytest.warns(UserWarning, match="line or surface"):
        assert kinds({"x": "x*(1 - x - y)", "y": "y*(1 - x - y)"}) == ["unstable node"]


@pytest.mark.parametrize("rate", ["1", "exp(-x)", "1/x", "x*(1 - x) - 0.26"])
def test_no_equilibrium_is_said_plainly(rate):
    found = pw.equilibria(pw.Model({"x": rate}))
    assert found == [] and "No equilibrium" in found._repr_html_()


def test_undefined_equations_are_not_taken_for_ones_without_an_equilibrium():
    with pytest.warns(UserWarning, match="undefined at these parameter values"):
        pw.equilibria(pw.models.logistic.at(K=0))
