"""Pseudo-arclength continuation: follow the curve on which N equations in N + 1 unknowns hold.

Points are columns. Distances are measured in local units, in which the longest step is 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from ...model.arrays import Array
from ..steady import solve_each

MAX_POINTS = 3_000
MAX_TURN = 0.25  # radians in one step


@dataclass(frozen=True, eq=False)
class Equations:
    """The equations residual(u) = 0, for low <= u <= high."""

    residual: Callable[[Array], Array]
    unit: Callable[[Array], Array]
    low: Array
    high: Array
    rough: bool = False  # the residual comes from simulation, so it is slow and slightly noisy

    @property
    def shortest_step(self) -> float:
        return 4e-3 if self.rough else 1e-6

    def _differences(self, u: Array, unit: Array) -> tuple[Array, Array]:
        """Return the residuals, and their Jacobians (points, N, N + 1) in local units."""
        size, count = u.shape
        nudge = (4e-6 if self.rough else 1e-6) * np.where(u >= self.high[:, None], -1, 1)
        moved = u[:, None] + np.eye(size, size + 1, 1)[:, :, None] * (nudge * unit)[:, None]
        values = self.residual(moved.reshape(size, -1)).reshape(size - 1, size + 1, count)
        return values[:, 0], np.moveaxis((values[:, 1:] - values[:, :1]) / nudge, -1, 0)

    def correct(self, guess: Array, normal: Array) -> tuple[Array, Array]:
        """Apply Newton's method in the planes across `normal`.

        Return the points, NaN where it fails, and the Jacobians with `normal` as a last row.
        """
        u, unit, previous, stale = guess, self.unit(guess), np.inf, False
        with np.errstate(all="ignore"):
            for iteration in range(8):
                if self.rough and iteration and not stale:
                    residual = self.residual(u)
                else:
                    residual, jacobian = self._differences(u, unit)
                    bordered = np.concatenate([jacobian, normal.T[:, None]], axis=1)
                step = solve_each(bordered, np.pad(residual.T, ((0, 0), (0, 1)))).T
                u, size = u - step * unit, np.abs(step).max(axis=0)
                settled = size < (1e-5 if self.rough else 1e-8)
                if not (~settled & (size < np.minimum(previous, 3))).any():
                    break
                previous, stale = size, (size > 0.1 * previous).any()
        return np.where(settled, u, np.nan), bordered

    def trace(self, seed: Array) -> "Path | None":
        """Follow the curve through `seed` both ways. Return None if there is no single curve."""
        with np.errstate(all="ignore"):
            jacobian = self._differences(seed[:, None], self.unit(seed[:, None]))[1][0]
            jacobian = jacobian / np.abs(jacobian).max(axis=1, keepdims=True)
        if not np.isfinite(jacobian).all():
            return None
        tangent = np.linalg.svd(jacobian)[2][-1]
        start = self.correct(seed[:, None], tangent[:, None])[0][:, 0]
        if np.isnan(start).any():
            return None
        start = np.clip(start, self.low, self.high)
        ahead, stalled = self._march(start, tangent)
        behind, stalled_behind = ([start], False)
        if len(ahead) == 1 or ahead[-1] is not start:
            behind, stalled_behind = self._march(start, -tangent)
        nodes = np.array([*behind[:0:-1], *ahead]).T
        return Path(self, nodes, (stalled_behind, stalled)) if nodes.shape[1] > 1 else None

    def _march(self, start: Array, tangent: Array) -> tuple[list[Array], bool]:
        """Return the points in one direction, and whether they stop short of an edge."""
        nodes, h, orientation, first = [start], 0.2, 0.0, tangent
        unit = self.unit(start[:, None])[:, 0]
        while len(nodes) < MAX_POINTS:
            u = nodes[-1]
            edges = np.where(tangent > 0, self.high, self.low)
            with np.errstate(all="ignore"):
                room = np.where(np.abs(tangent) > 1e-7, (edges - u) / (tangent * unit), np.inf)
            wall = int(room.argmin())
            if min(h, room[wall]) < self.shortest_step:
                return nodes, bool(room[wall] > 10 * self.shortest_step)
            landing = room[wall] <= 1.1 * h
            h = room[wall] if landing else h
            guess, normal = u + h * tangent * unit, np.eye(len(u))[wall] if landing else tangent
            if self.rough and len(nodes) > 2 and not landing:
                guess = _extrapolated(nodes[-4:], h, unit)  # a better guess saves simulations
            found, bordered = self.correct(guess[:, None], normal[:, None])
            new, matrix = found[:, 0], bordered[0]

            slack = 1e-9 * unit
            inside = ((self.low - slack <= new) & (new <= self.high + slack)).all()
            if not inside or np.linalg.norm((new - guess) / unit) > MAX_TURN * h:
                h /= 2
                continue
            matrix[-1] = tangent
            onward = solve_each(matrix[None], np.eye(len(u))[-1:])[0]
            turn = np.arccos(min(1, 1 / np.linalg.norm(onward)))
            # The orientation flips where curves cross, but also on a jump between two that do not.
            sign = np.linalg.slogdet(matrix)[0]
            if not turn <= MAX_TURN or (sign * orientation < 0 and h > 1e-3 and not self.rough):
                h /= 2
                continue

            gap = (start - u) / unit
            passing = len(nodes) > 5 and tangent @ first > 0.8 and 0 < gap @ tangent <= 1.02 * h
            if passing and np.linalg.norm(gap - (gap @ tangent) * tangent) < MAX_TURN * h:
                return [*nodes, start], False  # a closed loop
            if landing:
                new[wall] = edges[wall]
            nodes.append(np.clip(new, self.low, self.high))
            if landing:
                return nodes, False
            tangent, unit = onward * unit, self.unit(found)[:, 0]
            tangent = tangent / unit / np.linalg.norm(tangent / unit)
            h, orientation = min(1.0, h * min(1.7, 0.7 * MAX_TURN / (turn + 1e-9))), sign
        return nodes, True


def _extrapolated(nodes: list[Array], h: float, unit: Array) -> Array:
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(nodes, axis=0) / unit, axis=1)))
    return CubicSpline(lengths, nodes)(lengths[-1] + h)


@dataclass(frozen=True, eq=False)
class Path:
    """A traced curve, as a function of its arclength s."""

    equations: Equations
    nodes: Array
    stalled: tuple[bool, bool]  # at each end

    @cached_property
    def lengths(self) -> Array:
        steps = np.diff(self.nodes) / self.equations.unit(self.nodes[:, 1:])
        return np.append(0, np.cumsum(np.linalg.norm(steps, axis=0)))

    @cached_property
    def spline(self) -> CubicSpline:
        return CubicSpline(self.lengths, self.nodes, axis=1)

    def samples(self, per_step: int) -> Array:
        steps = len(self.lengths) - 1
        return np.interp(np.arange(steps * per_step + 1) / per_step, range(steps + 1), self.lengths)

    def at(self, s: Array | float) -> Array:
        """Return points on the curve. Where curves cross, Newton may fail: the spline stands in."""
        guess = self.spline(np.atleast_1d(s))
        normal = self.spline(np.atleast_1d(s), 1) / self.equations.unit(guess)
        found = self.equations.correct(guess, normal)[0]
        return np.where(np.isnan(found), guess, found)

    def holds(self, points: Array, tolerance: float = 0.05) -> Array:
        """Say which points lie on the curve."""
        along = self.spline(self.samples(3))
        unit = self.equations.unit(along[:, :-1])[:, :, None]
        sides = np.diff(along)[:, :, None] / unit
        gaps = (points[:, None] - along[:, :-1, None]) / unit
        share = np.clip((gaps * sides).sum(axis=0) / (sides**2).sum(axis=0), 0, 1)
        return np.linalg.norm(gaps - share * sides, axis=0).min(axis=0) < tolerance
