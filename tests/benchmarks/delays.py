"""B1 and B2: delay equations, against jitcdde and ddeint."""

import contextlib
import tempfile
import warnings

import numpy as np
import sympy

import popwidgets as pw

from .measure import installed, rates, states, timed, worst_error
from .table import Race, Side

MODEL, START = pw.models.fear_refuge, {"x": 1.0, "y": 0.2}


def ours(delays, times, rtol):
    return states(pw.simulate(MODEL.at(tau=delays), START, times[-1], times=times, rtol=rtol))


def compile_jitcdde():
    """Return a solver that is compiled once, with the delay left open."""
    import jitcdde
    import symengine

    system, tau = MODEL._system, symengine.Symbol("tau")
    past = [jitcdde.y(term.variable, jitcdde.t - tau) for term in system.delayed]
    names = sympy.symbols(f"a:{len(system.arguments)}")
    plain = dict(zip(system.params, MODEL.params.values(), strict=True))
    plain |= dict(zip(system.arguments, names, strict=True))
    theirs = dict(zip(map(str, names), [jitcdde.y(0), jitcdde.y(1), *past], strict=True))
    equations = [symengine.sympify(rate.subs(plain)).subs(theirs) for rate in system.rates]
    dde = jitcdde.jitcdde(
        equations, control_pars=[tau], max_delay=20, automatic_anchor_helpers=True, verbose=False
    )
    with contextlib.chdir(tempfile.gettempdir()):  # its build would read our pyproject.toml
        dde.compile_C(simplify=False)
    warnings.filterwarnings("ignore", "The target time is smaller")  # samples within one step

    def solve(delay, times, rtol):
        dde.purge_past()
        dde.max_delay = delay
        dde.constant_past(list(START.values()))
        dde.set_parameters(delay)
        dde.set_integration_parameters(rtol=rtol, atol=1e-5 * rtol, pws_rtol=rtol, first_step=0.01)
        dde.adjust_diff()
        return np.array([dde.integrate(t) for t in times.tolist()])

    return lambda delays, *rest: np.stack([solve(delay, *rest) for delay in delays], axis=-1)


def against_jitcdde(name, delays, sample, times, reference, tolerances, repeats=1):
    """Race at each (our rtol, its rtol, target). `reference` covers the first of the sample."""
    solve = compile_jitcdde() if installed("jitcdde") else None
    judged = slice(reference.shape[-1])
    for rtol, their_rtol, target in tolerances:
        seconds, values = timed(ours, delays, times, rtol, repeats=repeats)
        error = worst_error(values[..., sample][..., judged], reference)
        us, peer = Side(f"rtol {rtol:g}", seconds, error), Side(f"jitcdde, rtol {their_rtol:g}")
        if solve:
            seconds, values = timed(solve, delays[sample], times, their_rtol, repeats=repeats)
            error = worst_error(values[..., judged], reference)
            peer = Side(peer.name, seconds, error, len(delays[sample]) / len(delays))
        yield Race(name, us, peer, target)


def many_delays():
    delays, times = np.linspace(0.1, 20, 200), np.linspace(1500, 2000, 5001)
    sample = slice(0, None, 10)
    regular = delays[sample][delays[sample] < 16]  # longer delays have chaotic transients
    reference = np.stack([ours(delay, times, 1e-9) for delay in regular], axis=-1)
    tolerances = [(1.6e-6, 1e-7, 4), (5e-5, 1e-5, None)]
    yield from against_jitcdde("B1", delays, sample, times, reference, tolerances, repeats=2)


def one_delay():
    delays, times = np.array([0.4]), np.linspace(0, 500, 5001)
    reference = ours(delays, times, 1e-11)
    tolerances = [(2e-6, 1e-7, 0.5)]
    (race,) = against_jitcdde("B2", delays, slice(None), times, reference, tolerances, repeats=15)
    yield race

    peer = Side("ddeint, step 0.1")
    if installed("ddeint"):
        from ddeint import ddeint

        function, start = rates(MODEL), np.array(list(START.values()))
        seconds, values = timed(
            ddeint, lambda state, t: function(*state(t), *state(t - 0.4)), lambda t: start, times
        )
        peer = Side(peer.name, seconds, worst_error(values[..., None], reference))
    yield Race("B2", race.ours, peer)
