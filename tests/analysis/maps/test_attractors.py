import numpy as np
import pytest

import popwidgets as pw

HOPF = pw.Model(
    {"x": "m*x - w*y - x*(x^2 + y^2)", "y": "w*x + m*y - y*(x^2 + y^2)"}, {"m": 1, "w": 1}
)
ROESSLER = pw.Model({"x": "-y - z", "y": "x + a*y", "z": "0.2 + z*(x - c)"}, {"a": 0.2, "c": 5.7})


def kinds(found):
    return found.kind.ravel().tolist()


@pytest.mark.reference("attractors")
def test_reference_orbits(case, model):
    start = dict(zip(model.variables, case["history"], strict=True))
    name, value = next(iter(model.params.items()))
    t_end = 6000 if case["id"] == "fr-attractor-tau18" else 3000
    found = pw.orbit_diagram(model, {name: [value]}, start, t_end, transient=0.8 * t_end)
    assert found.settled[0] and found.period[0] == case.get("x_maxima_per_period", 0)
    highest = [np.nanmax(found.maxima[name]) for name in model.variables]
    lowest = [np.nanmin(found.minima[name]) for name in model.variables]
    assert highest == pytest.approx(case.get("max", case.get("state")), rel=1e-3, abs=1e-12)
    assert lowest == pytest.approx(case.get("min", case.get("state")), rel=1e-3, abs=1e-12)


def test_orbit_diagram_of_the_hopf_normal_form():
    m = np.linspace(-1, 1, 20)
    found = pw.orbit_diagram(HOPF, {"m": m}, {"x": 1, "y": 0.5}, 600)
    radius = np.sqrt(np.maximum(m, 0))
    assert np.nanmax(found.maxima["x"], axis=1) == pytest.approx(radius, abs=1e-4)
    assert np.nanmin(found.minima["y"], axis=1) == pytest.approx(-radius, abs=1e-4)
    assert found.settled.all() and (found.period == (m > 0)).all()


def test_a_slow_drift_is_not_a_cycle():
    found = pw.orbit_diagram(HOPF, {"m": [-1e-3, 0, 1]}, {"x": 0.1, "y": 0}, 200)
    assert found.settled.tolist() == [False, False, True]
    assert "2 not settled" in repr(found)


def test_a_dying_alternation_is_not_a_doubled_period():
    """The cycle doubles at tau = 12.69, and halves again at 15.36."""
    found = pw.orbit_diagram(
        pw.models.fear_refuge, {"tau": [12, 12.6, 15.2, 15.6]}, {"x": 0.1, "y": 0.1}, 3000
    )
    assert found.period.tolist() == [3, 0, 8, 4] and not found.settled[1]


def test_roessler_doubles_its_period_into_chaos():
    axes = {"a": [0.2], "c": [2.5, 3.5, 4, 5.3, 5.7]}
    found = pw.attractor_map(ROESSLER, axes, {"x": 1, "y": 1, "z": 1}, 2000)
    assert kinds(found) == ["periodic"] * 4 + ["chaotic"]
    assert found.period.tolist() == [[1, 2, 4, 3, 0]]


def test_route_to_chaos_with_a_delay():
    axes = {"k": [30], "tau": [0.1, 0.4, 18, 27.5, 35]}
    found = pw.attractor_map(pw.models.fear_refuge, axes, {"x": 0.1, "y": 0.1}, 8000)
    assert kinds(found) == ["rest", "periodic", "periodic", "quasi-periodic", "chaotic"]
    assert found.period.tolist() == [[0, 1, 5, 0, 0]]


def test_two_frequencies_are_quasi_periodic():
    equations = {"z": "x + u - z", "u": "u - q*v - u*(u^2 + v^2)", "v": "q*u + v - v*(u^2 + v^2)"}
    model = pw.Model(equations | dict(HOPF.equations), {"m": 1, "w": 1, "q": 1})
    start = dict.fromkeys(model.variables, 0.5)
    found = pw.attractor_map(model, {"m": [1], "q": [1, (1 + 5**0.5) / 2]}, start, 600)
    assert kinds(found) == ["periodic", "quasi-periodic"]


def test_a_forced_oscillator_rests_without_its_forcing():
    model = pw.Model({"x": "v", "v": "1 - x - c*v + f*cos(2*t)"}, {"c": 1, "f": 0})
    found = pw.attractor_map(model, {"c": [1], "f": [0, 1]}, {"x": 0, "v": 0}, 300)
    assert kinds(found) == ["rest", "periodic"]


def test_growth_is_undecided_and_a_blow_up_has_failed():
    model = pw.Model({"x": "a*x + b*x^2"}, {"a": 1, "b": 0})
    with pytest.warns(UserWarning, match="1 of 3 runs failed") as caught:
        found = pw.attractor_map(model, {"a": [1], "b": [-1, 0, 1]}, {"x": 2}, 50)
    assert kinds(found) == ["rest", "undecided", "failed"] and len(caught) == 1
    with pytest.warns(UserWarning, match="1 of 2 runs failed"):
        diagram = pw.orbit_diagram(model, {"b": [-1, 1]}, {"x": 2}, 50)
    assert diagram.maxima["x"][:, 0] == pytest.approx([1, np.nan], rel=1e-4, nan_ok=True)


def test_only_the_axes_may_vary():
    with pytest.raises(ValueError, match="one start"):
        pw.orbit_diagram(HOPF, {"m": [1, 2]}, {"x": [1, 2], "y": 0}, 10)
    with pytest.raises(ValueError, match="batch over w"):
        pw.orbit_diagram(HOPF.at(w=[1, 2]), {"m": [1, 2]}, {"x": 1, "y": 0}, 10)
