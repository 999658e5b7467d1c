import base64
import io

import numpy as np
import pytest
from PIL import Image

import popwidgets as pw
from tests.widgets.gallery import make


def opened(address):
    return Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))).convert("RGBA")


def test_sliders_presets_and_a_failure():
    widget = make("function")
    assert (widget.values, widget.verdict) == ({"h": 0.5, "a": 1, "n": 1}, "at most 2")
    widget.sliders["h"].value = 0
    assert isinstance(widget.error, ZeroDivisionError)
    widget.choose("Other")
    assert (widget.values["n"], widget.error) == (2, None)


def test_a_frame_over_the_base_is_the_picture_at_its_values():
    widget = make("function")
    data = widget._player().data
    frame = data["frames"][-1]
    widget.sliders["h"].value = frame["values"]["h"]
    shown = Image.alpha_composite(opened(data["base"]), opened(frame["picture"]))
    gaps = np.asarray(shown.convert("RGB"), dtype=int) - np.asarray(widget._panel.pixels())
    assert np.abs(gaps).max() < 8


def test_even_noise_fits_in_a_page():
    def noise(ax, seed):
        ax.imshow(np.random.default_rng(int(seed)).random((200, 300)))

    widget = pw.explore_function(noise, {"seed": (0, 100)}, frames=4)
    assert len(widget._repr_mimebundle_()["text/html"].encode()) <= 300_000


def test_a_function_that_does_not_take_the_sliders_is_refused():
    with pytest.raises(TypeError, match=r"draw\(ax, k\)"):
        pw.explore_function(lambda ax, h: None, {"k": (0, 1)})
