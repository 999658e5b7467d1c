"""Models that mislead a solver: poles, thin layers, extinction, odd units and interruptions."""

import numpy as np
import pytest
import sympy
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import CubicSpline
from scipy.special import lambertw

import popwidgets as pw


@pytest.mark.parametrize("rtol", [1e-3, 1e-6])
@pytest.mark.parametrize(
    ("rate", "when"),
    [("-x/(x - 0.5)", 0.5 - np.log(2) / 2), ("tan(x)", -np.log(np.sin(1))), ("1/(2 - x)", 0.5)],
)
def test_a_pole_is_never_jumped(solve, rate, when, rtol):
    with pytest.raises(pw.SimulationError, match="pole") as caught:
        solve({"x": rate}, {"x": 1}, 2, rtol=rtol)
    if rtol == 1e-6:  # a looser run may bounce off the pole a few times first
        named = float(str(caught.value).split("at t = ")[1].split(",")[0])
        assert named == pytest.approx(when, rel=1e-3)


def test_a_member_is_marked_from_its_pole_on():
    model = pw.Model({"x": "-x/(x - 0.5)"})
    starts = np.append(np.linspace(4, 5, 20), 1)
    run = pw.simulate(model, {"x": starts}, 2, times=[0.1, 1], rtol=1e-3, on_error="mark")
    assert run.failed.tolist() == [False] * 20 + [True]
    assert np.isnan(run["x"]).sum(axis=1).tolist() == [0, 1]


def test_a_removable_singularity_is_not_a_pole(solve):
    """Hodgkin and Huxley's rates have this form."""
    t, x = solve({"x": "x/(1 - exp(-x))"}, {"x": -1}, 3)
    assert quad(lambda x: -np.expm1(-x) / x, -1, x[-1])[0] == pytest.approx(t[-1], rel=1e-5)


def test_a_nutrient_does_not_run_through_zero(solve):
    """The uptake switches off within 1e-6 of 0, and has a pole just behind."""
    chemostat = {"S": "(10 - S)/2 - S*x/(1e-6 + S)", "x": "S*x/(1e-6 + S) - x/2"}
    t, nutrient, cells = solve(chemostat, {"S": 10, "x": 0.01}, 60)
    assert nutrient.min() > 0
    assert nutrient + cells == pytest.approx(10 + 0.01 * np.exp(-t / 2), rel=1e-5)
    assert nutrient[-1] == pytest.approx(1e-6, rel=1e-4)


@pytest.mark.parametrize("loss", ["sqrt(x)", "sqrt(max(x, 0))", "x^0.5"])
def test_a_population_that_dies_out_in_finite_time_stays_at_zero(solve, loss):
    t, x, y = solve({"x": f"-{loss}", "y": "x(t - 1)"}, {"x": 1, "y": 1}, 5)
    assert x == pytest.approx(np.maximum(0, 1 - t / 2) ** 2, abs=1e-5)
    assert not x[t > 2.001].any()
    assert y[-1] == pytest.approx(2 + 2 / 3, rel=1e-5)


def test_a_root_of_a_variable_that_must_go_negative_is_an_error(solve):
    with pytest.raises(pw.SimulationError, match="t = 0.61.*roots"):
        solve({"x": "-1 - sqrt(x)"}, {"x": 1}, 2)


def test_a_capped_rate_with_a_division_inside(solve):
    t, x = solve({"x": "-x*min(1, 1/x)"}, {"x": 3}, 5)
    assert x == pytest.approx(np.where(t < 2, 3 - t, np.exp(2 - t)), rel=1e-5)


@pytest.mark.parametrize("people", [1e-9, 1, 1e9])
def test_an_epidemic_reaches_its_final_size_in_any_units(solve, people):
    force = f"3*S*I/{people}"
    equations = {"S": f"-{force}", "E": f"{force} - E", "I": "E - I", "R": "I"}
    _, spared, *_ = solve(equations, {"S": people, "E": 0, "I": 1e-9 * people, "R": 0}, 1000)
    assert spared[-1] / people == pytest.approx(-lambertw(-3 * np.exp(-3)).real / 3, rel=1e-5)


def test_a_stiff_relaxation_oscillation_against_scipy():
    model = pw.Model({"x": "v", "v": "1000*(1 - x^2)*v - x"})
    run = pw.simulate(model, {"x": 2, "v": 0}, 2000, times=[500, 1200, 2000])

    def van_der_pol(t, s):
        return [s[1], 1000 * (1 - s[0] ** 2) * s[1] - s[0]]

    theirs = solve_ivp(van_der_pol, (0, 2000), [2, 0], "LSODA", run.t, rtol=1e-10, atol=1e-12)
    assert run["x"] == pytest.approx(theirs.y[0], rel=1e-5)


@pytest.mark.parametrize(
    "start",
    [2, np.float32(2), np.array(2), sympy.Integer(2), lambda t: 2, CubicSpline([-1, 0], [2, 2])],
    ids=lambda start: type(start).__name__,
)
def test_every_way_to_write_a_history(start):
    model = pw.Model({"x": "-a*x(t - tau)"}, {"a": np.int64(1), "tau": sympy.Integer(1)})
    assert pw.simulate(model, {"x": start}, 2, times=(1, 2))["x"] == pytest.approx(
        [0, -1], abs=1e-9
    )


def test_a_batch_too_large_for_memory_is_refused_at_once():
    many = np.ones(10**5)
    with pytest.raises(ValueError, match="memory limit of 5,000,000 members"):
        pw.models.logistic.at(r=many, K=many[:, None])
    with pytest.raises(ValueError, match="memory limit"):
        pw.simulate(pw.models.logistic.at(r=many), {"x": many[:, None]}, 1)


@pytest.mark.parametrize("members", [1, 40])
def test_an_interrupt_passes_through_and_leaves_nothing_behind(members):
    model, calls = pw.models.fear_refuge.at(tau=np.linspace(5, 6, members)), iter(range(30))

    def history(t):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return 1

    before, settings = pw.simulate(model, {"x": 1, "y": 0.2}, 20), np.geterr()
    with pytest.raises(KeyboardInterrupt):
        pw.simulate(model, {"x": history, "y": 0.2}, 20, on_error="mark")
    assert np.geterr() == settings
    assert np.array_equal(pw.simulate(model, {"x": 1, "y": 0.2}, 20)["x"], before["x"])
