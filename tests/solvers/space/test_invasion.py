import numpy as np
import pytest

import popwidgets as pw

BOX = {"size": (150,), "cells": (600,)}


def reached(run, name):
    return run[name][-1].sum() * run.size[0] / run.cells[0]


@pytest.mark.parametrize("start", [lambda s: 1.0 * (s < 3), lambda s: np.exp(-(s**2) / 9)])
@pytest.mark.parametrize("rate", ["x*(1 - x)", "x*(1 - x(t - 0.3))"])
def test_a_front_moves_at_its_own_speed_into_empty_ground(rate, start):
    model = pw.Model({"x": rate}, diffusion={"x": 1})
    run = pw.simulate_pattern(model, {"x": start}, 60, **BOX)
    assert run["x"].min() > -1e-9 and run["x"][-1, -1] < 1e-9
    # Fisher's speed is 2, less Bramson's lag of 1.5 log t.
    halfway = pw.simulate_pattern(model, {"x": start}, 30, **BOX)
    gained = reached(run, "x") - reached(halfway, "x")
    assert gained == pytest.approx(60 - 1.5 * np.log(2), rel=0.005)
    resumed = pw.simulate_pattern(model, halfway, 60)
    assert reached(resumed, "x") == pytest.approx(reached(run, "x"), rel=1e-3)
