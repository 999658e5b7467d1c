"""Control of the step, and the choice between the exponential and the Chebyshev scheme."""

import math

import numpy as np

from ...model.arrays import Array
from . import chebyshev
from .exponential import Exponential
from .field import Field, Stopped, moments

WINDOW = 1_000  # the steps over which progress is judged
EMPTY = 1e-6  # a cell with less than this share of the peak is as good as empty
TRIAL = 12  # the steps that a scheme gets to show its pace


class Adaptive:
    """Takes steps whose estimated error is within `rtol`."""

    def __init__(
        self,
        field: Field,
        reaction: Array,
        rtol: float,
        step: float,
        t_end: float,
        most: float,
        switching: bool,
        invading: bool,
    ) -> None:
        self.field, self.reaction, self.rtol, self.t_end = field, reaction, rtol, t_end
        self.step, self.most, self.tried = step, most, 0
        self.last, self.last_error = math.inf, 1.0
        self.work = 0.0  # in steps, of which a Chebyshev step with many stages makes several
        self.checkpoint = (field.now.t, self.work)
        self.moments = moments(field.now.state)
        self.exponential = Exponential(field, rtol)
        self.stiff, self.patience = False, TRIAL
        self.review = TRIAL if switching and not field.lags else math.inf
        self.limit = 0.0  # the exponential scheme's step, times the fastest reaction rate
        local = switching and not field.crossed and not field.grid.spectral
        self.invading = invading and local and bool(self._empty().any())

    def _empty(self) -> Array:
        """Mark the cells that a population, present elsewhere, has not reached."""
        rows = self.field.now.state.reshape(self.field.system.size, -1)
        peaks = rows.max(axis=1, keepdims=True)
        return (np.abs(rows) < EMPTY * peaks) & (rows.min(axis=1, keepdims=True) > -EMPTY * peaks)

    def toward(self, stop: float) -> None:
        """Take one step toward the time `stop`."""
        field, growth = self.field, 4.0
        t, stiffness = field.now.t, self._choose()
        power = 1 / 3 if self.stiff else 1 / 4
        while True:
            self._check_progress(t)
            # Equal steps up to the stop, and the last length again if it is nearly right, let
            # the exponential scheme reuse its weights.
            again = not self.stiff and 0.8 * self.step <= self.last <= 1.05 * self.step
            count = max(1, math.ceil((stop - t) / (self.last if again else self.step) - 1e-6))
            self.last = h = (stop - t) / count
            if self.stiff:
                stages = chebyshev.stages_for(h, stiffness)
                self.work += max(0, stages / self.exponential.cost - 1)
                end, reaction, error = chebyshev.attempt(field, h, stages)
            else:
                end, reaction, error = self.exponential.attempt(h, self.reaction)
            reached = moments(end.state)
            badness = self._badness(end.state, reached, error) + 1e-10
            if badness <= 1:
                break
            self.step, growth = h * max(0.2, 0.8 * badness**-power), 1.0  # NaN gives 0.2
        # The last error has a say too, which calms the step at the edge of stability.
        factor = min(growth, 0.9 * (badness**-0.8 * max(self.last_error, 0.01) ** 0.3) ** power)
        self.step = max(h * factor, self.step if count == 1 and factor >= 1 else 0)
        self.last_error, self.reaction, self.moments = badness, reaction, reached
        field.accept(end._replace(t=stop) if count == 1 else end)

    def _choose(self) -> float:
        """Change scheme if the other promises to be cheaper. Return the stiffness, if needed."""
        if self.invading:
            # A transform spreads its errors into empty cells, where they would multiply ahead of
            # the front. The Chebyshev scheme is local. The front's speed is set in those cells,
            # unseen by the error estimate, so the step must resolve the growth there.
            empty, stiffness = self._empty(), self.field.stiffness()[1]
            self.invading = self.stiff = bool(empty.any())
            growth = np.einsum("iik->ik", self.field.slopes())[empty].max(initial=1e-300)
            longest = chebyshev.REACH * chebyshev.MAX_STAGES**2 / stiffness
            self.step = min(self.step, math.sqrt(3 * self.rtol) / growth, longest)
            return stiffness
        due = self.tried >= self.review
        if not (due or self.stiff):
            return 0.0
        rate, stiffness = self.field.stiffness()
        if due and not self.stiff:
            # Past about 2, it is stability and not accuracy that holds an explicit step down.
            self.limit, self.review = self.step * rate, self.tried + TRIAL
            self.stiff = self.limit > 2
        else:
            stages = chebyshev.stages_for(self.step, stiffness)
            if stages / self.step < self.exponential.cost * rate / self.limit:
                self.review = max(self.review, self.tried + TRIAL // 2)
            elif due:
                self.stiff, self.patience = False, min(2 * self.patience, 200)
                self.step = min(self.step, self.limit / rate)
                self.review = self.tried + self.patience
        if self.stiff:
            self.step = min(self.step, chebyshev.REACH * chebyshev.MAX_STAGES**2 / stiffness)
        return stiffness

    def _badness(self, state: Array, reached: tuple[Array, Array], error: Array) -> float:
        """Return the error as a multiple of what is allowed."""
        mean, spread = np.maximum(np.abs(reached), np.abs(self.moments))
        size = np.hypot(mean, spread) + 1e-290
        shift, ripple = moments(error)
        # A ripple is measured against the pattern, so that a faint one grows at the right rate.
        overall = np.maximum(ripple / (spread + 1e-9 * size), 10 * np.abs(shift) / size)
        floor = np.expand_dims(1e-2 * size, tuple(range(1, state.ndim)))
        local = np.abs(error, out=error)
        local /= np.abs(state) + floor
        return float(np.maximum(overall.max(), local.max() / 10)) / self.rtol

    def _check_progress(self, t: float) -> None:
        self.tried += 1
        self.work += 1
        if self.step < 1e-11 * (t or 1e-9 * self.t_end):
            raise Stopped("the step has shrunk to nothing: the solution blows up or meets a pole.")
        covered, spent = t - self.checkpoint[0], self.work - self.checkpoint[1]
        if spent >= WINDOW or self.work > self.most:
            self.checkpoint = (t, self.work)
            if spent * (self.t_end - t) > (self.most - self.work) * covered:
                raise Stopped(
                    f"at steps of {self.step:.2g} it would need more than max_steps = "
                    f"{self.most:g}. The reaction terms are stiff or near a pole. Shorten the "
                    "run or raise max_steps."
                )
