"""B3: ten thousand starts of one ODE, against scipy."""

import numpy as np
from scipy.integrate import odeint, solve_ivp

import popwidgets as pw

from .measure import rates, states, timed, worst_error
from .table import Race, Side

# Fig. 2.7 of Anshu's thesis: two stable equilibria, with a saddle between them.
MODEL = pw.models.hunting_cooperation.at(r=2.7, r0=0.2, r1=0.1, k=0.1, alpha0=0.045, alpha1=0.006)
STARTS = np.reshape(np.meshgrid(np.linspace(0.3, 30, 100), np.linspace(0.15, 15, 100)), (2, -1))
TIMES = np.array([0, 5, 20, 100, 500.0])
SAMPLE = slice(0, None, 19)
RTOL = 2e-6  # which gives about the error of the peers
ON_FLOATS, ON_ARRAYS = rates(MODEL), rates(MODEL, floats=False)


def ours():
    start = dict(zip("xy", STARTS, strict=True))
    return states(pw.simulate(MODEL, start, 500, times=TIMES, rtol=RTOL))


def by_solve_ivp(start, rtol):
    def slopes(t, state):
        return ON_FLOATS(*state.tolist())

    return solve_ivp(slopes, (0, 500), start, "LSODA", TIMES, rtol=rtol, atol=rtol / 1e3).y.T


def by_odeint(start, rtol):
    def slopes(state, t):
        return ON_FLOATS(*state.tolist())

    return odeint(slopes, start, TIMES, rtol=rtol, atol=rtol / 1e3, mxstep=10_000)


def loop(solve, rtol):
    return np.stack([solve(start, rtol) for start in STARTS.T[SAMPLE]], axis=-1)


def stacked(rtol):
    def slopes(t, state):
        return np.concatenate(ON_ARRAYS(*state.reshape(2, -1)))

    run = solve_ivp(slopes, (0, 500), STARTS.ravel(), "RK45", TIMES, rtol=rtol, atol=rtol / 1e3)
    return run.y.T.reshape(len(TIMES), 2, -1)


def many_starts():
    reference = loop(by_odeint, 1e-12)
    seconds, values = timed(ours, repeats=3)
    us = Side(f"rtol {RTOL:g}", seconds, worst_error(values[..., SAMPLE], reference))
    share = reference.shape[-1] / STARTS.shape[1]
    for name, solve in (("solve_ivp", by_solve_ivp), ("odeint", by_odeint)):
        seconds, values = timed(loop, solve, 1.5e-7, repeats=2)
        error = worst_error(values, reference)
        yield Race("B3", us, Side(f"LSODA by {name}, rtol 1.5e-07", seconds, error, share), 50)
    seconds, values = timed(stacked, 1e-7, repeats=2)
    error = worst_error(values[..., SAMPLE], reference)
    yield Race("B3", us, Side("one stacked solve_ivp, rtol 1e-07", seconds, error))
