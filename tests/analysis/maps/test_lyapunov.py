import numpy as np
import pytest

import popwidgets as pw

LORENZ = pw.Model({"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8*z/3"}, {"r": 28})


@pytest.mark.reference("exponents")
def test_reference_exponents(case, model):
    start = dict(zip(model.variables, case["history"], strict=True))
    found = pw.lyapunov_exponent(model, start, case["t_end"], transient=case["transient"])
    if abs(case["exponent"]) < 1e-4:
        assert abs(found.value) < 2e-4
    else:
        assert found.error < 0.2 * case["exponent"]
        assert abs(found.value - case["exponent"]) < 3 * np.hypot(found.error, case["error"])


def test_lorenz():
    found = pw.lyapunov_exponent(LORENZ, {"x": 1, "y": 1, "z": 1}, 500)
    assert found.value == pytest.approx(0.906, abs=0.04)
    assert 0.002 < found.error < 0.03
    assert found.running[-1] == found.value and found.t[-1] == pytest.approx(500)


@pytest.mark.parametrize(
    "model, start, t_end",
    [
        (pw.models.fear_refuge.at(tau=0.1), [1, 0.3], 1000),
        (pw.models.fear_refuge.at(tau=0.0029), [1, 0.3], 600),
        (pw.models.fear_delay.at(tau=100, a=0.4), [0.3, 0.3], 2000),
        (pw.models.gestation_logistic.at(tau=13), [3, 3], 2000),
        (pw.models.rosenzweig_macarthur.at(K=0.5), [1, 1], 300),
        (pw.models.additional_food.at(tau1=0.12, tau2=0.4), [18, 1.4, 33], 1000),
        (pw.Model({"x": "-x - 0.5*x(t - 100)"}), [1], 10_000),
        (pw.Model({"x": "x*(1 - x(t - 1)/1e9)"}), [lambda t: 5e8 + 1e8 * t], 300),
        (pw.Model({"x": "1 - x", "y": "1e6*(x^2 - y)"}), [2, 1], 50),
    ],
)
def test_at_rest_it_is_the_rightmost_root(model, start, t_end):
    (point,) = [point for point in pw.equilibria(model) if point.stable]
    found = pw.lyapunov_exponent(model, dict(zip(model.variables, start, strict=True)), t_end)
    assert found.value == pytest.approx(point.roots[0].real, rel=5e-3)


def test_a_cycle_with_very_deep_dips_has_exponent_zero():
    model = pw.models.rosenzweig_macarthur.at(K=100)
    assert abs(pw.lyapunov_exponent(model, {"x": 1, "y": 1}, 10_000).value) < 1e-4


def test_forced_batch_keeps_its_shape():
    rates = np.linspace(-1, 1, 20).reshape(4, 5)
    model = pw.Model({"x": "(a + cos(t))*x"}, {"a": rates})
    found = pw.lyapunov_exponent(model, {"x": 1}, 200)
    assert found.value == pytest.approx(rates, abs=1e-3)
    assert found.converged.all() and found.running.shape == (len(found.t), 4, 5)


def test_delays_may_be_zero_for_some_members():
    model = pw.Model({"x": "-x(t - tau)"}, {"tau": [0, 1]})
    found = pw.lyapunov_exponent(model, {"x": 1}, 200)
    assert found.value == pytest.approx([-1, -0.31813], abs=1e-3)


def test_a_run_that_is_still_in_its_transient_says_so():
    start = {"x": 1e-20}
    found = pw.lyapunov_exponent(pw.models.logistic, start, 100, transient=0)
    assert not found.converged and "not converged" in repr(found)
    assert pw.lyapunov_exponent(pw.models.logistic, start, 200, transient=100).converged


def test_a_failed_member_is_marked():
    with pytest.warns(UserWarning, match="1 of 2 runs failed") as caught:
        found = pw.lyapunov_exponent(pw.Model({"x": "x^2 - x"}), {"x": [0.5, 2]}, 50)
    assert len(caught) == 1 and "change in" not in str(caught[0].message)
    assert found.failed.tolist() == [False, True]
    assert found.value == pytest.approx([-1, np.nan], abs=1e-3, nan_ok=True)


def test_the_transient_must_leave_some_time():
    with pytest.raises(ValueError, match="below t_end"):
        pw.lyapunov_exponent(pw.models.logistic, {"x": 1}, 10, transient=10)
