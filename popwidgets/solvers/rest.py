"""Finish at once an ODE that has come to rest at a stable equilibrium.

An explicit method would otherwise plod on to the end, at the longest step that it finds stable.
"""

import numpy as np

from ..model.arrays import Array
from .problem import Problem, Steps

CHECK_EVERY = 20


def last_steps(
    problem: Problem, count: int, members: Array, t: Array, stepped: Array, slopes: Array, h: Array
) -> Steps:
    """Return one level step, from `t` to the end, for each member that is at rest.

    At rest, Newton's method puts an equilibrium within the tolerance, and its eigenvalues all
    have negative real parts.
    """
    # Round a focus, the steps' own errors keep up a ripple of a few times the tolerance.
    tolerance = problem.rtol * min(10, max(1, count / 100))
    allowed = tolerance * np.where(problem.logged[:, None], 1.0, np.abs(stepped))
    # Newton's method is dear, so it is tried only on those that a step hardly moves.
    (i,) = np.nonzero((np.abs(h * slopes) <= 4 * allowed).all(axis=0) & (t < problem.t_end))
    level = stepped[:, i]
    if i.size:
        state = problem.natural(level, problem.start[:, members[i]])
        jacobians = problem.jacobian(members[i], t[i], state)
        determinants = np.linalg.det(jacobians)
        regular = np.isfinite(determinants) & (determinants != 0)
        i, jacobians = i[regular], jacobians[regular]
        gaps = np.linalg.solve(jacobians, slopes.T[i, :, None])[:, :, 0].T
        resting = (np.abs(gaps) - allowed[:, i]).max(axis=0) <= 0
        resting[resting] = np.linalg.eigvals(jacobians[resting]).real.max(axis=1) < 0
        i, level = i[resting], (stepped[:, i] - gaps)[:, resting]
    quartics = np.zeros((5, *level.shape))
    quartics[0] = level
    return Steps(problem, members[i], t[i], np.full(i.size, problem.t_end), quartics)
