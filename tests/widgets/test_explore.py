import pytest

import popwidgets as pw


def pictures(widget):
    return [bytes(panel.image.value) for panel in widget._panels]


def button(widget, label):
    return widget._buttons[label]


def test_the_delay_turns_the_spiral_into_a_cycle():
    widget = pw.explore(pw.models.fear_refuge, {"tau": (0, 1)})
    widget.sliders["tau"].value = 0.35
    before = pictures(widget)
    assert widget.verdict == "stable spiral"
    widget.sliders["tau"].value = 0.37
    assert "limit cycle, period 13.3" in widget.verdict
    assert widget.model == pw.models.fear_refuge.at(tau=0.37)
    assert all(a != b for a, b in zip(before, pictures(widget), strict=True))


def test_a_run_that_comes_to_rest_late_is_no_cycle():
    model = pw.models.allee_cannibalism.at(theta=10, beta=1.91)
    widget = pw.explore(model, ["theta"], start={"U": 0.5, "P": 0.2}, t_end=4000)
    assert widget.verdict.startswith("stable")


def test_long_rests_and_sharp_spikes_get_the_right_verdict():
    rivals = zip("xyz", "yzx", "zxy", strict=True)
    model = pw.Model({x: f"{x}*(1 - {x} - 0.8*{y} - b*{z})" for x, y, z in rivals}, {"b": 1.21})
    start = {"x": 0.6, "y": 0.5, "z": 0.1}
    widget = pw.explore(model, {"b": (1, 2)}, start=start, t_end=10_000)
    assert widget.verdict == "ever slower oscillation"  # May and Leonard's heteroclinic cycle

    model = pw.Model({"x": "x*(a - y)", "y": "y*(x - 1)"}, {"a": 1})
    widget = pw.explore(model, {"a": (0.5, 2)}, start={"x": 30, "y": 1}, t_end=200)
    assert widget.verdict.startswith("closed orbit")


def test_an_interrupt_while_drawing_leaves_the_widget_usable(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    widget = pw.explore(pw.models.fear_refuge, {"tau": (0, 1)})
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("popwidgets.plots.dynamics.draw_orbit", interrupt)
        widget.sliders["tau"].value = 0.2
    before = pictures(widget)
    widget.sliders["tau"].value = 0.37
    assert "limit cycle, period 13.3" in widget.verdict
    assert all(a != b for a, b in zip(before, pictures(widget), strict=True))


def test_presets_and_reset():
    presets = {"bold": {"k": 1, "x": 3}}
    widget = pw.explore(pw.models.fear_refuge, ["k", "tau"], presets=presets)
    widget.sliders["tau"].value = 2
    button(widget, "bold").click()
    assert (widget.model.params["k"], widget.model.params["tau"]) == (1, 0)
    assert widget.verdict == "limit cycle, period 7.89"
    button(widget, "Reset").click()
    assert widget.model == pw.models.fear_refuge


def test_a_preset_sets_and_shows_what_has_no_slider():
    presets = {"poor": {"K": 1, "t_end": 50}}
    widget = pw.explore(pw.models.rosenzweig_macarthur, ["d"], presets=presets)
    widget.choose("poor")
    assert widget.model.params["K"] == 1
    assert widget._series.ax.get_xlim() == (0, 50)
    assert widget._held.value.endswith("K = 1, t_end = 50")
    widget.choose("Reset")
    assert widget.model == pw.models.rosenzweig_macarthur


def test_a_slider_s_step_does_not_spoil_a_preset():
    widget = pw.explore(pw.models.fear_refuge, {"tau": (0, 1)}, presets={"short": {"tau": 0.0029}})
    widget.choose("short")
    widget.sliders["tau"].set_state({"value": 0.0})  # the browser's answer: its nearest step
    assert widget.model.params["tau"] == 0.0029
    widget.sliders["tau"].set_state({"value": 0.01})
    assert widget.model.params["tau"] == 0.01


def test_the_projection_and_the_density_axis_can_be_chosen():
    widget = pw.explore(pw.models.additional_food, ["A0"], phase=("A", "y"), log=True)
    assert widget._phase.ax.get_xlabel() == "additional food $A$"
    assert widget._series.ax.get_yscale() == "log"
    widget._controls["phase plane"].label = "y against x"
    widget._controls["density axis"].label = "linear"
    assert widget._phase.ax.get_xlabel() == "prey $x$"
    assert widget._series.ax.get_yscale() == "linear"
    assert widget.error is None


def test_a_failure_is_shown_and_the_next_value_recovers():
    model = pw.Model({"x": "a*x^2 - x"}, {"a": 0})
    widget = pw.explore(model, {"a": (0, 5)}, start={"x": 1}, t_end=20)
    widget.sliders["a"].value = 5
    assert isinstance(widget.error, pw.SimulationError)
    assert "blows up" in widget._words.value
    widget.sliders["a"].value = 0.5
    assert widget.error is None
    assert widget.verdict == "stable node, without x"


@pytest.mark.parametrize("name", pw.models.__all__)
def test_every_model_can_be_explored(name):
    model = getattr(pw.models, name)
    widget = pw.explore(model, list(model.params)[:1])
    assert widget.error is None and widget.verdict


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ({"x": "a*sin(t) - x"}, "forced cycle, period 6.28"),
        ({"x": "10*(y - x)", "y": "x*(28*a - z) - y", "z": "x*y - 8/3*z"}, "irregular"),
        ({"x": "x*(a - y)", "y": "y*(x - 1)"}, "closed orbit"),
    ],
)
def test_models_outside_the_catalogue(equations, words):
    assert words in pw.explore(pw.Model(equations, {"a": 1}), {"a": (0, 2)}, t_end=60).verdict


def test_a_meaning_stays_text():
    model = pw.Model({"x": "-a*x"}, {"a": 1}, meanings={"x": "<script>", "a": "<script>"})
    widget = pw.explore(model, {"a": (0, 2)})
    assert "<script>" in widget.verdict
    shown = [widget._words.value, widget.children[3].children[0].children[0].value]
    assert all("&lt;script&gt;" in html for html in shown)
    assert widget._repr_mimebundle_()["text/html"].count("<script>") == 1


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({"KK": (0, 1)}, {}, "Did you mean 'K'"),
        ({"K": (2, 1)}, {}, "low < high"),
        ({"K": (1, 2)}, {"presets": {"big": {"K": 3}}}, "outside its slider's range"),
        ({"K": (1, 2)}, {"presets": {"big": {"KK": 3}}}, "Did you mean 'K'"),
        ({"K": (1, 2)}, {"presets": {"Reset": {}}}, "is taken"),
        ({"K": (1, 2)}, {"phase": ("x", "z")}, "Unknown variable 'z'"),
        ({"K": (1, 2)}, {"start": {"x": [1, 2]}}, "one number"),
    ],
)
def test_bad_arguments_name_their_cause(ranges, options, message):
    with pytest.raises(ValueError, match=message):
        pw.explore(pw.models.logistic, ranges, **options)


def test_axes_hold_a_growing_cycle_without_moving_at_every_step():
    start, frames = {"x": 1, "y": 0.3}, []
    widget = pw.explore(pw.models.fear_refuge, {"tau": (0, 1)}, start=start, t_end=300)
    for step in range(20):
        widget.sliders["tau"].value = 0.36 + 0.01 * step
        frames.append(widget._series.ax.get_ylim())
        assert frames[-1][0] == 0 < widget._series.ax.lines[0].get_ydata().max() < frames[-1][1]
    assert 1 < len(set(frames)) < 6
