import numpy as np
import pytest

import popwidgets as pw
from tests.widgets.gallery import make


def test_the_field_grows_the_wavelength_that_the_curve_predicts():
    widget = make("pattern")
    assert widget.verdict == "Turing instability, fastest wavelength 3.77"
    widget.advance(100)
    assert pw.measure_pattern(widget.run).wavelength == pytest.approx(3.77, rel=0.15)
    widget.sliders["d2"].value = 0
    assert widget.verdict == "no pattern: every ripple fades"
    assert widget.run.t[-1] == 100  # the field carries on
    widget.reseed()
    assert widget.run.t[-1] == 0


def test_a_preset_sets_the_box_the_speed_and_what_has_no_slider():
    widget = make("pattern")
    widget.choose("Other")
    assert (widget.run.size, widget.model.params["dU"]) == ((20, 20), 0.03)
    widget._clock.value += 1
    assert widget.run.t[-1] == pytest.approx(30 * widget._clock.interval / 1000)


def test_a_line_with_a_delay_plays():
    model = pw.models.variable_capacity.at(tau2=1)
    widget = pw.explore_pattern(model, ["tau2"], size=(20,), cells=(128,), speed=10)
    widget.advance(4)
    assert widget.error is None
    assert np.isfinite(widget._rows[0, :, 0]).sum() == 11


def test_near_chooses_among_equilibria():
    model = pw.Model({"u": "a*(u - 1)*(2 - u)*(u - 3)"}, {"a": 1}, diffusion={"u": 1})
    for near, level in ((None, 3), ({"u": 0.8}, 1)):
        widget = pw.explore_pattern(model, {"a": (1, 2)}, size=(9,), cells=(32,), near=near)
        assert widget.run["u"].mean() == pytest.approx(level, rel=0.01)


def test_an_ill_posed_value_is_shown_and_the_next_recovers():
    widget = pw.explore_pattern(
        pw.models.carry_over.at(d12=0.1), {"d21": (0, 0.5)}, size=(9,), cells=(32,)
    )
    widget.sliders["d21"].value = 0.5
    assert "ill-posed" in widget.verdict and widget.error
    widget.sliders["d21"].value = 0
    assert widget.error is None


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("logistic", {}, "no diffusion"),
        ("carry_over", {"cells": (900, 900)}, "at most"),
        ("carry_over", {"presets": {"wide": {"size": (20, 10)}}}, "shape of the box"),
        ("carry_over", {"speed": 0}, "positive"),
    ],
)
def test_bad_arguments_name_their_cause(model, options, message):
    options = {"size": (9, 9), "cells": (32, 32)} | options
    with pytest.raises(ValueError, match=message):
        pw.explore_pattern(getattr(pw.models, model), ["r"], **options)
