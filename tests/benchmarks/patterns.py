"""B4: a Turing pattern on a five-point grid, against explicit Euler and py-pde."""

import numpy as np

import popwidgets as pw

from .measure import installed, rates, states, timed
from .table import Race, Side

MODEL = pw.models.allee_cannibalism.at(dU=0.01, dP=0.1)
CELLS, SIDE, T_END, ALLOWED = 200, 200 / 3, 3000, 0.01
RTOLS, THEIR_METHOD, THEIR_STEP = (2e-5, 3e-4), "adams-bashforth", 0.125


def ours(t_end, **options):
    """Return the first frame and the last."""
    (rest,) = [point for point in pw.equilibria(MODEL) if point.interior and point.stable]
    box = {"size": (SIDE, SIDE), "cells": (CELLS, CELLS), "laplacian": "five-point"}
    run = pw.simulate_pattern(MODEL, rest, t_end, times=[0, t_end], warn=False, **box, **options)
    return states(run)


def compile_py_pde(start, method, step):
    """Return py-pde's solver. It is fastest with the reaction in a compiled loop of our own."""
    import numba
    import pde

    reaction = numba.njit(rates(MODEL), fastmath=True, error_model="numpy", inline="always")
    spread = (MODEL.params["dU"], MODEL.params["dP"])

    @numba.njit(fastmath=True, error_model="numpy")
    def add_reaction(data, result):
        for i in range(CELLS):
            for j in range(CELLS):
                prey, predator = reaction(data[0, i, j], data[1, i, j])
                result[0, i, j] = prey + spread[0] * result[0, i, j]
                result[1, i, j] = predator + spread[1] * result[1, i, j]

    class Equations(pde.PDEBase):
        def evolution_rate(self, state, t=0):
            rate = state.copy()
            rate.data = self.make_evolution_rate(state, "numba")(state.data, t)
            return rate

        def make_evolution_rate(self, state, backend):
            laplace = state.grid.make_operator("laplace", bc={"derivative": 0}, backend=backend)

            def rate(data, t=0):
                result = np.empty_like(data)
                laplace(data[0], result[0])
                laplace(data[1], result[1])
                add_reaction(data, result)
                return result

            return rate

    grid = pde.CartesianGrid([(0, SIDE)] * 2, CELLS)
    fields = pde.FieldCollection([pde.ScalarField(grid, values) for values in start])
    solver = pde.solvers.base.SolverBase.from_name(method, Equations(), backend="numba")
    advance = solver.make_stepper(fields, step)

    def solve(t_end):
        advance(fields, solve.t, t_end)
        solve.t = t_end
        return fields.data

    solve.t = 0.0
    solve(step)  # the first step compiles
    return solve


def distance(fields, reference):
    """Return the relative L2 error of the worse variable."""
    norms = (np.linalg.norm(a, axis=(1, 2)) for a in (fields - reference, reference))
    return float(np.divide(*norms).max())


def pattern():
    start, reference = ours(T_END, rtol=1e-6)
    seconds, _ = timed(ours, T_END / 100, method="euler", dt=1 / 125)
    euler = Side("Euler, step 1/125", seconds, share=0.01)

    peer = Side(f"py-pde, {THEIR_METHOD}, step {THEIR_STEP}")
    if installed("pde"):
        seconds, last = timed(compile_py_pde(start, THEIR_METHOD, THEIR_STEP), float(T_END))
        peer = Side(peer.name, seconds, distance(last, reference))

    for rtol in RTOLS:
        seconds, (_, last) = timed(ours, T_END, rtol=rtol)
        us = Side(f"rtol {rtol:g}", seconds, distance(last, reference))
        yield Race("B4", us, euler, 20, ALLOWED)
        yield Race("B4", us, peer, 1.5, ALLOWED)
