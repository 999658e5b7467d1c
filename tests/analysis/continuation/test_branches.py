import numpy as np
import pytest

import popwidgets as pw


def kinds(diagram):
    return [point.kind for point in diagram.points]


def values(diagram):
    return [next(iter(point.params.values())) for point in diagram.points]


@pytest.mark.reference("bifurcations")
def test_the_sources_points_are_found_from_a_range_alone(case, model):
    diagram = pw.bifurcations(model, case["ranges"])
    for wanted in case["points"]:
        (point,) = [
            point
            for point in diagram.points
            if point.kind == wanted["kind"]
            and point.params == pytest.approx(wanted["params"], rel=1e-6)
        ]
        for name, value in wanted.get("state", {}).items():
            assert point.state[name] == pytest.approx(value, rel=1e-6)
        if "frequency" in wanted:
            assert point.frequency == pytest.approx(wanted["frequency"], rel=1e-6)
        if "l1" in wanted:
            assert point.l1 == pytest.approx(wanted["l1"], rel=1e-6)
        if "speed" in wanted:
            assert point.crossing.real == pytest.approx(wanted["speed"], rel=1e-5)
        if "becomes" in wanted:
            assert point.switches
            assert point.direction == (1 if wanted["becomes"] == "unstable" else -1)
    if "switches" in case["id"] or "plane" in case["id"]:
        counted = [p for p in diagram.points if p.switches or len(p.params) == 2]
        assert len(counted) == len(case["points"])


@pytest.mark.parametrize(
    ("rate", "kind", "where"),
    [
        ("p - x^2", "fold", 0),
        ("p*x - x^2", "transcritical", 0),
        ("p*x - x^3", "pitchfork", 0),
        ("p*x + x^3", "pitchfork", 0),
        ("p*x", "branch_point", 0),
        # Neither branch lies on an axis here, so the branches really cross.
        ("(x - 1 - p)*(p - 0.25 - (x - 1 - p))", "transcritical", 0.25),
        ("(x - 1 - p)*(p - 0.25 - (x - 1 - p)^2)", "pitchfork", 0.25),
        ("(p + 1.3)*tanh(x) - x", "pitchfork", -0.3),
    ],
)
def test_normal_forms(rate, kind, where):
    diagram = pw.bifurcations(pw.Model({"x": rate}, {"p": 0}), {"p": (-1, 1)}, domain="real")
    assert kinds(diagram) == [kind]
    assert values(diagram) == pytest.approx([where], abs=1e-7)


def test_an_imperfect_crossing_is_no_crossing():
    model = pw.Model({"x": "(x - 1)*(p - (x - 1)) + 1e-6"}, {"p": 0})
    assert kinds(pw.bifurcations(model, {"p": (-0.5, 1)})) == []
    model = pw.Model({"x": "(x - 1)*(p - (x - 1)) - 1e-6"}, {"p": 0})
    assert values(pw.bifurcations(model, {"p": (-0.5, 1)})) == pytest.approx([-2e-3, 2e-3])


def test_a_small_isola_between_the_searches():
    model = pw.Model({"x": "0.0009 - (x - 2)^2 - (p - 0.75)^2"}, {"p": 0})
    diagram = pw.bifurcations(model, {"p": (0, 1)})
    assert values(diagram) == pytest.approx([0.72, 0.78])
    assert len(diagram.branches) == 1


def test_the_hopf_normal_form_has_its_own_coefficients():
    cubic = "(x^2 + y^2)"
    model = pw.Model(
        {"x": f"p*x - 2*y + (a*x - b*y)*{cubic}", "y": f"2*x + p*y + (b*x + a*y)*{cubic}"},
        {"p": 0, "a": -1, "b": 3},
    )
    (point,) = pw.bifurcations(model, {"p": (-1, 1)}).points
    assert (point.frequency, point.c1, point.crossing) == pytest.approx((2, -2 + 6j, 1))
    assert (point.l1, point.mu2, point.beta2, point.T2) == pytest.approx((-1, 2, -4, -3))
    assert point.amplitude(0.04)["x"] == pytest.approx(0.2)
    assert np.isnan(point.amplitude(-0.04)["x"])


def test_lorenz():
    lorenz = pw.Model({"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8/3*z"}, {"r": 1})
    diagram = pw.bifurcations(lorenz, {"r": (0, 30)}, domain="real")
    assert kinds(diagram) == ["pitchfork", "hopf", "hopf"]
    assert values(diagram) == pytest.approx([1, 470 / 19, 470 / 19], rel=1e-7)
    assert diagram.points[1].criticality == "subcritical"


def test_an_epidemic_whose_infected_classes_do_not_factor():
    model = pw.Model(
        {"S": "0.1 - b*S*I - 0.1*S", "E": "b*S*I - 0.6*E", "I": "0.5*E - 0.4*I"}, {"b": 1}
    )
    diagram = pw.bifurcations(model, {"b": (0.1, 2)})
    assert kinds(diagram) == ["transcritical"]
    assert values(diagram) == pytest.approx([0.48], rel=1e-7)
    assert len(diagram.branches) == 2


def test_mackey_glass():
    model = pw.Model({"x": "0.2*x(t - tau)/(1 + x(t - tau)^10) - 0.1*x"}, {"tau": 1})
    first = next(p for p in pw.bifurcations(model, {"tau": (0, 20)}).points if p.interior)
    assert first.params["tau"] == pytest.approx(np.arccos(-0.25) / 0.15**0.5)


def test_two_close_crossings_of_one_pair():
    model = pw.Model({"x": "(1e-7 - (p - 0.3)^2)*x - y", "y": "x(t - tau)"}, {"p": 0, "tau": 0})
    gap = 1e-7**0.5
    assert values(pw.bifurcations(model, {"p": (0, 1)})) == pytest.approx([0.3 - gap, 0.3 + gap])
    first, second = values(pw.bifurcations(model.at(tau=1e-6), {"p": (0, 1)}))
    assert second - first == pytest.approx(2 * 1.1e-6**0.5, rel=1e-4)


def test_neither_a_neutral_saddle_nor_a_centre_is_a_hopf_point():
    saddle = pw.Model({"x": "p*x + y", "y": "x"}, {"p": 0})
    assert kinds(pw.bifurcations(saddle, {"p": (-1, 1)})) == []
    assert kinds(pw.bifurcations(pw.models.lotka_volterra, {"r": (0.5, 2)})) == []


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_do_not_matter(scale):
    model = pw.models.rosenzweig_macarthur.at(a=1 / scale)
    diagram = pw.bifurcations(model, {"K": (0.1 * scale, 8 * scale)})
    assert kinds(diagram) == ["transcritical", "hopf"]
    assert np.divide(values(diagram), scale) == pytest.approx([1, 4])
    assert diagram.points[1].l1 < 0


@pytest.mark.parametrize(
    ("name", "ranges"),
    [("carry_over", {"f": (0, 5)}), ("gestation_logistic", {"tau": (0, 14)})],
)
def test_branches_hold_the_equilibria_and_their_stability(name, ranges):
    model, (parameter,) = getattr(pw.models, name), ranges
    for branch in pw.bifurcations(model, ranges).branches:
        for i in range(7, len(branch.stable), len(branch.stable) // 3):
            state = {variable: column[i] for variable, column in branch.state.items()}
            points = pw.equilibria(model.at({parameter: branch.params[parameter][i]}))
            (point,) = [p for p in points if p.state == pytest.approx(state)]
            assert point.stable == branch.stable[i]


@pytest.mark.parametrize(
    ("ranges", "step"), [({"k": (1, 5)}, -0.01), ({"tau": (0, 1)}, 0.002)], ids=["ode", "delay"]
)
def test_the_normal_form_predicts_amplitude_and_period(ranges, step):
    (point,), (name,) = pw.bifurcations(pw.models.fear_refuge, ranges).points, ranges
    value = point.params[name] + step
    predicted = point.amplitude(value)["x"]
    start = {"x": point.state["x"] + 0.8 * predicted, "y": point.state["y"]}
    t = np.linspace(29_900, 30_000, 20_001)
    x = pw.simulate(point.model.at({name: value}), start, t[-1], times=t, rtol=1e-8)["x"]
    assert np.ptp(x) / 2 == pytest.approx(predicted, rel=0.02)
    (rising,) = np.nonzero(np.diff(np.sign(x - x.mean())) > 0)
    stretch = np.diff(t[rising]).mean() * point.frequency / (2 * np.pi) - 1
    assert stretch == pytest.approx(point.T2 * step / point.mu2, rel=0.15)


def test_branches_on_very_different_scales():
    model = pw.Model({"x": "x*(p*x/(1e-8 + x) - 1 - x)"}, {"p": 2})
    diagram = pw.bifurcations(model, {"p": (1.5, 3)})
    assert sorted(branch.state["x"].max() for branch in diagram.branches) == pytest.approx(
        [0, 2e-8, 2], rel=1e-6, abs=0
    )


def test_a_branch_that_cannot_be_followed_says_so():
    model = pw.Model({"x": "1 + sqrt(0.5 - p) - x"}, {"p": 0})
    with pytest.warns(UserWarning, match="could not be followed beyond p = 0.5"):
        assert pw.bifurcations(model, {"p": (0, 1)}).notes


def test_no_equilibria_and_a_line_of_them():
    assert "No bifurcation" in repr(pw.bifurcations(pw.Model({"x": "p"}, {"p": 1}), {"p": (1, 2)}))
    epidemic = pw.Model({"S": "-b*S*I", "I": "b*S*I - I"}, {"b": 1})
    with pytest.warns(UserWarning, match="line or surface"):
        pw.bifurcations(epidemic, {"b": (1, 2)})


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({"kk": (0, 1)}, {}, "Did you mean 'k'"),
        ({"k": (1, 0)}, {}, "low < high"),
        ({}, {}, "one parameter or for two"),
        ({"tau": (-1, 1)}, {}, "cannot be negative"),
        ({"tau": (0, 1)}, {"cycles": True}, "has a delay"),
    ],
)
def test_bad_arguments_name_their_cause(ranges, options, message):
    with pytest.raises(ValueError, match=message):
        pw.bifurcations(pw.models.fear_refuge, ranges, **options)
