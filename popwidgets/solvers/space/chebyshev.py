"""The Runge-Kutta-Chebyshev scheme of second order, for reactions that are stiff.

It is explicit, but s stages are stable for decay rates up to 0.65 s^2 / h (Sommeijer, Shampine and
Verwer, J. Comput. Appl. Math. 88, 315-326, 1998). A slowly settling pattern then takes long steps.
"""

import math

import numpy as np

from ...model.arrays import Array
from .field import Field, Knot

MAX_STAGES = 400
REACH = 0.6  # the 0.65 above, with room for the stiffness to grow during a step


def stages_for(h: float, stiffness: float) -> int:
    """Return the number of stages that keeps a step stable."""
    return 1 + math.ceil(math.sqrt(1 + h * stiffness / REACH))


def _polynomials(stages: int) -> tuple[float, float, Array, Array]:
    """Return w0 and w1, and the a and b of the stability polynomials a + b T_j(w0 + w1 z)."""
    w0 = 1 + 2 / (13 * stages**2)
    j, angle = np.arange(stages + 1), math.acosh(w0)
    value, slope = np.cosh(j * angle), j * np.sinh(j * angle) / math.sinh(angle)
    bend = (j**2 * value - w0 * slope) / math.sinh(angle) ** 2
    b = (bend[2:] / slope[2:] ** 2)[np.maximum(j - 2, 0)]
    return w0, slope[-1] / bend[-1], 1 - b * value, b


def attempt(field: Field, h: float, stages: int) -> tuple[Knot, Array, Array]:
    """Try one step. Return its end, the reaction terms there, and its error in each cell."""
    t, state, slope = field.now
    w0, w1, a, b = _polynomials(stages)
    # Each stage's change from `state` combines the last two, the slope now and the latest slope.
    rows = np.zeros((4, *state.shape))
    rows[1], rows[2] = b[1] * w1 * h * slope, slope
    shares = [0.0, b[1] * w1]
    for j in range(2, stages + 1):
        latest = state + rows[(j - 1) % 2]
        np.add(field.diffusion(latest), field.reaction(t + h * shares[-1], latest), out=rows[3])
        mu, nu, gain = 2 * w0 * b[j] / b[j - 1], -b[j] / b[j - 2], 2 * w1 * b[j] / b[j - 1]
        weights = [*((mu, nu) if j % 2 else (nu, mu)), -a[j - 1] * gain * h, gain * h]
        rows[j % 2] = (np.array(weights) @ rows.reshape(4, -1)).reshape(state.shape)
        shares.append(mu * shares[-1] + nu * shares[-2] + gain * (1 - a[j - 1]))
    change = rows[stages % 2]
    new = state + change
    reaction = field.reaction(t + h, new)
    end = Knot(t + h, new, field.diffusion(new) + reaction)
    return end, reaction, 0.4 * h * (slope + end.slope) - 0.8 * change
