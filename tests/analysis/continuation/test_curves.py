import numpy as np
import pytest

import popwidgets as pw

SQUARE = {"p": (-1, 1), "q": (-1, 1)}


def only(items, kind):
    (item,) = [item for item in items if item.kind == kind]
    return item


def test_the_cusp_normal_form():
    model = pw.Model({"x": "p + q*x - x^3"}, {"p": 0, "q": 0})
    diagram = pw.bifurcations(model, SQUARE, domain="real")
    assert only(diagram.points, "cusp").params == pytest.approx({"p": 0, "q": 0}, abs=1e-7)
    p, q = only(diagram.curves, "fold").params.values()
    assert 27 * p**2 == pytest.approx(4 * q**3, abs=1e-8)


def test_the_bogdanov_takens_normal_form():
    model = pw.Model({"x": "y", "y": "p + q*x + x^2 - x*y"}, {"p": 0, "q": 0})
    diagram = pw.bifurcations(model, SQUARE, domain="real", cycles=True)
    (point,) = diagram.points
    assert point.kind == "bogdanov_takens"
    assert point.params == pytest.approx({"p": 0, "q": 0}, abs=1e-7)
    assert point.coefficients == pytest.approx({"a": 1, "b": -1})
    hopf = only(diagram.curves, "hopf")
    assert hopf.params["p"] == pytest.approx(0, abs=1e-9)
    assert hopf.params["q"].max() < 1e-7  # beyond it lie the neutral saddles
    p, q = only(diagram.curves, "homoclinic").params.values()
    near = (q > -0.1) & (q < -0.02)
    assert near.any() and q.min() == pytest.approx(-1)
    assert p[near] / q[near] ** 2 == pytest.approx(-6 / 25, rel=0.03)


def test_the_bautin_normal_form():
    growth = "(p + q*(x^2 + y^2) - (x^2 + y^2)^2)"
    model = pw.Model({"x": f"{growth}*x - y", "y": f"x + {growth}*y"}, {"p": 0, "q": 0})
    diagram = pw.bifurcations(model, SQUARE, domain="real", cycles=True)
    (point,) = diagram.points
    assert point.kind == "generalized_hopf"
    assert point.params == pytest.approx({"p": 0, "q": 0}, abs=1e-7)
    p, q = only(diagram.curves, "fold_of_cycles").params.values()
    assert (q.min(), q.max()) == pytest.approx((0, 1), abs=1e-6)
    assert p == pytest.approx(-(q**2) / 4, abs=1e-4)


def test_a_transcritical_curve_of_an_epidemic():
    model = pw.Model(
        {"S": "0.1 - b*S*I - 0.1*S", "E": "b*S*I - 0.6*E", "I": "0.5*E - g*I"}, {"b": 1, "g": 1}
    )
    (curve,) = pw.bifurcations(model, {"b": (0.1, 2), "g": (0.2, 1)}).curves
    assert curve.kind == "transcritical"
    assert curve.params["b"] == pytest.approx(1.2 * curve.params["g"], rel=1e-6)
    assert np.ptp(curve.params["g"]) == pytest.approx(0.8)


def test_the_hopf_curve_in_a_plane_of_two_delays():
    model = pw.models.additional_food
    (curve,) = pw.bifurcations(model, {"tau1": (0, 0.4), "tau2": (0, 1.2)}).curves
    assert curve.params["tau1"].max() == pytest.approx(0.2898452593)
    assert curve.params["tau2"].max() == pytest.approx(0.9607044711)
    i = len(curve.frequency) // 2
    there = model.at({name: values[i] for name, values in curve.params.items()})
    (point,) = [point for point in pw.equilibria(there) if point.interior]
    assert point.roots[0] == pytest.approx(1j * curve.frequency[i])
