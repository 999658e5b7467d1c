import numpy as np
import pytest

import popwidgets as pw
from tests.widgets.gallery import make

MODEL = pw.models.rosenzweig_macarthur
AXES = {"K": np.linspace(1, 8, 6), "d": np.linspace(0.1, 1, 6)}


def test_the_cursor_crosses_the_hopf_point():
    widget = make("diagram")
    before = bytes(widget._backdrop.image.value)
    assert widget.verdict == "stable spiral"
    widget.sliders["K"].value = 6
    assert widget.verdict.startswith("limit cycle")
    assert widget.model == MODEL.at(K=6)
    assert bytes(widget._backdrop.image.value) != before
    widget.choose("Reset")
    assert bytes(widget._backdrop.image.value) == before  # the cursor leaves no trace


@pytest.mark.parametrize(
    "region",
    [
        lambda: pw.stability_map(MODEL, AXES),
        lambda: pw.attractor_map(MODEL, AXES, {"x": 1, "y": 1}, 200),
        lambda: pw.bifurcations(MODEL, {"K": (1, 8), "d": (0.1, 1)}),
        lambda: pw.turing_map(
            pw.models.allee_cannibalism, {"dU": np.linspace(0.005, 0.02, 6), "dP": [0.05, 0.4]}
        ),
    ],
    ids=["stability", "attractors", "curves", "turing"],
)
def test_the_point_reaches_the_corner_of_every_kind_of_map(region):
    widget = pw.explore_map(region(), t_end=100)
    for slider in widget.sliders.values():
        slider.value = slider.max
    ax = widget._backdrop.ax
    corner = [ax.get_xlim()[1], ax.get_ylim()[1]]
    assert [widget.model.params[name] for name in widget.sliders] == pytest.approx(corner)
    assert widget.error is None


def test_a_picture_is_never_shown_for_other_values():
    with pytest.raises(ValueError, match="computed at r = 1 only"):
        pw.explore_map(pw.stability_map(MODEL, AXES), presets={"fast": {"r": 2}})


def test_the_wrong_kind_of_result_is_named():
    with pytest.raises(ValueError, match="use explore_diagram"):
        pw.explore_map(pw.bifurcations(MODEL, {"K": (1, 8)}))
    with pytest.raises(TypeError, match="result of bifurcations"):
        pw.explore_diagram(MODEL)
    with pytest.raises(TypeError, match="map over parameters"):
        pw.explore_map(MODEL)
