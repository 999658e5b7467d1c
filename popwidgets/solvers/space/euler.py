"""Forward Euler with the five-point Laplacian: the textbook method, and the baseline."""

import math

import numpy as np

from .field import Field, Knot, Stopped

MAX_STEPS = 100_000_000


class Euler:
    """Takes steps of `dt`, shortened only as far as needed to land on a frame."""

    def __init__(self, field: Field, dt: float, t_end: float) -> None:
        self.field, self.step = field, dt
        own = np.linalg.eigvals(field.matrix)
        moving = own[own.real > 0]
        # Each step multiplies a mode by 1 - dt * decay * eigenvalue, which must not exceed 1.
        limit = (2 * (1 / moving).real).min(initial=np.inf) / field.grid.decay.max()
        if dt > limit:
            raise ValueError(
                f"The Euler step dt = {dt:g} is past its stability limit of {limit:.4g} on this "
                f"grid. dt = {limit / 2:.2g} is safe for the diffusion; or leave out method and dt."
            )
        if t_end - field.now.t > MAX_STEPS * dt:
            raise ValueError(f"dt = {dt:g} would take over {MAX_STEPS:,} steps. Use a longer one.")

    def toward(self, stop: float) -> None:
        """Take one step toward the time `stop`."""
        field = self.field
        t, state, slope = field.now
        count = max(1, math.ceil((stop - t) / self.step - 1e-6))
        later = stop if count == 1 else t + (stop - t) / count
        state = state + (later - t) * slope
        slope = field.diffusion(state)
        slope += field.reaction(later, state)
        if not math.isfinite(slope.sum()):
            raise Stopped(
                f"the rates are no longer finite. Either the solution blows up, or dt = "
                f"{self.step:g} is too long for the reaction terms: try a shorter one."
            )
        field.accept(Knot(later, state, slope))
