import ast
import re
import tracemalloc

import numpy as np
import pytest
from pytest import approx

import popwidgets as pw

HEAT = pw.Model({"u": "0", "v": "0"}, {"d": 1}, diffusion={"u": "d", "v": 1})
CROSSED = pw.models.allee_cannibalism.at(alpha=0.55, dU=0.02, dP=0.4, d1=0.01, d2=0.05)
DELAYED = pw.models.variable_capacity.at(beta=0.19, tau1=3, tau2=1)
FEAR = {"r": 5, "r0": 1, "r1": 0.5, "alpha": 2.2, "beta": 0.2, "a": 0.3, "mu": 1, "c": 0.9}
HUNT = {"r": 2.62, "r0": 0.2, "r1": 0.1, "k": 0.7, "alpha0": 0.045, "alpha1": 0.006}


def rest(model):
    points = [point for point in pw.equilibria(model) if point.interior]
    return max(points, key=lambda point: point.state[model.variables[1]])


def suggested(message):
    return ast.literal_eval(re.search(r"cells=(\(.*?\))", str(message))[1])


@pytest.mark.parametrize(
    ("model", "side", "t_end", "label"),
    [
        (pw.models.hunting_cooperation.at(HUNT, D1=2, D2=0.1), 24, 400, "holes"),  # Fig. 2.16(e)
        (pw.models.leslie_gower_refuge.at(FEAR, k=0.6), 14, 150, "stripes"),  # Fig. 3.15
        (pw.models.variable_capacity.at(beta=0.19), 10, 800, "holes"),  # Fig. 4.11
        (CROSSED, 14, 800, "holes"),  # Fig. 5.11(b)
        (pw.models.carry_over.at(f=2, d12=0.01, d21=0.05), 5, 100, "holes"),  # Fig. 6.17
    ],
)
def test_each_model_forms_a_resolved_pattern_in_its_band(model, side, t_end, label):
    run = pw.simulate_pattern(model, rest(model), t_end, size=(side, side), cells=(48, 48))
    found, ((low, high),) = pw.measure_pattern(run), pw.turing(rest(model)).band
    assert run[model.variables[1]].shape == (41, 48, 48)
    assert found.label == label and found.amplitude > 0.2 * found.mean
    assert low < 2 * np.pi / found.wavelength < high


def test_a_locked_pattern_warns_and_the_grid_that_it_suggests_does_not():
    model = pw.models.allee_cannibalism  # Fig. 5.9(c), at ten cells to a wavelength
    with pytest.warns(UserWarning, match="fronts of U are too sharp") as caught:
        pw.simulate_pattern(model, rest(model), 1200, size=(10.7, 10.7), cells=(20, 20))
    cells = suggested(caught[0].message)
    run = pw.simulate_pattern(model, rest(model), 1200, size=(10.7, 10.7), cells=cells)
    assert run.notes == () and pw.measure_pattern(run).amplitude > 3


def test_a_coarse_grid_names_the_cells_needed():
    model = pw.models.carry_over.at(c=0.601, alpha_A=23, d11=1e-4)  # Fig. 6.11(a)
    with pytest.warns(UserWarning, match="has 3.4 cells") as caught:
        pw.simulate_pattern(model, rest(model), 0.1, size=(10, 5), cells=(30, 15))
    cells = suggested(caught[0].message)
    assert 6 <= cells[0] * pw.turing(rest(model)).wavelength / 10 < 6.3
    assert pw.simulate_pattern(model, rest(model), 0.1, size=(10, 5), cells=cells).notes == ()


def test_figure_6_16_ends_in_a_message_that_names_the_cause():
    model = pw.models.carry_over.at(f=1.5, d12=0.01, d21=0.2)
    with pytest.raises(pw.SimulationError, match="v went negative.*cross-diffusion.*stopped at t"):
        pw.simulate_pattern(
            model, rest(model), 100, size=(8, 8), cells=(32, 32), disturbance="sines"
        )


def test_a_negative_density_is_reported_and_not_clipped():
    model = pw.Model({"u": "0", "v": "-v"}, diffusion=[[1, 0], [0.5, 1]])
    with pytest.warns(UserWarning, match="v went negative.*cross-diffusion"):
        run = pw.simulate_pattern(
            model, {"u": lambda x: 1 + np.cos(x), "v": 0.01}, 1, size=np.pi, cells=16
        )
    assert run["v"].min() < -0.05


@pytest.mark.parametrize("options", [{}, {"method": "euler", "dt": 0.001}])
def test_a_blow_up_is_an_error_with_its_time(options):
    model = pw.Model({"u": "u^2"}, diffusion={"u": 1})
    with pytest.raises(pw.SimulationError, match=r"stopped at t = (1|0\.99).*blows up"):
        pw.simulate_pattern(model, {"u": 1}, 2, size=1, cells=4, **options)


def test_a_run_too_stiff_to_finish_says_so():
    model = pw.Model({"u": "1e7*(cos(u(t - 1)) - u)"}, diffusion={"u": 1})
    with pytest.raises(pw.SimulationError, match="max_steps"):
        pw.simulate_pattern(model, {"u": 1}, 10, size=1, cells=4)


def test_euler_past_its_limit_names_a_step_that_works():
    options = {"size": (1, 1), "cells": (10, 10), "method": "euler", "noise": 0.1}
    with pytest.raises(ValueError, match="limit of 0.00256") as error:
        pw.simulate_pattern(HEAT, {"u": 1, "v": 1}, 1, dt=0.0026, **options)
    dt = float(re.search(r"dt = (\S+) is safe", str(error.value))[1])
    assert pw.simulate_pattern(HEAT, {"u": 1, "v": 1}, 1, dt=dt, **options)["u"][-1].std() < 1e-5


@pytest.mark.parametrize("options", [{"rtol": 1e-6}, {"method": "euler", "dt": 0.01}])
def test_a_run_in_pieces_shorter_than_its_delay_is_the_same_run(options):
    box = {"size": 6, "cells": 24, "noise": 0.2, "warn": False}
    whole = pw.simulate_pattern(DELAYED, rest(DELAYED), 10, **box, **options)
    run = first = pw.simulate_pattern(DELAYED, rest(DELAYED), 0.5, **box, **options)
    for end in np.arange(1, 10.1, 0.5):
        run = pw.simulate_pattern(DELAYED, run, end, times=[end], warn=False, **options)
    assert run["y"][-1] == approx(whole["y"][-1], rel=1e-6)
    again = pw.simulate_pattern(DELAYED, first, 10, warn=False, **options)
    assert again.t[0] == 0.5 and again["y"][-1] == approx(whole["y"][-1], rel=1e-6)


def test_the_model_and_the_grid_may_change_between_pieces():
    run = pw.simulate_pattern(HEAT, {"u": np.cos, "v": 0}, 0.5, size=np.pi, cells=50)
    run = pw.simulate_pattern(HEAT.at(d=3), run, 1, cells=100)
    assert run["u"][-1] == approx(np.exp(-2) * np.cos(run.positions[0]), abs=2e-4)
    with pytest.raises(ValueError, match="ended at t = 1"):
        pw.simulate_pattern(HEAT, run, 0.5)
    with pytest.raises(ValueError, match="keeps its variables"):
        pw.simulate_pattern(HEAT, run, 2, size=5)


def test_a_delay_longer_than_the_stored_past_warns():
    run = pw.simulate_pattern(DELAYED, rest(DELAYED), 20, size=3, cells=16)
    with pytest.warns(UserWarning, match="further than the earlier run remembers"):
        pw.simulate_pattern(DELAYED.at(tau1=10), run, 21)


def test_memory_does_not_grow_with_the_length_of_the_run():
    model, peaks = pw.Model({"u": "u*(1 - u(t - 2))"}, diffusion={"u": 1}), []
    for t_end in (3, 20, 80):
        tracemalloc.start()
        pw.simulate_pattern(model, {"u": 0.5}, t_end, size=9, cells=1024, times=[t_end])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_stops_at_a_steady_pattern_and_not_before():
    box = {"size": 8, "cells": 40, "until_steady": True}
    run = pw.simulate_pattern(CROSSED, rest(CROSSED), 1e5, noise=1e-6, **box)
    assert run.steady and 300 < run.t[-1] < 5000
    later = pw.simulate_pattern(CROSSED, run, 1e4)
    assert np.ptp(run["U"][-1]) > 5 and later["U"][-1] == approx(run["U"][-1], abs=0.1)

    cycling = pw.models.variable_capacity.at(Dx=1)
    assert not pw.simulate_pattern(cycling, rest(cycling), 300, **box).steady
    stable = CROSSED.at(d2=0)
    run = pw.simulate_pattern(stable, rest(stable), 1e5, **box)
    assert run.steady and pw.measure_pattern(run).label == "uniform"


def test_noise_is_seeded_and_relative():
    point, box = rest(CROSSED), {"size": (9, 9), "cells": (40, 40), "times": [0]}
    a, b, c = (pw.simulate_pattern(CROSSED, point, 0.01, seed=s, **box)["P"] for s in (0, 0, 1))
    assert (a == b).all() and (a != c).all()
    assert a.std() / point.state["P"] == approx(0.01, rel=0.1)


@pytest.mark.parametrize(("rate", "signed"), [("u*(1 - u)", False), ("u - u^3", True)])
def test_noise_round_zero_is_negative_only_where_that_makes_sense(rate, signed):
    model = pw.Model({"u": rate}, diffusion={"u": 1})
    run = pw.simulate_pattern(model, pw.equilibria(model)[0], 30, size=60, cells=120)
    assert (run["u"][-1].min() < 0) == signed and run["u"][-1].max() == approx(1, abs=0.01)


def test_the_two_shapes_of_the_thesis():
    box = {"size": (20, 10), "cells": (2, 5), "times": [0]}  # cell (1, 1) lies at (15, 3)
    ramp, sines = (
        pw.simulate_pattern(HEAT, {"u": 1, "v": 2}, 1, disturbance=shape, **box)
        for shape in ("ramp", "sines")
    )
    assert ramp["u"][0, 1, 1] == approx(1 - 2e-7 * 110.3 * 360.3)
    assert ramp["v"][0, 1, 1] == approx(2 + 3e-5 * 435 + 1.2e-5 * 147)
    assert sines["u"][0, 1, 1] == approx(
        1 + 0.01 * np.sin(np.pi * np.array([14.9, 2.9]) / 25).sum()
    )
    assert (sines["v"] == 2).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": pw.models.logistic, "start": {"x": 1}}, "has no diffusion"),
        ({"model": HEAT.at(d=-1)}, "ill-posed"),
        ({"model": CROSSED.at(d1=1), "start": {"U": 1, "P": 1}}, "ill-posed.*cross-diffusion"),
        ({"model": HEAT.at(d=[1, 2])}, "single model"),
        ({"model": pw.Model({"u": "1/u"}, diffusion={"u": 1}), "start": {"u": 0}}, "pole"),
        ({"start": {"u": 1}}, "No start value for v"),
        ({"start": {"u": np.ones(3), "v": 1}}, r"shape \(3,\), but cells"),
        ({"start": {"u": lambda x: x, "v": 1}}, "function of 2"),
        ({"start": {"u": np.nan, "v": 1}}, "finite"),
        ({"size": None}, "Give the box"),
        ({"size": (1, 1, 1)}, "one or two positive"),
        ({"cells": (4,)}, "for each side"),
        ({"cells": (4.5, 4)}, "whole number"),
        ({"cells": (10**5, 10**5)}, "limit"),
        ({"times": [0, 2]}, "between 0 and t_end"),
        ({"method": "euler"}, "Give dt"),
        ({"method": "rk4"}, "method must be"),
        ({"disturbance": "waves"}, "disturbance must be"),
        ({"noise": -1}, "noise must be"),
    ],
)
def test_bad_input(changes, message):
    given = {"model": HEAT, "start": {"u": 1, "v": 1}, "t_end": 1, "size": (1, 1), "cells": (4, 4)}
    with pytest.raises((TypeError, ValueError, pw.SimulationError), match=message):
        pw.simulate_pattern(**given | changes)
