"""Follow an orbit of a planar ODE round an equilibrium, to a ray that starts there."""

import math
import warnings
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from math import exp, hypot
from typing import NamedTuple

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ...model.arrays import Array
from ...model.codegen import Function, compiled
from ...model.model import Model, lag_values, value_table
from ...model.system import derivative
from ..linear import linearise
from ..steady import Steady

TOLERANCE = 1e-10
SAMPLES = 200
MAX_EVALUATIONS = 60_000


def require_planar(model: Model, caller: str, free: Collection[str] = ()) -> None:
    system, remedy = model._system, "Use simulate or orbit_diagram to see its stable cycles."
    if system.size != 2:
        raise ValueError(
            f"{caller} needs two variables, and this model has {system.size}. {remedy}"
        )
    varied = any(symbol.name in free for lag in system.lags for symbol in lag.free_symbols)
    if varied or lag_values(system, value_table(model)).any():
        raise ValueError(f"{caller} needs an ODE, and this model has a delay. {remedy}")


class Shot(NamedTuple):
    """A piece of an orbit. Its rows are the two coordinates, time, and the summed divergence."""

    samples: Array

    @property
    def radius(self) -> float:
        return hypot(*self.samples[:2, -1])

    @property
    def period(self) -> float:
        return abs(self.samples[2, -1])

    @property
    def growth(self) -> float:
        """The logarithm of the multiplier, if the orbit is closed (Liouville's formula)."""
        return self.samples[3, -1] * np.sign(self.samples[2, -1])


LOST = Shot(np.full((4, 1), np.nan))


@lru_cache(maxsize=64)
def _slopes(steady: Steady) -> Function:
    """Compile the rates, per capita for a population, and their divergence in log coordinates."""
    system = steady.system
    rows = zip(steady.exprs, system.state, steady.factored, strict=True)
    divergence = sum((x if logged else 1) * derivative(expr, x) for expr, x, logged in rows)
    return compiled([*steady.exprs, divergence], system.state, system.params, floats=True)


class Flow:
    """The flow in coordinates that put `centre` at the origin, logarithmic for populations."""

    def __init__(self, steady: Steady, values: Array, centre: Array, sizes: Array) -> None:
        self.steady, self.values, self.centre, self.sizes = steady, values, centre, sizes
        self.logged, system = steady.factored, steady.system
        jacobian = linearise(system, centre[:, None], values[:, None]).jacobian[0]
        self.rate = math.sqrt(abs(np.linalg.det(jacobian)))
        self._slopes = _slopes(steady)(*values.tolist())

    def natural(self, u: Array) -> Array:
        centre, sizes = self.centre[:, None], self.sizes[:, None]
        with np.errstate(all="ignore"):
            return np.where(self.logged[:, None], centre * np.exp(u[:2]), centre + sizes * u[:2])

    def local(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self.logged, np.log(x / self.centre), (x - self.centre) / self.sizes)

    def _advance(self, start: Array, clock: Array, sign: int, radius: float) -> tuple[Array, int]:
        """Integrate on a clock that caps the speed, so that nothing blows up in finite time."""
        slopes, (log_x, log_y), fastest = self._slopes, self.logged.tolist(), 3 * self.rate
        (x0, y0), (dx, dy) = self.centre.tolist(), np.where(self.logged, 1, self.sizes).tolist()

        def field(u: Array, _: float) -> tuple[float, ...]:
            a, b, _, _ = u.tolist()
            try:
                x = x0 * exp(a) if log_x else x0 + dx * a
                f, g, divergence = slopes(x, y0 * exp(b) if log_y else y0 + dy * b)
            except (ArithmeticError, ValueError):
                return (math.nan,) * 4
            f, g, cap = f / dx, g / dy, fastest * hypot(radius, a, b)
            pace = sign * cap / hypot(cap, f, g)
            return pace * f, pace * g, pace, pace * divergence

        atol = TOLERANCE * np.array([min(radius, 1), min(radius, 1), 1 / self.rate, 1])
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):
            u, info = odeint(
                field, start, clock, rtol=TOLERANCE, atol=atol, mxstep=5_000, full_output=True
            )
        reached = (info["tcur"] >= clock[1:]) & np.isfinite(u[1:]).all(axis=1)
        good = np.append(reached, False).argmin()
        return u[: good + 1].T, info["nfe"][good - 1] if good == len(reached) else MAX_EVALUATIONS

    def shoot(
        self, start: Array, sign: int, ray: Array, turn: float, samples: int = SAMPLES
    ) -> Shot:
        """Go forward or back in time until the orbit has turned through `turn` from `ray`."""
        radius = hypot(*start)
        if not (self.rate > 0 and radius > 0):
            return LOST
        orbit, clock = np.append(start, [0, 0])[:, None], np.zeros(1)
        span, work = 8 / self.rate, 0

        def turned(u: Array) -> Array:
            return np.unwrap(np.angle((u[0] + 1j * u[1]) / complex(*ray)))

        while np.abs(angles := turned(orbit)).max() < turn:
            if work >= MAX_EVALUATIONS or len(clock) > 40 * samples or self._gone(orbit, radius):
                return LOST
            ticks = np.linspace(0, span, samples + 1)
            more, cost = self._advance(orbit[:, -1], ticks, sign, radius)
            # The samples spread out while the orbit creeps, and must close up when it speeds off.
            near = np.hypot(radius, np.hypot(*more[:2, 1:]))
            (strides,) = np.nonzero(np.hypot(*np.diff(more[:2])) > 0.4 * near)
            span = 8 / self.rate if strides.size or len(clock) == 1 else 2.5 * span
            more = more[:, : strides[0] + 1] if strides.size else more
            orbit, work = np.hstack([orbit, more[:, 1:]]), work + cost
            clock = np.append(clock, clock[-1] + ticks[1 : more.shape[1]])

        # Look closer at the last step, until a straight line across it is exact enough.
        i = int(np.argmax(np.abs(angles) >= turn))
        before, after, length = orbit[:, i - 1], orbit[:, i], clock[i] - clock[i - 1]
        finish = complex(*ray) * np.exp(1j * np.sign(angles[i]) * turn)
        across = np.array([-finish.imag, finish.real])
        with suppress(IndexError):
            while math.dist(before[:2], after[:2]) > 1e-5 * hypot(*before[:2]):
                length /= 100
                more = self._advance(before, length * np.arange(102), sign, radius)[0]
                j = np.flatnonzero((across @ more[:2]) * (across @ before[:2]) <= 0)[0]
                before, after = more[:, j - 1], more[:, j]
            share = across @ before[:2] / (across @ (before - after)[:2])
            return Shot(np.column_stack([orbit[:, :i], before + share * (after - before)]))
        return LOST

    def _gone(self, orbit: Array, radius: float) -> bool:
        """Has the orbit left for good, come to rest, or begun to circle something else?"""
        if orbit.shape[1] < SAMPLES:
            return False
        u, moves = orbit[:2, -1], np.diff(orbit[:2])
        far = np.where(self.logged, (u > 30) | (u < -600), np.abs(u) > 100 * (1 + radius)).any()
        headings = np.unwrap(np.arctan2(*moves))
        return bool(far or np.abs(moves[:, -50:]).sum() < 1e-9 * radius or np.ptp(headings) > 20)

    def lap(self, radius: float, sign: int, samples: int = SAMPLES) -> Shot:
        return self.shoot(np.array([radius, 0]), sign, np.array([1, 0]), 2 * np.pi, samples)

    def gain(self, radius: float, sign: int = 1) -> tuple[float, Shot]:
        """Return how far the orbit from a point of the ray spirals out in one lap, and that lap.

        A cycle that repels is found accurately only by going back in time, so `sign` is just the
        direction to try first.
        """
        shot = self.lap(radius, sign)
        if not sign * shot.growth < 0.5:
            other = self.lap(radius, -sign)
            if other is not LOST:
                shot, sign = other, -sign
        return sign * math.log(shot.radius / radius), shot

    def arms(self, saddle: Array) -> tuple[Array, Array]:
        """Return the unstable and the stable direction of a saddle as rows, and their rates."""
        jacobian = linearise(self.steady.system, saddle[:, None], self.values[:, None]).jacobian[0]
        if not np.linalg.det(jacobian) < 0 or (self.logged & (saddle == 0)).any():
            return np.full((2, 2), np.nan), np.ones(2)
        rates, vectors = np.linalg.eig(jacobian)
        arms = vectors.T[np.argsort(-rates)] / np.where(self.logged, saddle, self.sizes)
        return arms / np.linalg.norm(arms, axis=1, keepdims=True), np.sort(rates)[::-1]

    def split(self, saddle: Array, guides: Array) -> float:
        """Return the gap between the orbits that leave and enter a saddle nearest to `guides`.

        It is 0 for a homoclinic loop. An orbit is followed safely only in the direction of time in
        which it attracts, so that one goes most of the way round.
        """
        place, (arms, (leaving, entering)) = self.local(saddle), self.arms(saddle)
        arms *= 1e-4 * hypot(*place) * np.sign((arms * guides).sum(axis=1, keepdims=True))
        turn = np.pi * (1.95 if -entering > 5 * leaving else 0.05 if leaving > -5 * entering else 1)
        out = self.shoot(place + arms[0], 1, place, turn)
        back = self.shoot(place + arms[1], -1, place, 2 * np.pi - turn)
        return math.log(out.radius / back.radius)
