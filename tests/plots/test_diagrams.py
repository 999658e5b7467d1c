import numpy as np
import pytest

import popwidgets as pw


def lines(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def test_stable_is_solid_up_to_the_hopf_point():
    diagram = pw.bifurcations(pw.models.rosenzweig_macarthur, {"K": (0.5, 8)}, cycles=True)
    ax = pw.plot(diagram, variable="y")
    (stable,), (unstable,) = lines(ax, "stable"), lines(ax, "unstable")
    assert (stable.get_linestyle(), unstable.get_linestyle()) == ("-", "--")
    assert np.sort(stable.get_xdata())[[0, -1]] == pytest.approx([1, 4])
    assert len(lines(ax, "stable cycle")) == 2
    assert [text.get_text() for text in ax.texts] == ["TC", "H"]
    assert "predator" in ax.get_ylabel()


def test_a_plane_labels_the_points_in_view():
    model = pw.Model({"x": "p + q*x - x^3"}, {"p": 0, "q": 0})
    diagram = pw.bifurcations(model, {"p": (-1, 1), "q": (-1, 1)}, domain="real")
    ax = pw.plot(diagram)
    assert [text.get_text() for text in ax.texts] == ["CP"]
    ax.clear()
    ax.set(ylim=(0.5, 1))
    assert not pw.plot(diagram, ax).texts and ax.get_ylim() == (0.5, 1)


def test_a_cycle_that_repels_is_dashed():
    ax = pw.plot(pw.cycles(pw.models.allee_cannibalism.at(theta=10.5, beta=1.928)))
    assert [line.get_linestyle() for line in ax.lines] == ["--", "-"]
