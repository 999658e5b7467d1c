import numpy as np
import pytest

import popwidgets as pw

COMPETITION = pw.Model({"x": "x*(1 - (x + 2*y)/K)", "y": "y*(1 - (y + 2*x)/K)"}, {"K": 1})


def radial(rate):
    """Return the model with r' = r * rate(r^2), which turns at a constant speed."""
    rate = rate.replace("R", "(x^2 + y^2)")
    return pw.Model({"x": f"x*{rate} - y", "y": f"y*{rate} + x"})


@pytest.mark.parametrize("size", [1, 1e-9, 1e9])
def test_boundary_equilibria_divide_at_the_diagonal(size):
    x, y = size * np.linspace(0.1, 2, 12), size * np.linspace(0.13, 2.1, 9)
    found = pw.basins(COMPETITION.at(K=size), {"y": y, "x": x})
    states = [[point.state["x"] / size, point.state["y"] / size] for point in found.attractors]
    assert np.allclose(states, [[0, 1], [1, 0]])
    assert (found.labels == (x > y[:, None])).all()


def test_an_equilibrium_inside_two_stable_cycles():
    model = radial("(R - 1)*(R - 2)*(R - 3)*(4 - R)/(1 + R^4)")
    x = np.linspace(-2.45, 2.5, 24)
    found = pw.basins(model, {"x": x, "y": x}, t_end=2000)
    point, *cycles = found.attractors
    assert point.state == {"x": 0, "y": 0}
    assert [cycle.period for cycle in cycles] == pytest.approx([2 * np.pi] * 2, rel=1e-4)
    reached = np.array([0, *(cycle.orbit["x"].max() ** 2 for cycle in cycles)])[found.labels]
    squares = np.add.outer(x**2, x**2)
    assert (found.labels >= 0).all()
    assert reached == pytest.approx(np.select([squares < 1, squares < 3], [0, 2], 4), abs=1e-2)


def test_a_tiny_basin_does_not_catch_its_neighbours():
    found = pw.basins(radial("(R - 1e-4)*(1 - R)/(1e-4 + R)"), {"x": [0.009, 0.011], "y": [0]})
    assert [found.attractors[label].kind for label in found.labels[:, 0]] == [
        "stable focus",
        "stable cycle",
    ]


def test_a_cycle_with_one_species_extinct():
    equations = dict(pw.models.rosenzweig_macarthur.equations) | {"z": "z*(0.01*y - 0.2)"}
    model = pw.Model(equations, pw.models.rosenzweig_macarthur.at(K=6).params)
    for z in (0, 1):
        found = pw.basins(model, {"x": [1, 2], "y": [1, 3]}, {"z": z})
        assert (found.labels == 0).all() and found.attractors[0].orbit["z"].max() < 1e-9


def test_a_pendulum_has_endless_equilibria():
    model = pw.Model({"x": "v", "v": "-0.2*v - sin(x)"})
    x, v = np.linspace(-3, 3, 4), np.linspace(-3, 3, 4)
    found = pw.basins(model, {"x": x, "v": v})
    ends = pw.simulate(model, {"x": x[:, None], "v": v}, 200, times=[200])["x"][0]
    reached = np.array([point.state["x"] for point in found.attractors])[found.labels]
    assert reached == pytest.approx(ends, abs=1e-3) and np.ptp(ends) > 6


def test_a_weak_cycle_is_found_once():
    axes = {"x": np.linspace(0.9, 1.1, 6), "y": [0]}
    found = pw.basins(radial("0.001*(1 - R)"), axes, t_end=2000)
    assert len(found.attractors) == 1 and (found.labels == 0).all()


def test_bistability_with_a_delay():
    model = pw.models.fear_delay.at(a=6, b=1.1, tau=7)
    found = pw.basins(model, {"x": [0.1, 0.3, 0.7], "y": [0.1, 0.3, 0.5]})
    assert found.labels.diagonal().tolist() == [0, 1, 1]
    assert found.attractors[1].period == pytest.approx(16.9342, rel=1e-4)


def test_a_slice_through_three_variables():
    model = pw.models.additional_food.at(a=0.105, d=0.1)
    found = pw.basins(model, {"x": [8.0708, 8.4002], "y": [32.9068]}, {"A": 1.409})
    ends = [found.attractors[label].state["x"] for label in found.labels[:, 0]]
    assert ends == pytest.approx([0.5099265, 42.3090128])
    with pytest.raises(ValueError, match='start={"A"'):
        pw.basins(model, {"x": [1], "y": [1]})


def test_the_orbits_round_a_centre_are_not_attractors():
    found = pw.basins(pw.models.lotka_volterra, {"x": [0.5, 2], "y": [0.5]})
    assert found.attractors == [] and (found.labels == -1).all()
    assert "2 undecided" in repr(found)


def test_negative_states_and_failures():
    with pytest.warns(UserWarning, match="1 of 3 runs failed") as caught:
        found = pw.basins(pw.Model({"x": "x^2 - 1"}), {"x": [0, 0.5, 2]})
    assert found.labels.tolist() == [0, 0, -1] and len(caught) == 1
    assert found.attractors[0].state == {"x": -1} and found.failed.tolist() == [False, False, True]


def test_separatrices_of_the_duffing_saddle_keep_its_energy():
    found = pw.separatrices(pw.Model({"x": "v", "v": "x - x^3"}), domain="real")
    assert len(found.stable) == len(found.unstable) == 2
    for branch in found.stable + found.unstable:
        x, v = branch["x"], branch["v"]
        assert np.abs(v**2 - x**2 + x**4 / 2).max() < 1e-5
        assert np.abs(x).max() == pytest.approx(2**0.5, rel=1e-3)
        assert (x[5] * v[5] < 0) == branch.stable


def test_the_separatrix_is_the_edge_of_the_basins():
    model = pw.Model({"x": "x*(3 - x - 2*y)", "y": "y*(2 - x - y)"})
    branches = pw.separatrices(model, {"x": (0, 4)}).stable
    x, y = (np.concatenate([branch[name] for branch in branches]) for name in "xy")
    assert 4 < x.max() < 4.5
    grid = np.linspace(0.1, 3, 30)
    edge = np.interp(grid, np.sort(x), y[np.argsort(x)])
    found = pw.basins(model, {"x": grid, "y": grid + 0.013})
    assert (found.labels == (grid + 0.013 < edge[:, None])).all()


def test_separatrices_need_a_planar_ode_and_a_saddle():
    for model in (pw.models.additional_food, pw.models.fear_delay.at(tau=1)):
        with pytest.raises(ValueError, match="two variables and no delay"):
            pw.separatrices(model)
    assert "no saddle" in repr(pw.separatrices(pw.Model({"x": "-x", "y": "-y"})))
