from math import factorial

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import interp1d
from scipy.signal import find_peaks
from scipy.special import lambertw

import popwidgets as pw
from popwidgets.solvers import single
from popwidgets.solvers.problem import Problem


@pytest.mark.parametrize("rtol", [1e-4, 1e-6, 1e-10])
def test_logistic_growth(solve, rtol):
    t, x = solve({"x": "x*(1 - x/10)"}, {"x": 0.01}, 20, rtol=rtol)
    assert x == pytest.approx(10 / (1 + 999 * np.exp(-t)), rel=10 * rtol)


def test_variables_that_change_sign(solve):
    t, x, v = solve({"x": "v", "v": "-x"}, {"x": 0, "v": 1}, 30)
    assert np.array([x, v]) == pytest.approx(np.array([np.sin(t), np.cos(t)]), abs=1e-5)


def test_forcing_that_starts_late(solve):
    t, x = solve({"x": "max(0, t - 5)"}, {"x": 0}, 10)
    assert x == pytest.approx(np.maximum(0, t - 5) ** 2 / 2, rel=1e-6, abs=1e-12)


def test_a_chain_that_starts_from_zeros(solve):
    chain = {"x0": "-x0"} | {f"x{i}": f"x{i - 1} - x{i}" for i in range(1, 9)}
    t, *x = solve(chain, dict.fromkeys(chain, 0) | {"x0": 1}, 10, times=[1, 10])
    assert x[8] == pytest.approx(t**8 * np.exp(-t) / factorial(8), rel=1e-5)


def test_kinks_are_stepped_onto(solve):
    """Up to t = 4 the solution is piecewise quartic, which the method reproduces to rounding."""
    t, x = solve({"x": "-x(t - 1)"}, {"x": 1}, 4, rtol=1e-3)
    exact = sum((-1) ** k * np.maximum(t - k + 1, 0) ** k / factorial(k) for k in range(5))
    assert x == pytest.approx(exact, abs=1e-12)


@pytest.mark.parametrize("tau", [1e-9, 0.0029, 0.05, 0.3])
def test_delays_shorter_than_a_step(solve, tau):
    root = lambertw(-tau).real / tau
    t, x = solve({"x": f"-x(t - {tau})"}, {"x": lambda s: np.exp(root * s)}, 20)
    assert x == pytest.approx(np.exp(root * t), rel=5e-5, abs=0)


def test_three_delays_and_a_history(solve):
    rate = "(4*x(t - 3*pi/2) - x(t - pi/2) - x(t - 5*pi/2))/6"
    # With x = sin t the three delayed values are -cos t, cos t and -cos t.
    t, x = solve({"x": rate}, {"x": np.sin}, 20, rtol=1e-9)
    assert x == pytest.approx(np.sin(t), abs=1e-6)


def test_an_interpolant_is_a_history(solve):
    history = interp1d([-1, 0], [0, 1])  # raises outside its range
    t, x = solve({"x": "x(t - 1)"}, {"x": history}, 1)
    assert x == pytest.approx(1 + t**2 / 2)


def test_one_step_has_order_five_and_its_interpolant_order_four():
    def errors(h):
        step = single._unrolled((False,))
        new, _, _, (quartic,) = step(lambda t, x: (x * np.cos(t),), 0, h, [1], [1], [1], [()] * 5)
        return new[0] - np.exp(np.sin(h)), np.polyval(quartic[::-1], 0.3) - np.exp(np.sin(0.3 * h))

    sizes = np.array([0.1, 0.05, 0.025])
    slopes = np.polyfit(np.log(sizes), np.log(np.abs([errors(h) for h in sizes])), 1)[0]
    assert slopes[0] > 5.7  # a local error is one order higher than the method
    assert slopes[1] > 4.7


@pytest.mark.parametrize("rate", ["-y", "-x(t - pi/2)"])
def test_error_falls_as_the_fifth_power_of_the_steps(solve, rate, monkeypatch):

    steps, errors = np.pi / np.array([8, 16, 32]), []
    for h in steps:  # a loose tolerance leaves the cap in charge of the step
        monkeypatch.setattr(Problem, "max_step", h)
        t, x, _ = solve({"x": rate, "y": "x"}, {"x": np.cos, "y": np.sin}, 20, rtol=0.1)
        errors.append(np.abs(x - np.cos(t)).max())
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(5, abs=0.4)


def test_lorenz_against_scipy(solve):
    equations = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}
    t, *ours = solve(equations, {"x": 1, "y": 1, "z": 0}, 5, rtol=1e-9)

    def lorenz(t, s):
        return [10 * (s[1] - s[0]), s[0] * (28 - s[2]) - s[1], s[0] * s[1] - 8 / 3 * s[2]]

    theirs = solve_ivp(lorenz, (0, 5), [1, 1, 0], "DOP853", t, rtol=1e-12, atol=1e-12).y
    assert np.array(ours) == pytest.approx(theirs, abs=1e-6)


def test_a_delay_against_scipy_by_the_method_of_steps(solve):
    t, x = solve({"x": "x*(1 - x(t - 2))"}, {"x": 0.5}, 20, times=np.arange(2, 21, 2))
    past, theirs = (lambda s: [0.5]), []
    for end in t:
        piece = solve_ivp(
            lambda s, x, past: x * (1 - past(s - 2)[0]),
            *((end - 2, end), past(end - 2), "DOP853"),
            **{"args": (past,), "dense_output": True, "rtol": 1e-12, "atol": 1e-14},
        )
        past = piece.sol
        theirs.append(piece.y[0, -1])
    assert x == pytest.approx(theirs, rel=2e-5)


@pytest.mark.parametrize("prey", [30, 1000])
def test_lotka_volterra_keeps_its_first_integral_through_deep_dips(solve, prey):
    """From 1000 the dips go below the smallest float, and the populations still come back."""
    _, x, y = solve({"x": "x*(1 - y)", "y": "y*(x - 1)"}, {"x": prey, "y": 1}, prey * 10 / 3)
    seen = (x > 0) & (y > 0)
    assert seen.all() if prey == 30 else min(x.min(), y.min()) == 0
    integral = x[seen] - np.log(x[seen]) + y[seen] - np.log(y[seen])
    assert integral == pytest.approx(integral[0], rel=1e-4)
    assert x[len(x) // 2 :].max() > prey / 2


def test_a_small_population_without_a_factor_keeps_relative_accuracy(solve):
    t, _, y = solve({"x": "-x", "y": "x - 2*y"}, {"x": 1, "y": 1}, 200)
    assert y == pytest.approx(np.exp(-t), rel=1e-4, abs=0)


def test_rounding_noise_does_not_stall_a_velocity_that_tends_to_zero(solve):
    _, x, v = solve({"x": "v", "v": "1 - x - 3*v"}, {"x": 0, "v": 0}, 1000, max_steps=5000)
    assert [x[-1], v[-1]] == pytest.approx([1, 0], abs=1e-8)


def test_a_stiff_model_with_an_exact_solution(solve):
    t, x = solve({"x": "-1e9*(x - cos(t)) - sin(t)"}, {"x": 1}, 3)
    assert x == pytest.approx(np.cos(t), abs=1e-5)


def test_robertson_kinetics():
    """The values at t = 1e11 are those of Mazzia and Magherini's test set."""
    model = pw.Model(
        {"a": "1e4*b*c - 0.04*a", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}, {}
    )
    run = pw.simulate(model, {"a": 1, "b": 0, "c": 0}, 1e11, times=[1e11])
    assert [run["a"][0], run["b"][0]] == pytest.approx([2.08334015e-8, 8.33336077e-14], 1e-5, 0)


@pytest.mark.reference("attractors")
def test_the_sources_attractors(model, case):
    start = dict(zip(model.variables, case["history"], strict=True))
    run = pw.simulate(model, start, 6000, times=np.linspace(5600, 6000, 40001), rtol=1e-8)
    late = np.array([run[name] for name in model.variables])
    if "state" in case:
        assert late[:, -1] == pytest.approx(case["state"], rel=1e-5, abs=1e-6)
        return
    # The reference has five digits.
    assert late.min(axis=1) == pytest.approx(case["min"], rel=2e-4)
    assert late.max(axis=1) == pytest.approx(case["max"], rel=2e-4)
    peaks = run.t[find_peaks(late[0])[0]]
    assert peaks[case["x_maxima_per_period"]] - peaks[0] == pytest.approx(case["period"], abs=0.011)
