import numpy as np
import pytest
from pytest import approx

import popwidgets as pw

STILL = pw.Model({"u": "0"}, diffusion={"u": 0})
K = 2 * np.pi / 5


def measure(field, size=(40, 30), cells=(100, 90)):
    run = pw.simulate_pattern(STILL, {"u": field}, 1, size=size, cells=cells, times=[1], warn=False)
    return pw.measure_pattern(run)


def stripes(x, y, angle=0.4):
    return np.cos(K * (x * np.cos(angle) + y * np.sin(angle)))


def hexagons(x, y):
    return sum(stripes(x + 1, y + 2, 0.2 + turn * 2 * np.pi / 3) for turn in range(3))


@pytest.mark.parametrize(
    ("field", "label"),
    [
        (stripes, "stripes"),
        (lambda x, y: np.cos(K * np.hypot(x - 20, y - 15)), "stripes"),
        (hexagons, "spots"),
        (lambda x, y: np.exp(2 * hexagons(x, y)), "spots"),  # narrow, with strong harmonics
        (lambda x, y: 1e-9 * (9 - hexagons(x, y)), "holes"),
        (lambda x, y: np.where(x < 20, hexagons(x, y), 2 * stripes(x, y)), "mixed"),
    ],
)
def test_synthetic_patterns(field, label):
    found = measure(field)
    assert found.label == label
    assert found.wavelength == approx(5, rel=0.03)


def test_amplitude_and_mean():
    found = measure(lambda x, y: 7 + 2 * np.cos(K * x))
    assert (found.amplitude, found.mean) == approx((2, 7), rel=0.01)


def test_a_faint_ripple_is_uniform():
    found = measure(lambda x, y: 1 + 1e-5 * stripes(x, y))
    assert (found.label, found.wavelength) == ("uniform", np.inf)
    assert measure(0).label == "uniform"


@pytest.mark.parametrize(("sharp", "label"), [(0.01, "stripes"), (3, "spots"), (-3, "holes")])
def test_a_line(sharp, label):
    found = measure(lambda x: np.sign(sharp) * np.exp(abs(sharp) * np.cos(K * x)), 60, 300)
    assert (found.label, found.wavelength) == (label, approx(5, rel=0.01))


def test_the_variable_and_the_time_can_be_chosen():
    model = pw.models.hunting_cooperation.at(
        r=2.9, k=0.5, alpha0=0.08, alpha1=0.6, c=0.8, D1=2, D2=0.1
    )
    point = max(pw.equilibria(model), key=lambda point: point.state["y"])
    run = pw.simulate_pattern(model, point, 200, size=(17, 17), cells=(40, 40), noise=1e-4)
    labels = [pw.measure_pattern(run, *choice).label for choice in [("x",), ("y",), ("y", 5)]]
    assert labels == ["holes", "spots", "uniform"]  # prey are scarce where predators gather
    with pytest.raises(ValueError, match="from 0 to 200"):
        pw.measure_pattern(run, time=500)
    with pytest.raises(TypeError, match="result of simulate_pattern"):
        pw.measure_pattern(point)
