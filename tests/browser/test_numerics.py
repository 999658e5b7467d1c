"""The player's solvers against Python's."""

import dataclasses

import numpy as np
import pytest
from playwright.sync_api import expect

import popwidgets as pw
from popwidgets.widgets import page as packing
from tests.browser.driving import show

RUNS = [
    ("gestation_exponential", {"tau": 0.5}, 60),
    ("gestation_logistic", {"tau": 2.5}, 300),
    ("fear_refuge", {"tau": 0.0029}, 300),
    ("fear_refuge", {"k": 0.01, "a": 0.01, "tau": 0.5}, 300),
    ("fear_delay", {"a": 6, "b": 1.1, "tau": 7}, 300),
    ("fear_delay", {"tau": 100}, 400),
    ("additional_food", {"tau1": 0.2, "tau2": 0.42}, 300),
    ("hunting_cooperation", {"alpha1": 3}, 300),
    ("leslie_gower_refuge", {"tau": 1}, 300),
    ("variable_capacity", {"tau1": 5, "tau2": 2}, 300),
    ("allee_cannibalism", {"theta": 6, "beta": 0.5}, 600),
    ("carry_over", {"f": 1.5}, 300),
]
OTHERS = {
    "dips to 1e-30": ({"x": "x*(a - y)", "y": "y*(x - 1)"}, {"x": 1, "y": 75}, 200),
    "forced": ({"x": "y", "y": "a*cos(t) - abs(y)*y - min(x, 1)"}, {"x": 0, "y": 0}, 40),
    "history": ({"x": "-a*tanh(x(t - 2))"}, {"x": lambda t: np.cos(3 * t)}, 60),
    "odd scales": ({"N": "1e-3*N*log(1e9/N) - a*sqrt(N)"}, {"N": 1e6}, 1e4),
    "mildly stiff": ({"x": "y", "y": "30*a*(1 - x^2)*y - x"}, {"x": 2, "y": 0}, 20),
}
CROSS = {"alpha": 0.55, "dU": 0.02, "dP": 0.4, "d1": 0.01, "d2": 0.1}
LESLIE = {
    "r": 5,
    "r0": 1,
    "r1": 0.5,
    "k": 0.3,
    "alpha": 2.2,
    "beta": 0.2,
    "a": 0.3,
    "mu": 1,
    "c": 0.9,
}
PATTERNS = [
    ("hunting_cooperation", {"r0": 2.5, "D2": 0.001}, (8, 8), (64, 64)),
    ("hunting_cooperation", {"r0": 2.5, "D2": 0.0001}, (8,), (512,)),
    ("leslie_gower_refuge", LESLIE, (24, 24), (64, 64)),
    ("leslie_gower_refuge", LESLIE | {"tau": 0.003}, (60,), (256,)),
    ("leslie_gower_refuge", LESLIE | {"tau": 0.5}, (24, 18), (64, 48)),
    (
        "variable_capacity",
        {"m": 3, "gamma0": 0.3, "beta": 0.5, "tau1": 100, "tau2": 1},
        (40,),
        (256,),
    ),
    ("allee_cannibalism", CROSS, (20, 20), (64, 64)),
    ("carry_over", {"alpha_A": 23}, (20, 20), (64, 64)),
]


def compare_runs(page, widget, start, t_end):
    show(page, widget)
    assert page.evaluate("player.error?.message") is None
    series = page.evaluate("player.view.now.run.series.map(values => [...values])")
    times = np.linspace(0, t_end, len(series[0]))
    run = pw.simulate(widget.model, start, t_end, times=times, rtol=1e-9)
    for name, values in zip(widget.model.variables, series, strict=True):
        # A population must agree in relative terms, even at the bottom of a dip.
        floor = 0 if run[name].min() > 0 else 1e-3 * np.abs(run[name]).max()
        np.testing.assert_allclose(values, run[name], rtol=1e-3, atol=floor)
    assert page.get_by_role("status").inner_text() == widget.verdict


@pytest.mark.parametrize(("name", "params", "t_end"), RUNS)
def test_the_trajectory_agrees_with_simulate(page, name, params, t_end):
    model = getattr(pw.models, name).at(params)
    widget = pw.explore(model, {}, t_end=t_end)
    compare_runs(page, widget, widget._start, t_end)


@pytest.mark.parametrize("name", OTHERS)
def test_so_it_does_outside_the_catalogue(page, name):
    equations, start, t_end = OTHERS[name]
    widget = pw.explore(pw.Model(equations, {"a": 1}), {"a": (0, 2)}, start=start, t_end=t_end)
    compare_runs(page, widget, start, t_end)


@pytest.mark.parametrize("name", pw.models.__all__)
def test_equilibria_and_their_roots_agree_across_the_sliders(page, name):
    base, random = getattr(pw.models, name), np.random.default_rng(0)
    script = f"{packing.script('steady')}\nconst model = {packing.model_source(base)};"
    compared = 0
    for _ in range(5):
        model = base.at(
            {n: random.uniform(low, min(high, 20)) for n, (low, high) in base.ranges.items()}
        )
        found = page.evaluate(
            f"p => {{ {script} return equilibria(model, p, [model.variables.map(() => 1)]); }}",
            list(model.params.values()),
        )
        try:
            wanted = pw.equilibria(model)
        except UserWarning:  # Python cannot vouch for its own roots here, so there is no reference
            continue
        compared += 1
        assert len(found) == len(wanted), model.params
        for point in wanted:
            state = pytest.approx([*point.state.values()], rel=1e-8)
            (twin,) = (other for other in found if other["state"] == state)
            assert twin["kind"] == point.kind
            leading = [root["re"] for root in twin["roots"][:1]]
            assert leading == pytest.approx(point.roots[:1].real, rel=1e-6)
    assert compared >= 3


@pytest.mark.parametrize(("name", "params", "size", "cells"), PATTERNS)
def test_a_pattern_has_the_wavelength_that_python_s_has(page, name, params, size, cells):
    model = getattr(pw.models, name).at(params)
    widget = pw.explore_pattern(model, {}, size=size, cells=cells)
    page.emulate_media(reduced_motion="reduce")
    assert show(page, widget).get_by_role("status").inner_text() == widget.verdict

    def fields():
        rows = page.evaluate("player.view.field.u.map(values => [...values])")
        return np.array([np.reshape(values, cells[::-1]).T for values in rows])

    start = dict(zip(model.variables, fields(), strict=True))
    t_end = 8 * widget._values["speed"]  # eight seconds of play
    page.evaluate(
        "end => { const {field} = player.view; while (field.t < end * (1 - 1e-9))"
        " field.step(Math.min(end / 160, end - field.t)); }",
        t_end,
    )
    run = pw.simulate_pattern(model, start, t_end, size=size, cells=cells, warn=False)
    theirs = pw.measure_pattern(run)
    played = dataclasses.replace(run, t=run.t[-1:], _values=fields()[:, None])
    ours = pw.measure_pattern(played)
    assert theirs.label != "uniform"
    assert ours.wavelength == pytest.approx(theirs.wavelength, rel=0.05)
    assert ours.amplitude == pytest.approx(theirs.amplitude, rel=0.05)


def test_a_model_too_stiff_for_the_page_says_so(page):
    model = pw.Model({"x": "a*(cos(t) - x)"}, {"a": 1})
    player = show(page, pw.explore(model, {"a": (1, 1e6)}))
    player.get_by_role("slider").first.press("End")
    expect(player.get_by_role("status")).to_contain_text("Try it in a notebook", timeout=30_000)


def test_cross_diffusion_that_drives_a_density_negative_is_named(page):
    model = pw.models.carry_over.at(f=1.5, d12=0.01, d21=0.2)
    page.emulate_media(reduced_motion="reduce")
    player = show(page, pw.explore_pattern(model, {}, size=(12, 12), cells=(48, 48)))
    page.evaluate("player.render(0, () => player.view.advance(200, 60000))")
    assert "negative" in player.get_by_role("status").inner_text()
    assert page.problems == []
