import numpy as np
import pytest

import popwidgets as pw

HUTCHINSON = pw.Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 1})
COMPETITION = pw.Model({"x": "x*(3 - x - 2*y)", "y": "y*(2 - x - y)"})
START = {"x": 0.5}


def legend(ax):
    ax.figure.canvas.draw()
    return [text.get_text() for text in ax.get_legend().get_texts()]


def colour_at(ax, x, y):
    ax.figure.canvas.draw()
    column, row = ax.transData.transform((x, y)).astype(int)
    return np.asarray(ax.figure.canvas.buffer_rgba())[-row, column] / 255


def test_a_stability_map_has_the_colours_of_its_legend():
    found = pw.stability_map(HUTCHINSON, {"r": [2, 0.5, 1], "tau": [0.1, 1, 1.2]})
    ax = pw.plot(found)
    assert legend(ax) == ["unstable", "stable"] and ax.get_xlabel() == "$r$"
    unstable, stable = (patch.get_facecolor() for patch in ax.get_legend().legend_handles)
    assert colour_at(ax, 1.9, 0.9) == pytest.approx(unstable, abs=0.01)
    assert colour_at(ax, 1.9, 0.2) == pytest.approx(stable, abs=0.01)
    assert legend(pw.plot(found, counts=True)) == ["1 equilibrium"]


def test_an_attractor_map_names_what_occurs():
    found = pw.attractor_map(HUTCHINSON, {"r": [1], "tau": [1, 2]}, START, 200)
    assert legend(pw.plot(found)) == ["rest", "period 1"]


def test_separatrices_follow_the_axes_of_the_basins():
    values = np.linspace(0.1, 3.5, 6)
    ax = pw.plot(pw.basins(COMPETITION, {"y": values, "x": values + 0.05}))
    found = pw.separatrices(COMPETITION)
    pw.plot(found, ax)
    assert {"to equilibrium (3, 0)", "into a saddle", "saddle"} <= set(legend(ax))
    assert ax.get_xlim() == (0.1, 3.5)
    line = next(line for line in ax.lines if line.get_label() == "into a saddle")
    assert (line.get_xdata() == found.stable[0]["y"]).all()
    assert "$x$ nullcline" in legend(pw.plot(found))


def test_basins_of_one_variable_with_a_cycle():
    found = pw.basins(HUTCHINSON.at(tau=2), {"x": [0, 0.5, 2]}, t_end=200)
    cycle = f"to cycle of period {found.attractors[0].period:.3g}"
    assert legend(pw.plot(found)) == [cycle, "undecided", "stable cycle"]


def test_an_orbit_diagram_sets_apart_what_has_not_settled():
    found = pw.orbit_diagram(HUTCHINSON, {"tau": [1, 1.56, 2]}, START, 200)
    assert legend(pw.plot(found, variable="x")) == ["not settled", "minima", "maxima"]


def test_exponents_against_time_or_against_a_parameter():
    assert pw.plot(pw.lyapunov_exponent(HUTCHINSON, START, 50)).get_xlabel() == "time $t$"
    found = pw.lyapunov_exponent(HUTCHINSON.at(tau=[1, 0.5]), START, 50)
    ax = pw.plot(found)
    assert ax.get_xlabel() == r"$\tau$" and "± 2 standard errors" in legend(ax)
    assert (ax.lines[1].get_ydata() == found.value[::-1]).all()
