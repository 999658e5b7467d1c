import pytest

import popwidgets as pw


def pictures(widget):
    return [bytes(panel.image.value) for panel in widget._panels]


def button(widget, label):
    return next(b for b in widget.children[0].children if b.description == label)


def test_the_delay_turns_the_spiral_into_a_cycle():
    widget = pw.explore(pw.models.fear_refuge, {"tau": (0, 1)})
    widget.sliders["tau"].value = 0.35
    before = pictures(widget)
    assert widget.verdict == "stable spiral"
    widget.sliders["tau"].value = 0.37
    assert "limit cycle, period 13.3" in widget.verdict
    assert widget.model == pw.models.fear_refuge.at(tau=0.37)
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


def test_a_failure_is_shown_and_the_next_value_recovers():
    model = pw.Model({"x": "a*x^2 - x"}, {"a": 0})
    widget = pw.explore(model, {"a": (0, 5)}, start={"x": 1}, t_end=20)
    widget.sliders["a"].value = 5
    assert isinstance(widget.error, pw.SimulationError)
    assert "blows up" in widget.children[-1].value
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
    shown = [widget.children[-1].value, widget.children[1].children[0].children[0].value]
    assert all("&lt;script&gt;" in html for html in shown)
    assert "<script>" not in widget._repr_mimebundle_()["text/html"]


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({"KK": (0, 1)}, {}, "Did you mean 'K'"),
        ({"K": (2, 1)}, {}, "low < high"),
        ({"K": (1, 2)}, {"presets": {"big": {"K": 3}}}, "outside its slider's range"),
        ({"K": (1, 2)}, {"start": {"x": [1, 2]}}, "one number"),
    ],
)
def test_bad_arguments_name_their_cause(ranges, options, message):
    with pytest.raises(ValueError, match=message):
        pw.explore(pw.models.logistic, ranges, **options)
