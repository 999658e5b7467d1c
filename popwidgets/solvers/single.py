"""Step one member on plain floats, which is some thirty times faster than arrays of length one."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from math import exp
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.codegen import Function, define
from . import rest, scheme, stiff, zero
from .problem import Observer, Problem, hand_over
from .watch import REVIEW_EVERY, Watch

Quartics = Sequence[Sequence[float]]
_UNDEFINED = (ArithmeticError, ValueError)  # what floats raise where arrays give inf or NaN
_DELAY_NODES = scheme.NODES[1:6].tolist()  # the last two stages share their time


@lru_cache
def _unrolled(logged: tuple[bool, ...]) -> Function:
    """Write out one Runge-Kutta step, with a local name for every number.

    The function returns the new state, its slopes, the error estimates and the quartics.
    """

    def each(template: str) -> str:
        return "".join(template.format(i=i) + ", " for i in range(len(logged)))

    def combine(weights: Array) -> str:
        terms = (f"{float(w)!r}*k{s}_{{i}}" for s, w in enumerate(weights) if w)
        return f"h*({' + '.join(terms)})"

    state = ", ".join(f"x{i}*exp(v{i})" if log else f"v{i}" for i, log in enumerate(logged))
    lines = [f"{each('u{i}')}= u", f"{each('k0_{i}')}= k", f"{each('x{i}')}= start"]
    for s in range(1, 7):
        lines.append(f"{each('v{i}')}= {each('u{i} + ' + combine(scheme.STAGES[s]))}")
        call = f"slopes(t + {float(scheme.NODES[s])!r}*h, {state}, *delayed[{min(s, 5) - 1}])"
        lines.append(f"{each(f'k{s}_{{i}}')}= {call}")
    quartic = "(u{i}, " + ", ".join(map(combine, scheme.DENSE)) + ")"
    results = ("v{i}", "k6_{i}", combine(scheme.ERROR), quartic)
    lines.append("return " + ", ".join(f"({each(result)})" for result in results))
    return define("\n    ".join(["def step(slopes, t, h, u, k, start, delayed):", *lines]), "step")


class _Past:
    """The recent steps of one member. The last entry may be a trial step."""

    def __init__(self, problem: Problem, member: int) -> None:
        self.problem = problem
        self.start = problem.start[:, member].tolist()
        self.lags = problem.lags[:, member].tolist()
        self.terms = [
            (d.variable, self.lags[d.lag], bool(problem.logged[d.variable]))
            for d in problem.system.delayed
        ]
        self.times: list[float] = []
        self.steps: list[tuple[float, Quartics]] = []

    def write(self, t: float, h: float, quartics: Quartics) -> None:
        if self.times and self.times[-1] == t:
            self.steps[-1] = (h, quartics)
        else:
            self.times.append(t)
            self.steps.append((h, quartics))

    def write_tangent(self, t: float, u: Sequence[float], k: Sequence[float]) -> None:
        self.write(t, 1.0, [(a, b, 0.0, 0.0, 0.0) for a, b in zip(u, k, strict=True)])

    def forget_before(self, t: float) -> None:
        first = max(0, bisect_right(self.times, t - max(self.lags)) - 1)
        del self.times[:first], self.steps[:first]

    def delayed(self, t: float) -> list[float]:
        """Return the delayed values at time t. Beyond the last step, its quartic is continued."""
        values, times, found = [], self.times, None
        for variable, lag, logged in self.terms:
            then = t - lag
            if then > 0:
                if then != found:  # terms with the same delay share their step
                    found, i = then, bisect_right(times, then) - 1
                    h, quartics = self.steps[i]
                    s = (then - times[i]) / h
                a, b, c, d, e = quartics[variable]
                u = a + s * (b + s * (c + s * (d + s * e)))
                values.append(self.start[variable] * exp(u if u < 700 else 700) if logged else u)
            elif self.problem.histories[variable] is None:
                values.append(self.start[variable])
            else:
                values.append(self.problem.history(variable, then))
        return values


def solve(problem: Problem, member: int, observer: Observer, watch: Watch) -> None:
    """Solve one member, taking the same decisions as `batch.solve`."""
    logged = tuple(problem.logged.tolist())
    take_step, past = _unrolled(logged), _Past(problem, member)
    start, stops = past.start, iter(problem.stops[:, member].tolist())
    t_end, rtol, max_step = problem.t_end, problem.rtol, problem.max_step
    zero_scale, shortest = float(problem.zero_scale[member]), min(past.lags, default=math.inf)
    ceilings = [
        math.log(scheme.LARGEST) - max(0, math.log(abs(x))) if log else scheme.LARGEST
        for x, log in zip(start, logged, strict=True)
    ]
    plain = [i for i, log in enumerate(logged) if not log]

    t, stop, delayed = 0.0, next(stops), [past.delayed(0.0)] * 5
    u = [0.0 if log else x for x, log in zip(start, logged, strict=True)]
    try:
        slopes = problem.bind(member)
        k = slopes(t, *start, *delayed[0])
    except _UNDEFINED:
        k = (math.nan,)
    if not all(map(math.isfinite, k)):
        return watch.undefined_at_start(member)
    proposal = float(problem.first_step(np.array(k)[:, None])[member])
    past.write_tangent(t, u, k)
    peaks, shares = [abs(x) for x in u], [0.0] * len(u)
    scales, accepted, count, repeats = [1.0] * len(u), [], 0, 0

    while t < t_end:
        h = shortest if shortest < proposal < 2 * shortest else proposal
        landing = t + 1.01 * h >= stop
        if landing:
            h = stop - t
        if past.terms:
            delayed = [past.delayed(t + node * h) for node in _DELAY_NODES]
        try:
            v, k_new, errors, quartics = take_step(slopes, t, h, u, k, start, delayed)
        except _UNDEFINED:
            error = math.inf
        else:
            for i in plain:
                floor = (shares[i] * peaks[i] or scheme.SMALLEST) if u[i] else zero_scale
                scales[i] = max(abs(u[i]), abs(v[i]), floor)
            error = 0.0
            for e, scale, value, ceiling in zip(errors, scales, v, ceilings, strict=True):
                ratio = abs(e) / scale / rtol
                if not (ratio <= error and value < ceiling):  # NaN ends up here too
                    error = ratio if ratio > error and value < ceiling else math.inf

        crossed = [i for i in plain if not shares[i] and _crosses(u[i], v[i])] if error <= 1 else []
        for i in crossed:
            members, when, there = _column(member, t + h, v)
            if zero.against_the_flow(problem, members, when, there, delayed[-1], i)[0]:
                error = math.inf

        settled = True
        if past.terms and error > scheme.USABLE_ERROR:
            past.write_tangent(t, u, k)
        elif past.terms:
            past.write(t, h, quartics)
            if h > shortest and error <= 1:
                pairs = zip(past.terms, delayed[-1], past.delayed(t + h), strict=True)
                settled = all(
                    abs(used - new) <= rtol * (abs(new) if log else scales[i]) + scheme.SMALLEST
                    for (i, _, log), used, new in pairs
                )

        factor = scheme.SAFETY * (error + 1e-10) ** -0.2
        factor = min(scheme.MAX_FACTOR, max(scheme.MIN_FACTOR, factor))
        if error > 1:
            proposal, repeats = h * factor, 0
        elif not settled:
            repeats += 1
            if repeats > scheme.MAX_REPEATS:
                proposal, repeats = h / 2, 0
        else:
            for i in plain:
                peaks[i] = max(peaks[i], abs(v[i]))
            for i in crossed:
                shares[i] = scheme.SIGNED_FLOOR
            end = stop if landing else t + h
            accepted.append((t, end, quartics))
            grown = h * (min(factor, 1.0) if repeats > 2 else factor)
            proposal = min(max(grown, proposal) if landing else grown, max_step)
            t, u, k, repeats = end, v, k_new, 0
            if landing:
                stop = next(stops, t_end)

        count += 1
        if t < t_end and proposal <= max(scheme.MIN_STEP * t, scheme.SMALLEST):
            goes_on, *after = zero.die_out(problem, *_column(member, t, u, k, past.delayed(t)))
            if not goes_on[0]:
                watch.stalled(member, t, np.array(u))
                break
            (u, k), proposal = (array[:, 0].tolist() for array in after), scheme.RESTART * t
        if count % rest.CHECK_EVERY == 0 and problem.can_rest:
            last = rest.last_steps(problem, count, *_column(member, t, u, k, proposal))
            if last.member.size:
                hand_over(problem, member, accepted, observer)
                return observer.see(last)
        if count % REVIEW_EVERY == 0 and t < t_end:
            hand_over(problem, member, accepted, observer)
            if past.terms:
                past.forget_before(t)
            for i in np.flatnonzero(problem.lost_in_rounding(*_column(member, t, u, h))).tolist():
                shares[i] = scheme.SIGNED_FLOOR
            is_stiff, failed = watch.review(count, *_column(member, t, u, k))
            if observer.done[member] or failed[0]:
                break
            if is_stiff[0]:
                return stiff.solve(problem, member, t, np.array(u), observer, watch)
    return hand_over(problem, member, accepted, observer)


def _crosses(before: float, after: float) -> bool:
    return before < 0 < after - scheme.UNDERFLOW or after + scheme.UNDERFLOW < 0 < before


def _column(*values: object) -> Any:
    """Return one member's numbers and lists as the arrays of a batch of one."""
    return [np.array([value]).T for value in values]
