"""A model with one or two free parameters, as equations for the tracer.

A point is a column: the state, then the free parameters, then any further unknowns.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from ...model.arrays import Array
from ...model.model import Model, value_table
from ...model.system import derivative, magnitude
from ..linear import Linear, linearise
from ..steady import Steady, steady_equations
from .results import Point
from .tracer import Equations


@lru_cache(maxsize=64)
def _slopes(steady: Steady) -> list[sympy.Expr]:
    return [derivative(expr, x) for expr in steady.exprs for x in steady.system.state]


@lru_cache(maxsize=64)
def _magnitudes(steady: Steady) -> list[sympy.Expr]:
    return [*map(magnitude, steady.exprs)]


@dataclass(frozen=True, eq=False)
class Family:
    """The equilibria at which the populations marked `absent` are 0.

    The others solve g = 0 in place of x g = 0, so a branch passes regularly through the boundary.
    """

    model: Model
    ranges: dict[str, tuple[float, float]]
    signed: bool
    small: Array  # the size of each variable below which steps stop shrinking with it
    huge: Array  # and the size at which a branch is taken to leave for infinity
    absent: Array

    @cached_property
    def steady(self) -> Steady:
        return steady_equations(self.model)

    @property
    def size(self) -> int:
        return self.steady.size

    @cached_property
    def present(self) -> Array:
        return np.flatnonzero(~self.absent)

    @cached_property
    def _table(self) -> tuple[Array, list[int]]:
        return value_table(self.model, (1,)), [
            list(self.model.params).index(n) for n in self.ranges
        ]

    def split(self, u: Array) -> tuple[Array, Array]:
        """Return the states, and the values of all the parameters."""
        table, rows = self._table
        values = table.repeat(u.shape[1], axis=1)
        values[rows] = u[self.size : self.size + len(rows)]
        return u[: self.size] * ~self.absent[:, None], values

    def residual(self, u: Array) -> Array:
        rates = self.steady.evaluate(self.steady.exprs, *self.split(u))
        return np.where(self.absent[:, None], u[: self.size], rates)

    def jacobian(self, u: Array) -> Array:
        """Return the derivative of the residual, as (points, present, present)."""
        rows = self.steady.evaluate(_slopes(self.steady), *self.split(u))
        matrices = np.moveaxis(rows.reshape(self.size, self.size, -1), -1, 0)
        return matrices[:, self.present[:, None], self.present]

    def invasion(self, u: Array) -> Array:
        """Return the per-capita rates, with those that are lost in rounding set to 0."""
        rates = self.steady.evaluate(self.steady.exprs, *self.split(u))
        sizes = self.steady.evaluate(_magnitudes(self.steady), *self.split(u))
        return np.where(np.abs(rates) < 1e-14 * sizes, 0, rates)

    def linear(self, u: Array, *, whole: bool = False) -> Linear:
        """Linearise. An absent population cannot swing about 0, so it is left out unless asked."""
        linear = linearise(self.model._system, *self.split(u))
        if whole or self.signed or not self.absent.any():
            return linear
        block = (..., self.present[:, None], self.present)
        return Linear(linear.instant[block], linear.delayed[block], linear.lags)

    def sizes(self, u: Array) -> Array:
        return np.abs(u[: self.size]) + self.small[:, None]

    def unit(self, u: Array) -> Array:
        """A step is a tenth of a variable, and at most a fiftieth of a parameter's range."""
        low, high = np.array(list(self.ranges.values())).T[:, :, None]
        width, free = high - low, np.abs(u[self.size : self.size + len(low)])
        near_zero = np.where(low * high > 0, 0, 2e-3 * width)
        return np.vstack([0.1 * self.sizes(u), np.minimum(0.02 * width, 0.2 * free + near_zero)])

    @cached_property
    def equations(self) -> Equations:
        low, high = np.array(list(self.ranges.values())).T
        floor = -self.huge if self.signed else np.zeros(self.size)
        return Equations(
            self.residual, self.unit, np.append(floor, low), np.append(self.huge, high)
        )

    def on_face_of(self, u: Array) -> "Family":
        return replace(self, absent=self.steady.pinned(u[: self.size, None])[:, 0])

    def named(self, u: Array) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the free parameters and the states by name, with rounding about 0 removed."""
        x = self.split(u)[0]
        x[np.abs(x) < 1e-11 * self.small[:, None]] = 0
        x = x if self.signed else np.maximum(x, 0)
        params = dict(zip(self.ranges, u[self.size :], strict=False))
        return params, dict(zip(self.model.variables, x + 0.0, strict=True))

    def point(self, kind: str, u: Array, **more: Any) -> Point:
        """Describe the single column `u`."""
        params, state = ({k: float(v[0]) for k, v in part.items()} for part in self.named(u))
        params = {n: float(np.clip(value, *self.ranges[n])) for n, value in params.items()}
        return Point(self.model.at(params), kind, params, state, **more)

    def column(self, point: Point) -> Array:
        return np.array([*point.state.values(), *(point.model.params[n] for n in self.ranges)])

    def distinct(self, points: list[Point]) -> list[Point]:
        """Keep the first of the points that coincide, and sort them by parameter."""
        kept: list[Point] = []
        for point in points:
            u = self.column(point)
            unit = self.unit(u[:, None])[:, 0]
            if not any(
                (np.abs(self.column(other) - u) < 1e-4 * unit).all()
                and np.isclose(other.frequency or 0, point.frequency or 0, rtol=1e-4, atol=0)
                for other in kept
            ):
                kept.append(point)
        return sorted(kept, key=lambda point: tuple(point.params.values()))
