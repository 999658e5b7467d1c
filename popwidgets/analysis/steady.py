"""Solve for steady states: Newton's method from many starts at once.

An equation x' = x g has two kinds of solution, x = 0 and g = 0. A point with x exactly 0 follows
the first and any other point the second, so boundary and interior states are both regular roots.
States are arrays of shape (variables, points).
"""

import itertools
from functools import cached_property, lru_cache

import numpy as np
import sympy

from ..model.arrays import Array
from ..model.codegen import evaluate
from ..model.model import Model
from ..model.system import System, derivative, magnitude

STARTS = 1_200
MAX_FACTORED = 12
MAX_FOUND = 200
ROUNDING = 1e-13  # a residual this small, relative to its terms, counts as zero


def solve_each(matrices: Array, right: Array) -> Array:
    """Solve (points, n, n) against (points, n), by least squares where a matrix is singular."""
    with np.errstate(all="ignore"):
        columns = np.abs(matrices).max(axis=1, keepdims=True)
        columns[columns == 0] = 1
        scaled = matrices / columns
        rows = np.abs(scaled).max(axis=2, keepdims=True)
        rows[rows == 0] = 1
        scaled, right = scaled / rows, right[:, :, None] / rows
        determinant = np.abs(np.linalg.det(scaled))
        solution = np.full(right.shape, np.nan, dtype=scaled.dtype)
        regular, singular = determinant > 1e-14, determinant <= 1e-14
        solution[regular] = np.linalg.solve(scaled[regular], right[regular])
        if (singular := singular & scaled.any(axis=(1, 2))).any():
            solution[singular] = np.linalg.pinv(scaled[singular], rtol=1e-14) @ right[singular]
        return solution[:, :, 0] / columns[:, 0]


class Steady:
    """The steady-state equations of a system. Get one from `steady_equations`."""

    def __init__(self, system: System) -> None:
        self.system, self.size = system, system.size
        self.factored = np.array([g is not None for g in system.per_capita])
        pairs = zip(system.per_capita, system.rates, strict=True)
        self.exprs = [rate if g is None else g for g, rate in pairs]
        # A pure delay does not move the steady states.
        self.matters = np.array([any(r.has(p) for r in system.rates) for p in system.params])

    def _package(self, exprs: list[sympy.Expr]) -> list[sympy.Expr]:
        slopes = [derivative(expr, x) for expr in exprs for x in self.system.state]
        return [*exprs, *map(magnitude, exprs), *slopes]

    @cached_property
    def _as_written(self) -> list[sympy.Expr]:
        return self._package(self.exprs)

    @cached_property
    def cleared(self) -> list[sympy.Expr]:
        """Without denominators there are no poles or plateaus to throw Newton's method off."""
        return self._package([expr.as_numer_denom()[0] for expr in self.exprs])

    def evaluate(self, exprs: list[sympy.Expr], x: Array, values: Array) -> Array:
        return evaluate(exprs, self.system.state, self.system.params, x, values)

    def pinned(self, x: Array) -> Array:
        return self.factored[:, None] & (x == 0)

    def terms(
        self, x: Array, values: Array, polynomial: bool = False
    ) -> tuple[Array, Array, Array]:
        """Return the residuals, their magnitudes and their Jacobians (points, n, n)."""
        n, pinned = self.size, self.pinned(x)
        rows = self.evaluate(self.cleared if polynomial else self._as_written, x, values)
        jacobians = np.moveaxis(rows[2 * n :].reshape(n, n, -1), -1, 0)
        free = ~pinned.T
        jacobians = np.where(free[:, :, None] & free[:, None, :], jacobians, np.eye(n))
        return np.where(pinned, 0, rows[:n]), np.where(pinned, 0, rows[n : 2 * n]), jacobians

    def holds(self, x: Array, values: Array) -> Array:
        """Say which points are steady states, up to rounding."""
        residual, size, _ = self.terms(x, values)
        defined = np.isfinite(self.evaluate(list(self.system.rates), x, values))
        # A magnitude may be 0 * inf where a root or a power vanishes.
        small = (residual == 0) | ((np.abs(residual) <= ROUNDING * size) & np.isfinite(size))
        return (small & defined & (np.abs(x) < 1e30)).all(axis=0)

    def defined_somewhere(self, values: Array, signed: bool) -> bool:
        """Say whether the rates are finite at any of a wide scatter of states."""
        x = self.scattered(STARTS, signed, (1, 2, 4, 12))
        return bool(
            np.isfinite(self.evaluate(list(self.system.rates), x, values)).all(axis=0).any()
        )

    def converge(
        self, starts: Array, values: Array, signed: bool, iterations: int = 60
    ) -> tuple[Array, Array]:
        """Return where Newton's method takes each start, and whether that is a steady state."""
        x, moved = starts.copy(), np.zeros_like(starts)
        values = np.broadcast_to(values, (len(values), x.shape[1]))
        active, rebuffs = np.arange(x.shape[1]), np.zeros(x.shape[1], dtype=int)
        with np.errstate(all="ignore"):
            for _ in range(iterations):
                old = x[:, active]
                residual, size, jacobians = self.terms(old, values[:, active], polynomial=True)
                going = (np.abs(residual) > 5e-16 * size).any(axis=0)
                moved[:, active] = 0
                active, old = active[going], old[:, going]
                if not active.size:
                    break
                weights = 1 / np.where(size > 0, size, 1)[:, going].T
                scaled = jacobians[going] * weights[:, :, None]
                new = old - solve_each(scaled, residual[:, going].T * weights).T
                new[(np.abs(new) < 1e-13 * np.abs(old)) | self.pinned(old)] = 0
                if not signed:
                    rebuffs[active] += ((new < 0) & self.factored[:, None]).any(axis=0)
                    new = np.where(new < 0, old / 10, new)
                x[:, active], moved[:, active] = new, new - old
                # A start that keeps heading out of the domain is left to those on the boundary.
                active = active[(new != old).any(axis=0) & (rebuffs[active] < 10)]
            # A coordinate that never settles in relative terms may be on its way to 0.
            x[np.abs(moved) > 1e-3 * np.abs(x)] = 0
            found = self.holds(x, values)
            x[:, found] = self._onto_boundary(x[:, found], values[:, found])
        return x + 0.0, found

    def _onto_boundary(self, x: Array, values: Array) -> Array:
        """Set to 0 each coordinate that acts on the equations, but by less than their rounding."""
        _, size, jacobians = self.terms(x, values)
        for i in range(self.size):
            slope = np.abs(jacobians[:, :, i]).T
            slight = (slope * np.abs(x[i]) <= 10 * ROUNDING * size).all(axis=0) & slope.any(axis=0)
            if (slight := slight & (x[i] != 0)).any():
                trial = x.copy()
                trial[i] = 0
                halfway = (x + trial) / 2
                x[i, slight & self.holds(trial, values) & self.holds(halfway, values)] = 0
        return x

    def distinct(self, x: Array, values: Array) -> Array:
        """Keep one point of each cluster. A multiple root is a cluster of solutions."""
        kept: list[Array] = []
        while x.size and len(kept) <= MAX_FOUND:
            first = x[:, :1]
            gap = (np.abs(x - first) / (np.abs(x) + np.abs(first) + 1e-300)).max(axis=0)
            same = gap < 1e-9
            if (near := ~same & (gap < 1e-3)).any():
                same[near] = self.holds((x[:, near] + 2 * first) / 3, values)
            kept.append(first[:, 0])
            x = x[:, ~same]
        return np.reshape(kept, (-1, self.size)).T

    def scattered(self, count: int, signed: bool, spreads: tuple[float, ...]) -> Array:
        """Return starts on every face of the domain, over the given numbers of decades."""
        if self.factored.sum() > MAX_FACTORED:
            raise ValueError(
                f"The model has {self.factored.sum()} populations that can each be absent. The "
                f"limit for finding equilibria is {MAX_FACTORED}."
            )
        random = np.random.default_rng(0)
        faces = np.array([*itertools.product(*([0, 1] if f else [1] for f in self.factored))]).T
        weights = 2.0 ** (2 * faces.sum(axis=0) / max(1, self.size / 2))
        present = np.repeat(faces, np.ceil(count * weights / weights.sum()).astype(int) + 3, axis=1)
        shape, spread = present.shape, random.choice(spreads, present.shape[1])
        # Half of the starts give all variables one scale, as a change of units does.
        shared = random.uniform(-1, 1, shape[1]) * spread + random.uniform(-1, 1, shape)
        own = random.uniform(-1, 1, shape) * spread
        starts = present * 10.0 ** np.where(random.random(shape[1]) < 0.5, shared, own)
        starts[(random.random(shape) < 0.1) & ~self.factored[:, None]] = 0
        starts[:, 0] = 0
        return starts * random.choice([-1, 1], shape) if signed else starts

    def search(self, values: Array, signed: bool) -> Array:
        """Return the steady states for one column of parameter values, sorted."""
        return _search(self, tuple(np.where(self.matters, values[:, 0], 0)), signed).copy()

    def _explore(self, values: Array, signed: bool) -> Array:
        starts = self.scattered(STARTS, signed, (1, 2, 4, 12))
        known = np.empty((self.size, 0))
        for _ in range(5):
            x, found = self.converge(starts, values, signed)
            x = x[:, found]
            # Of equivalent points, the one nearest to the origin stands for the rest.
            x = x[:, np.argsort(np.abs(x).sum(axis=0), kind="stable")]
            before, known = known.shape[1], self.distinct(np.hstack([known, x]), values)
            if known.shape[1] == before or known.shape[1] > 60:
                break
            starts = self._around(known, signed)
        return known[:, np.lexsort(significant(known)[::-1])]

    def _around(self, known: Array, signed: bool) -> Array:
        """Return starts beside and between known states, and on the scales that they reveal."""
        random = np.random.default_rng(1)
        first, second = np.triu_indices(known.shape[1], 1)
        beside = np.repeat(known, 12, axis=1)
        nudges = random.normal(size=beside.shape) * 10.0 ** random.uniform(-5, 0, beside.shape[1])
        fresh = self.scattered(STARTS // 4, signed, (1, 3))
        for row, seen in zip(fresh, np.abs(known), strict=True):
            row *= random.choice(seen[seen > 0], len(row)) if seen.any() else 1
        return np.hstack([(known[:, first] + known[:, second]) / 2, beside * np.exp(nudges), fresh])


@lru_cache(maxsize=256)
def _search(steady: Steady, values: tuple[float, ...], signed: bool) -> Array:
    return steady._explore(np.array(values).reshape(-1, 1), signed)


def significant(x: Array) -> Array:
    """Round to nine digits, so that rounding error does not decide an order."""
    fraction, exponent = np.frexp(x)
    return np.ldexp(fraction.round(9), exponent)


@lru_cache(maxsize=64)
def _steady(system: System) -> Steady:
    return Steady(system.steady)


def steady_equations(model: Model) -> Steady:
    if not model._system.autonomous:
        raise ValueError(
            "The equations contain t, so the model has no equilibria. "
            "Replace the forcing by a parameter, or use simulate."
        )
    return _steady(model._system)


def natural_domain(model: Model) -> str:
    """Guess whether variables may be negative: they may if none grows like a population."""
    return "real" if all(g is None for g in model._system.steady.per_capita) else "non-negative"


def is_signed(domain: str) -> bool:
    if domain not in ("non-negative", "real"):
        raise ValueError(f"domain must be 'non-negative' or 'real', not {domain!r}.")
    return domain == "real"
