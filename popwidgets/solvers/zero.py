"""What happens when a variable that is not stepped in logarithms meets 0.

States are in the stepped variables, with one column for each of `members`.
"""

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Array
from ..model.codegen import evaluate
from ..model.system import T
from .problem import Problem


def _slopes(
    problem: Problem, members: Array, t: Array, stepped: Array, delayed: Sequence[Array | float]
) -> Array:
    system, state = problem.system, problem.natural(stepped, problem.start[:, members])
    at, values = np.vstack([t, state, *delayed]), problem.values[:, members]
    return evaluate(problem.slopes, (T, *system.arguments), system.params, at, values)


def against_the_flow(
    problem: Problem,
    members: Array,
    t: Array,
    stepped: Array,
    delayed: Sequence[Array | float],
    variable: int,
) -> Array:
    """Say where a step has taken a variable across 0, although its rate at 0 does not lead across.

    The step has then jumped a thin layer that no stage sampled, as when a nutrient runs out and
    its half-saturation constant is tiny.
    """
    at_zero = stepped.copy()
    at_zero[variable] = 0
    return (
        _slopes(problem, members, t, at_zero, delayed)[variable] * np.sign(stepped[variable]) <= 0
    )


def die_out(
    problem: Problem,
    members: Array,
    t: Array,
    stepped: Array,
    slopes: Array,
    delayed: Sequence[Array | float],
) -> tuple[Array, Array, Array]:
    """Say which stalled members can go on, and give their new state and slopes.

    A loss such as -sqrt(x) ends a population in finite time, and the steps shrink to nothing on
    the way. If 0 is that close, and the rate at 0 is 0, the population stays there.
    """
    time_left = -stepped / slopes
    gone = ~problem.logged[:, None] & (time_left > 0) & (time_left < 1e-12 * t)
    stepped = np.where(gone, 0.0, stepped)
    slopes = _slopes(problem, members, t, stepped, delayed)
    stays = np.where(gone, slopes == 0, np.isfinite(slopes))
    return np.logical_and(gone.any(axis=0), stays.all(axis=0)), stepped, slopes
