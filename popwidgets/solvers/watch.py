"""Watch over a run: report progress, spot stiffness, and say why a member cannot go on."""

from collections.abc import Callable

import numpy as np
import sympy

from ..model.arrays import Array
from .problem import Problem

REVIEW_EVERY = 500
# Explicit steps are cheap: with fewer than this many left, an implicit method gains nothing.
WORTH_HANDING_OVER = 20_000
# How many reviews in a row must find that the end is out of reach.
PATIENCE = 20


class Watch:
    """The record of one problem's run. `failures` gives the reason for each member that stopped."""

    def __init__(self, problem: Problem, advance: Callable[[float], object]) -> None:
        self.problem, self._advance = problem, advance
        self.failures: dict[int, str] = {}
        self._time = np.zeros(problem.members)
        self._strikes = np.zeros(problem.members, dtype=int)

    def reached(self, members: Array | int, t: Array | float) -> Array:
        """Note progress, and return the time gained since the last note."""
        gained = t - self._time[members]
        self._time[members] = t
        self._advance(float(np.sum(gained)) / self.problem.t_end)
        return gained

    def review(
        self, count: int, members: Array, t: Array, stepped: Array, slopes: Array
    ) -> tuple[Array, Array]:
        """Return which members should go to the implicit method, and which have failed."""
        problem = self.problem
        step = self.reached(members, t) / REVIEW_EVERY
        left = (problem.t_end - t) / step
        state = problem.natural(stepped, problem.start[:, members])

        stiff = (left > WORTH_HANDING_OVER) & (not problem.system.lags)
        if stiff.any():
            # Stiff: the fastest eigenvalue holds the step down, while the solution hardly moves.
            jacobian = np.nan_to_num(problem.jacobian(members, t, state), posinf=0, neginf=0)
            fastest = -np.linalg.eigvals(jacobian).real.min(axis=1)
            size = np.where(problem.logged[:, None], 1.0, np.abs(state))
            motion = step * np.nan_to_num(np.abs(slopes) / size).max(axis=0)
            stiff &= (fastest * step > 0.5) & ((motion < 3e-3) | (left > 10 * WORTH_HANDING_OVER))

        too_slow = count + left > problem.max_steps
        self._strikes[members] = np.where(too_slow, self._strikes[members] + 1, 0)
        failed = ~stiff & ((self._strikes[members] >= PATIENCE) | (count > problem.max_steps))
        for i in np.flatnonzero(failed):
            self.out_of_steps(members[i], t[i], state[:, i], step[i])
        return stiff, failed

    def out_of_steps(self, member: int, t: float, state: Array, step: float) -> None:
        cause = (
            "the model is too stiff for the explicit method that delays need"
            if self.problem.system.lags
            else "the solution changes too fast, or its right-hand side jumps"
        )
        self.failures[int(member)] = (
            f"at t = {t:.6g}, where {self.problem.describe(state)}: {cause}. At steps of "
            f"{step:.2g} the end is beyond max_steps = {self.problem.max_steps:.0f}. "
            "Shorten t_end, slow the fastest rate, or raise max_steps."
        )

    def undefined_at_start(self, member: int) -> None:
        self.failures[int(member)] = (
            f"at t = 0, where {self.problem.describe(self.problem.start[:, member])}: the "
            "right-hand side is not finite there (a pole, an overflow or NaN). Move the start, or "
            "check denominators, roots, logarithms and large powers."
        )

    def met_pole(self, member: int, t: float, state: Array, denominator: sympy.Expr) -> None:
        self.failures[int(member)] = (
            f"at t = {t:.6g}, where {self.problem.describe(state)}: the solution meets a pole, as "
            f"{denominator} reaches 0. Stop before this time, or change that denominator."
        )

    def stalled(self, member: int, t: float, stepped: Array) -> None:
        start = self.problem.start[:, member]
        state = self.problem.natural(stepped, start)
        if np.abs(state).max() > 1e4 * np.abs(start).max() > 0:
            cause = (
                "the solution blows up. Stop before this time, or add a term that limits growth."
            )
        else:
            cause = (
                "the right-hand side turns infinite or NaN just ahead (a pole or a blow-up). "
                "Stop before this time, or check denominators, roots and logarithms."
            )
        self.failures[int(member)] = (
            f"at t = {t:.6g}, where {self.problem.describe(state)}: {cause}"
        )
