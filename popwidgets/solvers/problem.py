"""A batch of initial-value problems, and the steps that solve it.

A variable with x' = x g is stepped as u = log(x / x(0)), with u' = g. It then keeps its sign and
its relative accuracy through any dip. Every other variable is stepped as it is.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np
import sympy

from ..model import names
from ..model.arrays import Array, common_shape, positive_number, real_array
from ..model.codegen import Function, compiled, evaluate
from ..model.display import assignments
from ..model.model import Model, lag_values, value_table
from ..model.system import System, T, derivative, magnitude
from .scheme import SMALLEST

History = Callable[[float], float]
Step = tuple[float, float, Any]  # its start, its end, and the quartic of each variable
MAX_STEPS = 5_000_000


@dataclass(frozen=True, eq=False)
class Problem:
    """The last axis of every array runs over the members of the batch."""

    system: System
    values: Array
    start: Array
    histories: tuple[History | None, ...]
    t_end: float
    rtol: float
    max_steps: float = MAX_STEPS

    @property
    def members(self) -> int:
        return self.start.shape[1]

    def select(self, members: Array) -> "Problem":
        return replace(self, values=self.values[:, members], start=self.start[:, members])

    @cached_property
    def lags(self) -> Array:
        return lag_values(self.system, self.values)

    @cached_property
    def logged(self) -> Array:
        """Which variables are stepped in logarithms."""
        has_form = np.array([g is not None for g in self.system.per_capita])
        return has_form & (self.start != 0).all(axis=1)

    @cached_property
    def slopes(self) -> list[sympy.Expr]:
        """The derivatives of the stepped variables, in terms of the natural ones."""
        choices = zip(self.logged, self.system.per_capita, self.system.rates, strict=True)
        return [g if logged else rate for logged, g, rate in choices]

    def bind(self, members: Array | int) -> Function:
        """Return slopes(t, *state, *delayed): on floats for one member, on arrays for many."""
        return self.bound(self.slopes, self.system.arguments, members)

    def bound(
        self, exprs: list[sympy.Expr], arguments: tuple[sympy.Symbol, ...], members: Array | int
    ) -> Function:
        """Return `exprs` as a function of t and `arguments`, with these members' parameters."""
        single = isinstance(members, int)
        factory = compiled(exprs, (T, *arguments), self.system.params, floats=single)
        if single:
            return factory(*self.values[:, members].tolist())
        # numpy multiplies a long array fastest by a scalar, and a short one by another array.
        rows = zip(self.values, self._varied | (np.size(members) < 1000), strict=True)
        return factory(*(row[members] if as_array else row[0] for row, as_array in rows))

    @cached_property
    def _varied(self) -> Array:
        """Which parameters differ between the members."""
        return np.ptp(self.values, axis=1) > 0

    def jacobian(self, members: Array, t: Array, state: Array) -> Array:
        """Return the Jacobians of an ODE in the stepped variables, as (members, n, n)."""
        system, n = self.system, self.system.size
        at = np.vstack([t, state])
        entries = _derivatives(tuple(self.slopes), system.state)
        rows = evaluate(entries, (T, *system.state), system.params, at, self.values[:, members])
        chain = np.where(self.logged[:, None], state, 1.0)
        return np.moveaxis(rows.reshape(n, n, -1) * chain, -1, 0)

    def lost_in_rounding(self, members: Array, t: Array, stepped: Array, step: Array) -> Array:
        """Say which variables are so small that rounding in their slope exceeds the tolerance.

        A velocity that tends to 0 is like this, when it is the difference of two large forces.
        """
        if self.logged.all():
            return np.zeros(stepped.shape, dtype=bool)
        system, at = self.system, np.vstack([t, self.natural(stepped, self.start[:, members])])
        sizes = evaluate(
            _magnitudes(system), (T, *system.state), system.params, at, self.values[:, members]
        )
        return ~self.logged[:, None] & (1e-14 * sizes * step > self.rtol * np.abs(stepped))

    def natural(self, stepped: Array, start: Array) -> Array:
        """Undo the logarithms."""
        state = stepped.copy()
        for i, logged in enumerate(self.logged.tolist()):
            if logged:
                state[i] = start[i] * np.exp(stepped[i])
        return state

    def history(self, variable: int, t: float) -> float:
        """Return the value of a variable's history function at a time t <= 0."""
        function = self.histories[variable]
        assert function is not None
        return _history_value(function, t, self.system.state[variable].name)

    @cached_property
    def zero_scale(self) -> Array:
        """What the error is measured against while a variable is exactly 0."""
        largest = np.abs(self.start).max(axis=0)
        return 1e-9 * np.where(largest > 0, largest, 1.0)

    @cached_property
    def can_rest(self) -> bool:
        """Does the present state alone decide the future?"""
        return self.system.autonomous and not self.system.lags

    @property
    def max_step(self) -> float:
        """A quiet solution gives no warning of a pulse of forcing, so forced models step short."""
        return self.t_end / (10 if self.system.autonomous else 500)

    @cached_property
    def stops(self) -> Array:
        """The times to step onto, in order: the kinks that the history sends on, and the end.

        The slope jumps at t = 0. Each delay carries that jump on, one derivative higher, and
        after four it is below the order of the method.
        """
        count = len(self.lags)
        depth = max(d for d in range(1, 5) if d == 1 or math.comb(count + d, d) <= 500)
        sums = [
            self.lags[list(chosen)].sum(axis=0)
            for d in range(1, depth + 1)
            for chosen in itertools.combinations_with_replacement(range(count), d)
        ]
        times = np.sort(np.minimum([*sums, np.full(self.members, self.t_end)], self.t_end), axis=0)
        # Sums that differ only by rounding are one kink.
        times[:-1][np.diff(times, axis=0) <= 1e-12 * times[1:]] = self.t_end
        return np.sort(times, axis=0)

    def first_step(self, slopes: Array) -> Array:
        """Return a step in which no variable changes by more than about 1%."""
        size = np.where(self.start == 0, 1e9 * self.zero_scale, np.abs(self.start))
        speed = (np.abs(slopes) / np.where(self.logged[:, None], 1.0, size)).max(axis=0)
        return 0.01 / np.maximum(speed, 1 / self.max_step)

    def describe(self, state: Array) -> str:
        return assignments({x.name: v for x, v in zip(self.system.state, state, strict=True)}, 4)


@lru_cache(maxsize=256)
def _derivatives(
    slopes: tuple[sympy.Expr, ...], state: tuple[sympy.Symbol, ...]
) -> list[sympy.Expr]:
    return [derivative(slope, x) for slope in slopes for x in state]


@lru_cache(maxsize=256)
def _magnitudes(system: System) -> list[sympy.Expr]:
    return [magnitude(rate) for rate in system.steady.rates]


class Steps(NamedTuple):
    """Accepted steps, in order of time for each member. Each is a quartic in theta = 0...1."""

    problem: Problem
    member: Array
    start: Array
    end: Array
    quartic: Array  # (powers, variables, steps), in the stepped variables

    def at(self, index: Array, theta: Array) -> Array:
        """Return the state at the fraction `theta` of the steps `index`."""
        stepped = horner(self.quartic.take(index, axis=2), theta)
        state = self.problem.natural(stepped, self.problem.start.take(self.member[index], axis=1))
        state[np.abs(state) < 10 * SMALLEST] = 0.0  # underflow
        return state


class Observer(Protocol):
    """What is kept of a run. The steppers hand over their steps in blocks, and forget them."""

    result: Array  # the last axis runs over the members
    done: Array  # the members that need no more steps

    def see(self, steps: Steps) -> None: ...


def hand_over(problem: Problem, member: int, accepted: list[Step], observer: Observer) -> None:
    """Show the observer a list of one member's steps, and empty it."""
    if accepted:
        start, end, quartics = zip(*accepted, strict=True)
        join = itertools.chain.from_iterable
        block = np.fromiter(join(join(quartics)), float).reshape(len(start), -1, 5).T
        members = np.full(len(start), member)
        observer.see(Steps(problem, members, np.array(start), np.array(end), block))
        accepted.clear()


def horner(coefficients: Array, theta: Array) -> Array:
    """Evaluate polynomials whose coefficients run along the first axis, lowest power first."""
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * theta + coefficient
    return value


def _history_value(function: History, t: float, name: str) -> float:
    try:
        value = np.asarray(function(t), dtype=float).item()
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ValueError(
            f"The history of {name} must give one number for each t from minus the longest delay "
            f"to 0. At t = {t:g} it failed: {error}"
        ) from error
    if not math.isfinite(value):
        raise ValueError(f"The history of {name} is {value} at t = {t:g}.")
    return value


def starts_by_name(model: Model, start: object) -> dict[str, Any]:
    """Return the user's start for every variable, in order. An equilibrium counts as a start."""
    given = names.by_name(getattr(start, "state", start), model.variables, "variable")
    if missing := [name for name in model.variables if name not in given]:
        example = ", ".join(f'"{name}": ...' for name in model.variables)
        raise ValueError(f"No start value for {', '.join(missing)}. Give {{{example}}}.")
    return {name: given[name] for name in model.variables}


def pose(
    model: Model, start: object, t_end: object, rtol: object, max_steps: object = MAX_STEPS
) -> tuple[Problem, tuple[int, ...]]:
    """Check a user's arguments. Return them as a flat problem, and the shape of the batch."""
    given = starts_by_name(model, start)
    first = {
        name: real_array(_history_value(v, 0.0, name) if callable(v) else v, f"The start of {name}")
        for name, v in given.items()
    }
    shape = common_shape({name: np.shape(v) for name, v in (dict(model.params) | first).items()})
    tolerance = positive_number(rtol, "rtol")
    if not 1e-14 <= tolerance <= 0.1:
        raise ValueError(f"rtol must be between 1e-14 and 0.1, not {tolerance:g}.")
    if sympy.Tuple(*model._system.rates).has(sympy.Abs, sympy.Min, sympy.Max):
        # A step across a corner can be a hundred times worse than its own error estimate.
        tolerance = max(tolerance / 100, min(tolerance, 1e-12))
    problem = Problem(
        system=model._system,
        values=value_table(model, shape).reshape(len(model.params), math.prod(shape)),
        start=np.array([np.broadcast_to(value, shape).ravel() for value in first.values()]),
        histories=tuple(value if callable(value) else None for value in given.values()),
        t_end=positive_number(t_end, "t_end"),
        rtol=tolerance,
        max_steps=positive_number(max_steps, "max_steps"),
    )
    return problem, shape
