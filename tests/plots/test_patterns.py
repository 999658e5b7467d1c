import base64
import io
import re

import numpy as np
import pytest
from matplotlib import colormaps, pyplot
from matplotlib.colors import to_rgba
from PIL import Image
from pytest import approx

import popwidgets as pw

BRUSSELATOR = pw.Model(
    {"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"},
    {"b": 3, "d": 8},
    diffusion={"u": 1, "v": "d"},
)


@pytest.fixture(scope="module")
def run():
    model = pw.Model({"u": "0", "v": "-v"}, diffusion={"u": 0}, meanings={"u": "<b>prey</b>"})
    start = {"u": lambda x, y: np.cos(np.pi * x / 4), "v": lambda x, y: 2 - np.cos(np.pi * y / 2)}
    return pw.simulate_pattern(model, start, 2, size=(4, 2), cells=(32, 16))


@pytest.fixture(scope="module")
def line():
    return pw.simulate_pattern(BRUSSELATOR, pw.equilibria(BRUSSELATOR)[0], 9, size=20, cells=40)


def test_a_snapshot_shows_the_chosen_frame_the_right_way_up(run):
    ax = pw.plot(run, variable="v", time=1)
    (image,) = ax.images
    assert (image.get_array() == run["v"][20].T).all()
    assert (image.get_extent(), image.origin) == ([0, 4, 0, 2], "lower")
    assert image.colorbar.ax.get_ylabel() == "$v$" and ax.get_xlabel()


def test_small_panels_drop_their_axis_labels(run):
    for ax in pyplot.subplots(1, 4, figsize=(8, 2), layout="constrained")[1]:
        pw.plot(run, ax, limits=(-2, 2))
    ax.figure.canvas.draw()
    assert not ax.get_xlabel() and ax.images[0].get_clim() == (-2, 2)


def test_a_line_is_drawn_against_time_or_as_a_profile(line):
    ax = pw.plot(line)
    assert (ax.collections[0].get_array() == line["u"]).all() and ax.get_ylim() == (0, 9)
    assert (pw.plot(line, time=9).lines[0].get_ydata() == line["u"][-1]).all()


def test_the_dispersion_curve_covers_the_band_and_marks_its_peak():
    result = pw.turing(pw.equilibria(BRUSSELATOR)[0])
    lines = {line.get_label(): line for line in pw.plot(result, size=(33,)).lines}
    k, growth = lines["real root"].get_data()
    assert k[growth > 0][[0, -1]] == approx(result.band[0], abs=0.01)
    assert lines["fastest"].get_xdata()[0] == result.wavenumber
    assert len(lines["growing modes of the box"].get_xdata()) == 3


def test_the_colours_of_a_map_are_those_of_its_legend():
    ax = pw.plot(pw.turing_map(BRUSSELATOR, {"b": [6, 3], "d": [1, 16]}))
    key = {line.get_label(): to_rgba(line.get_markerfacecolor()) for line in ax.lines}
    mesh = ax.collections[0]
    assert tuple(mesh.to_rgba(mesh.get_array())[1, 0]) == key["Turing"]
    assert tuple(mesh.to_rgba(mesh.get_array())[0, 1]) == key["Hopf"]


def test_an_animation_is_small_escaped_and_the_right_way_up(run, line):
    html = pw.animate(run)._repr_html_()
    assert len(html) < 40_000 and "<b>" not in html and 'alt="Animation of &lt;b' in html
    assert pw.animate(line).html.count("data:image/svg") == 120
    first = re.search(r'\["data:image/webp;base64,(.*?)"', pw.animate(run, "v").html)[1]
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(first))))
    assert pixels[0, 0] / 255 == approx(colormaps["viridis"](1.0)[:3], abs=0.08)
