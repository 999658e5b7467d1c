"""B5: a stability map with a delay, against a loop of tdscontrol."""

import numpy as np

import popwidgets as pw
from popwidgets.analysis.linear import linearise
from popwidgets.model.model import value_table

from .measure import installed, timed
from .table import Race, Side

MODEL = pw.models.fear_refuge
AXES = {"k": np.linspace(1, 50, 200), "tau": np.linspace(0, 1, 200)}


def by_tdscontrol(linears):
    """It is given the matrices at each equilibrium, and asked only for roots right of the axis."""
    import tdscontrol

    def stable(linear):
        matrices = [np.asfortranarray(m) for m in (linear.instant[0], linear.delayed[0, 0])]
        roots = tdscontrol.roots(tdscontrol.tds(matrices, [0.0, linear.lags[0, 0]]), 0.0)
        return all(root.real < 0 for root in roots)

    return np.array([stable(linear) for linear in linears])


def stability_map():
    seconds, found = timed(pw.stability_map, MODEL, AXES, repeats=3)
    # The reference is `equilibria`, whose collocated roots share no method with the map.
    rows, columns = np.random.default_rng(0).integers((0, 1), 200, (200, 2)).T
    reference, linears = [], []
    for k, tau in zip(AXES["k"][rows], AXES["tau"][columns], strict=True):
        (point,) = [p for p in pw.equilibria(MODEL.at(k=k, tau=tau)) if p.interior]
        state = np.array([*point.state.values()])[:, None]
        reference.append(point.stable)
        linears.append(linearise(MODEL._system, state, value_table(point.model, (1,))))
    us = Side("stability_map", seconds, np.mean(found.stable[rows, columns] != reference))

    peer = Side("tdscontrol")
    if installed("tdscontrol"):
        seconds, stable = timed(by_tdscontrol, linears, repeats=3)
        peer = Side(peer.name, seconds, np.mean(stable != reference), len(rows) / found.stable.size)
    yield Race("B5", us, peer, 20)
