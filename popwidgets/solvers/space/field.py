"""The equations on a grid, u' = D Laplacian(u) + reaction, and the past that their delays read."""

import bisect
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from ...model.arrays import Array
from ...model.codegen import compiled, evaluate
from ...model.model import Model, lag_values, value_table
from ...model.system import System, T, derivative
from .grid import Grid, diffusion_matrix

MAX_REMEMBERED = 250_000_000


class Stopped(Exception):
    """A stepper cannot go on. The text says why."""


class Knot(NamedTuple):
    """The fields at one time, and their rate of change."""

    t: float
    state: Array
    slope: Array


def between(a: Knot, b: Knot, t: float, row: int | slice = slice(None)) -> Array:
    """Return Hermite's cubic through two knots, at time t."""
    h = b.t - a.t
    s = (t - a.t) / h
    value = b.state[row] - a.state[row]
    value *= s * s * (3 - 2 * s)
    value += (h * s * (1 - s) ** 2) * a.slope[row]
    value -= (h * s * s * (1 - s)) * b.slope[row]
    value += a.state[row]
    return value


def moments(fields: Array) -> tuple[Array, Array]:
    """Return the mean and the standard deviation of each variable."""
    rows = fields.reshape(len(fields), -1)
    mean = rows.mean(axis=1)
    rows = rows - mean[:, None]
    return mean, np.sqrt(np.vecdot(rows, rows) / rows.shape[1])


@lru_cache(maxsize=64)
def _slopes(system: System) -> list[sympy.Expr]:
    return [derivative(rate, x) for rate in system.rates for x in system.state]


class Field:
    """A model on a grid. `past` holds the knots that a delay can still reach, and the present."""

    def __init__(self, model: Model, grid: Grid, past: list[Knot]) -> None:
        self.model, self.grid, self.past = model, grid, past
        self.matrix = diffusion_matrix(model)
        self.crossed = bool((self.matrix - np.diag(self.matrix.diagonal())).any())
        values = value_table(model, (1,))
        lags = lag_values(model._system, values)[:, 0]
        self.system = system = model._system.without(np.flatnonzero(lags == 0).tolist())
        self.lags: list[float] = lags[lags > 0].tolist()
        self._rates = compiled(system.rates, (T, *system.arguments), system.params)(*values[:, 0])

    @property
    def now(self) -> Knot:
        return self.past[-1]

    def diffusion(self, state: Array) -> Array:
        curvature = self.grid.laplacian(state)
        rows = curvature.reshape(len(state), -1)
        if self.crossed:
            return (self.matrix @ rows).reshape(state.shape)
        rows *= self.matrix.diagonal()[:, None]
        return rows.reshape(state.shape)

    def reaction(self, t: float, state: Array) -> Array:
        """Return the reaction terms for a state at a time t, which is now or in the next step."""
        delayed = [self._delayed(i, self.lags[lag], t, state) for _, i, lag in self.system.delayed]
        result = np.empty(state.shape)
        for i, rate in enumerate(self._rates(np.float64(t), *state, *delayed)):
            result[i] = rate
        return result

    def slopes(self) -> Array:
        """Return the Jacobian of the reaction terms, as (n, n, cells), with the delays at 0."""
        system, (t, state, _), n = self.system.steady, self.now, self.system.size
        rows, values = state.reshape(n, -1), value_table(self.model)
        at = np.vstack([np.full(rows.shape[1], t), rows])
        entries = evaluate(_slopes(system), (T, *system.state), system.params, at, values)
        return np.nan_to_num(entries, posinf=0, neginf=0).reshape(n, n, -1)

    def stiffness(self) -> tuple[float, float]:
        """Bound the eigenvalues of the reaction terms, and of the whole equations."""
        # Each entry at its largest anywhere makes one matrix that dominates those of all cells.
        local = np.abs(self.slopes()).max(axis=2)
        whole = local + self.grid.decay.max() * np.abs(self.matrix)
        reaction, total = np.abs(np.linalg.eigvals([local, whole])).max(axis=1)
        return reaction, total

    def _delayed(self, i: int, lag: float, t: float, state: Array) -> Array:
        then, past, now = t - lag, self.past, self.now
        if then <= past[0].t:
            return past[0].state[i]
        if then <= now.t:
            after = bisect.bisect_left(past, then, key=lambda knot: knot.t)
            return between(past[after - 1], past[after], then, i)
        # The delay is shorter than the step. Continue the last cubic, bent to pass through
        # `state`, so that the scheme turns into the one without a delay as the delay shrinks.
        if len(past) > 1 and past[-2].t < now.t:
            early, late = (between(past[-2], now, s, i) for s in (then, t))
        else:
            early, late = (now.state[i] + (s - now.t) * now.slope[i] for s in (then, t))
        return early + ((then - now.t) / (t - now.t)) ** 2 * (state[i] - late)

    def accept(self, knot: Knot) -> None:
        """Move on to a new knot, and forget those that no delay reaches."""
        past, horizon = self.past, knot.t - max(self.lags, default=0)
        past.append(knot)
        while len(past) > 1 and past[1].t <= horizon:
            del past[0]
        if len(past) > 2 and 2 * len(past) * knot.state.size > MAX_REMEMBERED:
            raise Stopped(
                f"the {len(past)} steps within one delay hold over {MAX_REMEMBERED:.1e} numbers, "
                "which is the memory limit. Use fewer cells or longer steps."
            )
