import numpy as np
import pytest

import popwidgets as pw

START = {"x": 1, "y": 0.2}
FEAR = pw.models.fear_refuge


def test_a_zero_delay_is_the_ode():
    delayed = pw.Model({"x": "x*(1 - y(t - tau))", "y": "y*(x(t - tau) - 1)"}, {"tau": 0})
    ode = pw.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}, {})
    expected = pw.simulate(ode, START, 50)["y"]
    assert pw.simulate(delayed, START, 50)["y"] == pytest.approx(expected, rel=1e-12)
    assert pw.simulate(delayed.at(tau=1e-10), START, 50)["y"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "name"), [(FEAR, "tau"), (pw.models.variable_capacity.at(tau2=0.3), "tau1")]
)
def test_a_batch_equals_its_separate_runs(model, name):
    delays = np.array([0, 1e-9, 0.0029, 0.05, 0, 0.3, 100, *np.linspace(0.1, 12, 16)])
    batch = pw.simulate(model.at({name: delays}), START, 150)
    for i, delay in enumerate(delays):
        alone = pw.simulate(model.at({name: delay}), START, 150)
        np.testing.assert_allclose(batch["x"][:, i], alone["x"], rtol=1e-7)
        np.testing.assert_allclose(batch["y"][:, i], alone["y"], rtol=1e-7)


def test_starts_and_parameters_broadcast():
    rates, starts = np.array([[-1], [0], [2]]), [0, 1, np.int8(2), -3.0]
    run = pw.simulate(pw.models.malthus.at(r=rates), {"x": starts}, np.int64(1), times=[0, 0.5, 1])
    assert run["x"].shape == (3, 3, 4)
    assert run["x"][-1] == pytest.approx(np.exp(rates) * starts)
    assert run.failed.shape == (3, 4) and not run.failed.any()


def test_a_start_on_an_axis_or_at_an_equilibrium_stays_there():
    assert not pw.simulate(FEAR.at(tau=2), {"x": 1, "y": 0}, 500)["y"].any()
    assert (pw.simulate(pw.models.logistic.at(r=-1), {"x": 10}, 500)["x"] == 10).all()


def test_the_default_grid_follows_a_fast_oscillation():
    run = pw.simulate(pw.Model({"x": "500*v", "v": "-500*x"}, {}), {"x": 1, "v": 0}, 5)
    assert np.diff(run.t) == pytest.approx(run.t[1])
    assert run.t[1] < 2 * np.pi / 500 / 20


def test_one_stiff_member_does_not_hold_up_the_rest():
    rates = np.append(np.linspace(1, 2, 20), 1e9)
    run = pw.simulate(pw.Model({"x": "k*(1 - x)"}, {"k": rates}), {"x": 2}, 3, max_steps=20_000)
    np.testing.assert_allclose(run["x"], 1 + np.exp(-rates * run.t[:, None]), rtol=1e-5)


@pytest.mark.parametrize("copies", [1, 20])
@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("x^2", "t = 1, .*blows up"),
        ("1000*x", "t = 0.69.*blows up"),
        ("-1/x", "t = 0.5, .*pole"),
        ("sqrt(1.5 - t)", "t = 1.5, .*NaN"),
        ("1/(x - 1)", "t = 0, where x = 1.*not finite"),
        ("log(-x)", "t = 0, .*not finite"),
        ("-1e9*(x - cos(x(t - 1)))", "too stiff.*max_steps"),
    ],
)
def test_a_failure_names_the_time_and_the_cause(rate, message, copies):
    with pytest.raises(pw.SimulationError, match=message):
        pw.simulate(pw.Model({"x": rate}, {}), {"x": np.ones(copies)}, 2)


def test_a_start_on_a_pole():
    with pytest.raises(pw.SimulationError, match="t = 0, where x = 0.5.*pole"):
        pw.simulate(pw.models.variable_capacity.at(beta=-2), {"x": 0.5, "y": 1}, 1)


@pytest.mark.parametrize("count", [3, 30])
def test_failed_members_are_named_or_marked(count):
    model, starts = pw.Model({"x": "x^2"}, {}), np.append(np.linspace(0.1, 0.4, count), 1)
    with pytest.raises(pw.SimulationError, match=rf"Member {count} \(x\(0\) = 1\).*on_error"):
        pw.simulate(model, {"x": starts}, 2)
    run = pw.simulate(model, {"x": starts}, 2, times=[0.5, 2], on_error="mark")
    assert run.failed.tolist() == [False] * count + [True]
    assert run["x"][1, :-1] == pytest.approx(1 / (1 / starts[:-1] - 2), rel=1e-5)
    assert run["x"][:, -1] == pytest.approx([2, np.nan], rel=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": {"x": 1}}, "No start value for y"),
        ({"start": {"x": 1, "Y": 1}}, "Unknown variable 'Y'. Did you mean 'y'"),
        ({"start": [1, 1]}, "dict keyed by variable"),
        ({"start": {"x": 1, "y": np.inf}}, "start of y must be finite"),
        ({"start": {"x": 1, "y": lambda t: [1, 2]}}, "history of y must give one number"),
        ({"start": {"x": 1, "y": lambda t: np.nan if t else 1}}, "history of y is nan at t = -1"),
        ({"t_end": 0}, "t_end must be one positive number"),
        ({"times": [2, 1]}, "increasing order"),
        ({"times": [1, 11]}, "between 0 and t_end"),
        ({"times": np.zeros(10**5), "start": {"x": np.ones(10**4), "y": 1}}, "memory limit"),
        ({"rtol": 1e-20}, "rtol must be between"),
        ({"on_error": "ignore"}, "'raise' or 'mark'"),
        ({"model": "x"}, "needs a Model"),
    ],
)
def test_bad_arguments_name_their_cause(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pw.simulate(**{"model": FEAR.at(tau=1), "start": START, "t_end": 10} | changes)


@pytest.mark.parametrize("copies", [1, 20])
def test_a_run_at_rest_takes_no_more_steps(copies):
    start = {"x": np.linspace(1, 2, copies), "y": 1}
    run = pw.simulate(pw.models.rosenzweig_macarthur, start, 1e12, times=[1e12], max_steps=2000)
    np.testing.assert_allclose([run["x"], run["y"]], [[[1] * copies], [[1] * copies]], rtol=1e-10)


@pytest.mark.parametrize("copies", [1, 20])
@pytest.mark.parametrize(
    ("rate", "start", "t_end", "end"),
    [
        ("(y - 1)*(3 - y)/100", 1 + 1e-9, 3000, 3),  # lingers at a saddle
        ("1e-9*(2 - y)", 1, 1e9, 2 - 1 / np.e),  # creeps
    ],
)
def test_a_slow_run_is_not_taken_for_one_at_rest(rate, start, t_end, end, copies):
    run = pw.simulate(pw.Model({"x": "1 - x", "y": rate}), {"x": [2] * copies, "y": start}, t_end)
    assert run["y"][-1] == pytest.approx(end, rel=1e-5)
