import numpy as np
import pytest

import popwidgets as pw


def rings(growth):
    growth = growth.replace("s", "(x^2 + y^2)")
    return pw.Model({"x": f"({growth})*x - y", "y": f"x + ({growth})*y"}, {"p": 0})


def test_nested_cycles_with_known_multipliers():
    inner, outer = pw.cycles(rings("-(s - 0.25)*(s - 1)"))
    assert (inner.stable, outer.stable) == (False, True)
    assert np.hypot(*inner.state.values()) == pytest.approx(0.5)
    assert (inner.period, outer.period) == pytest.approx((2 * np.pi,) * 2)
    assert np.log([inner.multiplier, outer.multiplier]) == pytest.approx([0.75 * np.pi, -3 * np.pi])


def test_two_cycles_that_almost_touch():
    found = pw.cycles(rings("-(s - 1)*(s - 1.02)"))
    assert [cycle.state["x"][0] ** 2 for cycle in found] == pytest.approx([1, 1.02], rel=1e-5)


def test_a_model_that_is_no_population_has_its_cycle_round_a_negative_state():
    shifted = pw.Model({"x": "y", "y": "(1 - (x + 3)^2)*y - (x + 3)"})
    assert [cycle.period for cycle in pw.cycles(shifted)] == pytest.approx([6.663287])
    assert pw.cycles(shifted, domain="non-negative") == []


def test_a_stiff_relaxation_cycle():
    (cycle,) = pw.cycles(pw.Model({"x": "y", "y": "100*(1 - x^2)*y - x"}))
    assert cycle.period == pytest.approx(162.837, rel=1e-5)


def test_a_cycle_with_a_deep_dip_agrees_with_simulation():
    model = pw.models.rosenzweig_macarthur.at(K=30)
    (cycle,) = pw.cycles(model)
    start = {name: values[0] for name, values in cycle.state.items()}
    run = pw.simulate(model, start, cycle.period, times=cycle.t, rtol=1e-10)
    assert cycle.state["x"].min() < 1e-12
    assert np.log(run["x"]) == pytest.approx(np.log(cycle.state["x"]), abs=1e-4)


def test_no_cycle_round_a_stable_focus_or_a_centre():
    assert pw.cycles(pw.models.fear_refuge) == []
    with pytest.warns(UserWarning, match="is a centre"):
        assert pw.cycles(pw.models.lotka_volterra) == []


def test_allee_cannibalism_has_two_nested_cycles_near_its_bautin_point():
    found = pw.cycles(pw.models.allee_cannibalism.at(theta=10.5, beta=1.928))
    assert [cycle.stable for cycle in found] == [False, True]
    assert found[1].state["U"].min() < found[0].state["U"].min()


def test_the_homoclinic_loop_of_carry_over():
    model = pw.models.carry_over.at(c=0.3221)
    diagram = pw.bifurcations(model, {"f": (2.92, 3)}, cycles=True)
    (loop,) = [point for point in diagram.points if point.kind == "homoclinic"]
    assert loop.params["f"] == pytest.approx(2.9362037, abs=2e-7)
    assert [len(pw.cycles(model.at(f=f))) for f in (2.93619, 2.93622)] == [0, 1]


def test_a_branch_of_cycles_turns_at_its_fold():
    diagram = pw.bifurcations(rings("p + s - s^2"), {"p": (-1, 1)}, cycles=True)
    assert [point.kind for point in diagram.points] == ["fold_of_cycles", "hopf"]
    assert diagram.points[0].params["p"] == pytest.approx(-0.25, abs=1e-7)
    (branch,) = diagram.cycles
    squared = branch.high["x"] ** 2
    assert branch.params["p"] == pytest.approx(squared**2 - squared, abs=1e-5)
    assert (branch.stable == (squared > 0.5001)).all()


def test_a_bubble_is_followed_once():
    (branch,) = pw.bifurcations(pw.models.fear_delay, {"b": (0, 12)}, cycles=True).cycles
    assert branch.params["b"][[0, -1]] == pytest.approx([1.21541, 10.28459], abs=1e-3)


@pytest.mark.parametrize(
    ("model", "message"),
    [(pw.models.additional_food, "has 3"), (pw.models.fear_refuge.at(tau=1), "has a delay")],
)
def test_only_a_planar_ode(model, message):
    with pytest.raises(ValueError, match=message):
        pw.cycles(model)
