import numpy as np
import pytest

import popwidgets as pw
from popwidgets.analysis.linear import eigenvalues

HUNTING = pw.models.hunting_cooperation.at(
    r=2.7, r0=0.2, r1=0.1, k=0.1, alpha1=0.006, c=0.5, gamma=0.5, delta=0.8
)
HUTCHINSON = pw.Model({"x": "r*x*(1 - x(t - tau)/K)"}, {"r": 1, "K": 1, "tau": 1})


def assert_agrees(model, axes):
    found = pw.stability_map(model, axes)
    for cell in np.ndindex(found.count.shape):
        here = model.at({name: v[i] for (name, v), i in zip(axes.items(), cell, strict=True)})
        inner = [point for point in pw.equilibria(here) if point.interior]
        expected = len(inner), sum(point.stable for point in inner)
        assert (found.count[cell], found.stable_count[cell]) == expected, here.params


@pytest.mark.parametrize(
    "name, first, second",
    [
        ("lotka_volterra", "r", "d"),
        ("rosenzweig_macarthur", "K", "d"),
        ("gestation_exponential", "delta", "tau"),
        ("gestation_logistic", "K", "tau"),
        ("fear_refuge", "theta", "tau"),
        ("fear_delay", "b", "tau"),
        ("additional_food", "a", "d"),
        ("additional_food", "tau1", "tau2"),
        ("hunting_cooperation", "alpha0", "alpha1"),
        ("leslie_gower_refuge", "beta", "tau"),
        ("variable_capacity", "beta", "tau1"),
        ("allee_cannibalism", "theta", "beta"),
        ("carry_over", "c", "f"),
    ],
)
def test_agrees_with_equilibria(name, first, second):
    model = getattr(pw.models, name)
    shares = np.array([0.03, 0.2, 0.45, 0.9])
    axes = {p: model.ranges[p][0] + shares * np.ptp(model.ranges[p]) for p in (first, second)}
    assert_agrees(model, axes)


def test_census_of_zero_to_three_equilibria():
    """The thesis's Fig. 2.8, as counted by exact elimination."""
    axes = {"alpha0": np.linspace(0.001, 0.1, 100), "r": np.linspace(2, 3, 51)}
    found = pw.stability_map(HUNTING, axes)
    assert np.bincount(found.count.ravel()).tolist() == [2049, 2690, 183, 178]
    assert (found.stable_count == np.array([0, 1, 1, 2])[found.count]).all()
    assert "178 with several stable" in repr(found)


@pytest.mark.parametrize("rate, size", [(1, 1), (1e6, 1e-9), (1e-6, 1e9)])
def test_hutchinson_boundary_in_any_units(rate, size):
    r, tau = rate * np.linspace(0.1, 3, 40), np.linspace(0, 30, 50) / rate
    found = pw.stability_map(HUTCHINSON.at(K=size), {"tau": tau, "r": r})
    assert list(found.axes) == ["tau", "r"]
    assert (found.stable == (np.outer(tau, r) < np.pi / 2)).all()


def test_roots_next_to_the_axis_and_on_it():
    tau = np.pi / 2 * np.array([1 + 1e-8, 1 - 1e-8, 1])
    found = pw.stability_map(HUTCHINSON, {"r": [1], "tau": tau})
    assert found.stable.tolist() == [[False, True, False]]


def test_narrow_window_of_stability_at_a_long_delay():
    found = pw.stability_map(pw.models.fear_delay, {"k": [1], "tau": [44.05, 44.06, 44.14, 44.15]})
    assert found.stable.tolist() == [[False, True, True, False]]


def test_island_of_equilibria_with_a_double_root():
    model = pw.Model({"x": "0.0625 - p^2 - q^2 - (x - 2)^2"}, {"p": 0, "q": 0})
    p = np.arange(-32, 33) / 32
    found = pw.stability_map(model, {"p": p + 0.5, "q": p - 0.25})
    room = 0.0625 - np.add.outer((p + 0.5) ** 2, (p - 0.25) ** 2)
    assert (found.count == 1 + np.sign(room)).all()
    assert (found.stable == (room > 0)).all()


def test_a_line_of_equilibria_is_refused():
    model = pw.Model({"x": "b*y - a*x", "y": "a*x - b*y"}, {"a": 1, "b": 1})
    with pytest.raises(ValueError, match="not isolated"):
        pw.stability_map(model, {"a": np.arange(1, 7), "b": np.arange(1, 7)})


def test_a_delay_too_long_to_decide_is_marked():
    with pytest.warns(UserWarning, match="too long"):
        found = pw.stability_map(HUTCHINSON, {"r": [1], "tau": [1, 1e7]})
    assert found.failed.tolist() == [[False, True]]


@pytest.mark.parametrize(
    "axes, message",
    [
        ({"r": [1]}, "2 parameters, not 1"),
        ({"r": [1], "tua": [1]}, "Unknown parameter 'tua'"),
        ({"r": [[1, 2]], "tau": [1]}, "one list of values"),
        ({"r": [], "tau": [1]}, "empty"),
        ({"r": [1], "tau": [1, -1]}, "cannot be negative"),
        ({"r": np.ones(3000), "tau": np.ones(3000)}, "above the limit"),
    ],
)
def test_bad_axes(axes, message):
    with pytest.raises(ValueError, match=message):
        pw.stability_map(HUTCHINSON, axes)


def test_the_shortcut_for_eigenvalues_keeps_a_small_one_accurate():
    real, imaginary = np.random.default_rng(0).normal(size=(2, 50, 2, 2))
    for matrices in (real, real + 1j * imaginary, np.zeros((1, 2, 2))):
        for matrix, found in zip(matrices, eigenvalues(matrices), strict=True):
            assert np.poly(found) == pytest.approx(np.poly(matrix))
    assert eigenvalues(np.array([[-1e9, 1], [0, -1e-9]])) == pytest.approx(
        [-1e9, -1e-9], abs=0, rel=1e-12
    )
