import numpy as np
import pytest
from matplotlib import pyplot

import popwidgets as pw


def test_a_run_is_drawn_in_the_species_colours():
    two = pw.plot(run := pw.simulate(pw.models.fear_refuge, {"x": 1, "y": 1}, 10))
    three = pw.plot(pw.simulate(pw.models.additional_food, {"x": 1, "A": 1, "y": 1}, 10))
    assert np.array_equal(two.lines[1].get_ydata(), run["y"])
    assert two.lines[1].get_label() == "predator $y$"
    assert two.lines[1].get_color() == three.lines[2].get_color() != three.lines[1].get_color()


def test_an_orbit_goes_on_the_given_axes():
    run = pw.simulate(pw.models.additional_food, {"x": 1, "A": 2, "y": 3}, 10)
    ax = pyplot.subplots()[1]
    assert pw.plot(run, ax, phase=("y", "A")) is ax
    assert ax.lines[0].get_xydata()[0].tolist() == [3, 2]


def test_the_phase_plane_has_nullclines_and_marks_stability():
    ax = pw.plot(pw.equilibria(pw.models.rosenzweig_macarthur))
    prey, predator = (np.vstack(c.get_segments()) for c in ax.collections[:2])
    assert prey[:, 1] == pytest.approx((1 - prey[:, 0] / 3) * (1 + prey[:, 0] / 2), abs=1e-3)
    assert predator[:, 0] == pytest.approx(1, abs=1e-3)
    assert [line.get_markerfacecolor() != "white" for line in ax.lines] == [False, True, False]


def test_roots_are_drawn_on_their_side_of_the_axis():
    point = pw.equilibria(pw.models.fear_refuge.at(tau=0.4))[1]
    growing = pw.plot(point).lines[-1]
    assert growing.get_xdata() + 1j * growing.get_ydata() == pytest.approx(point.roots[:2])


@pytest.mark.parametrize("name", pw.models.__all__)
def test_every_model_shows_all_its_equilibria(name):
    points = pw.equilibria(getattr(pw.models, name))
    ax = pw.plot(points)
    ax.figure.canvas.draw()
    assert sum(line.get_marker() != "None" for line in ax.lines) == len(points)


def test_a_meaning_is_not_read_as_mathematics():
    model = pw.Model({"x": "-x"}, {}, meanings={"x": r"cost in $\nonsense"})
    ax = pw.plot(pw.simulate(model, {"x": 1}, 1))
    ax.figure.canvas.draw()
    assert r"\$" in ax.lines[0].get_label()


def test_what_cannot_be_drawn_is_named():
    with pytest.raises(TypeError, match="cannot draw Model"):
        pw.plot(pw.models.logistic)
    assert not pyplot.get_fignums()
