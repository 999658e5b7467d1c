"""Finish a stiff ODE with scipy's implicit Radau IIA method."""

import numpy as np
from scipy.integrate import Radau

from ..model.arrays import Array
from . import scheme
from .problem import Observer, Problem, Step, hand_over
from .watch import REVIEW_EVERY, Watch

COST = 25  # of an implicit step, in explicit ones
_THETA = np.linspace(0, 1, 5)
_FIT = np.linalg.inv(np.vander(_THETA, increasing=True))


def solve(
    problem: Problem, member: int, t: float, stepped: Array, observer: Observer, watch: Watch
) -> None:
    """Take one member from time `t` to the end."""
    start, members, bound = problem.start[:, member], np.array([member]), problem.bind(member)

    def slopes(t: float, u: Array) -> Array:
        try:
            return np.array(bound(float(t), *problem.natural(u, start).tolist()))
        except (ArithmeticError, ValueError):
            return np.full_like(u, np.nan)

    def jacobian(t: float, u: Array) -> Array:
        matrix = problem.jacobian(members, np.array([t]), problem.natural(u, start)[:, None])
        return np.nan_to_num(matrix[0], posinf=0, neginf=0)

    # Radau's interpolant is less accurate than its steps, hence the tighter tolerance.
    rtol = max(problem.rtol / 10, 1e-13)
    solver = Radau(
        slopes, t, stepped, problem.t_end, rtol=rtol, jac=jacobian, max_step=problem.max_step
    )
    peaks, shares, count = np.abs(stepped), np.zeros(len(stepped)), 0
    accepted: list[Step] = []
    while solver.status == "running" and not observer.done[member]:
        before = solver.y
        floor = np.maximum(shares * peaks, 1e150 * scheme.SMALLEST)  # Radau squares its errors
        floor[before == 0] = problem.zero_scale[member]
        solver.atol = rtol * np.where(problem.logged, 1.0, floor)
        try:
            solver.step()
        except ValueError:  # scipy's linear algebra refuses NaN
            solver.status = "failed"
        if solver.status == "failed" or not np.isfinite(problem.natural(solver.y, start)).all():
            watch.stalled(member, solver.t, before)
            break

        old, new = solver.t_old, solver.t
        rise = solver.dense_output()(old + _THETA * (new - old)).T - before
        quartic = _FIT @ rise
        quartic[0] = before
        accepted.append((old, new, quartic.T))
        peaks = np.maximum(peaks, np.abs(solver.y))
        shares[before * solver.y < 0] = scheme.SIGNED_FLOOR
        # Implicit steps damp rounding in fast variables, so only the very smallest are excused.
        if (tiny := np.abs(solver.y) < 1e-9 * peaks).any():
            lost = problem.lost_in_rounding(members, np.array([new]), solver.y[:, None], new - old)
            shares[lost[:, 0] & tiny] = 1e-3 * scheme.SIGNED_FLOOR
        count += 1
        if count % (REVIEW_EVERY // COST) == 0:
            hand_over(problem, member, accepted, observer)
            watch.reached(member, new)
        if count * COST > problem.max_steps:
            watch.out_of_steps(member, new, problem.natural(solver.y, start), new - old)
            break
    hand_over(problem, member, accepted, observer)
