"""Stop a member whose step has jumped a pole. Error control alone may not notice."""

from functools import lru_cache

import numpy as np
import sympy

from ..model.arrays import Array
from ..model.codegen import evaluate
from ..model.system import System, T
from .problem import Observer, Steps
from .watch import Watch


@lru_cache(maxsize=256)
def _denominators(system: System, positive: frozenset[sympy.Symbol]) -> list[sympy.Expr]:
    """Return the denominators in the present state that could change sign."""
    rates = sympy.Tuple(*system.rates)
    found = {power.base for power in rates.atoms(sympy.Pow) if power.exp.is_negative}
    found |= {sympy.cos(*tangent.args) for tangent in rates.atoms(sympy.tan)}
    known = {symbol: sympy.Dummy(positive=True) for symbol in positive}
    return [
        d
        for d in sorted(found, key=str)
        if d.has(T, *system.state)
        and not d.has(*(term.symbol for term in system.delayed))
        and not d.xreplace(known).is_nonnegative
    ]


def _along(steps: Steps, exprs: list[sympy.Expr], index: Array, theta: Array) -> Array:
    """Evaluate expressions at the fraction `theta` of the steps `index`."""
    system, values = steps.problem.system, steps.problem.values
    at = np.vstack([_time(steps, index, theta), steps.at(index, theta)])
    return evaluate(exprs, (T, *system.state), system.params, at, values[:, steps.member[index]])


def _time(steps: Steps, index: Array, theta: Array) -> Array:
    return steps.start[index] + theta * (steps.end[index] - steps.start[index])


class PoleGuard:
    """Passes steps on to an observer, up to the first of each member that holds a pole."""

    def __init__(self, observer: Observer, watch: Watch) -> None:
        self.observer, self.watch, problem = observer, watch, watch.problem
        self.result, self.done = observer.result, observer.done.copy()
        self.pole = np.full(problem.members, np.inf)  # the start of the step that holds it
        symbols = (*problem.system.params, *problem.system.state)
        signs = np.vstack([problem.values, problem.start * problem.logged[:, None]])
        positive = frozenset(s for s, row in zip(symbols, signs, strict=True) if row.min() > 0)
        self.denominators = _denominators(problem.system, positive)

    def see(self, steps: Steps) -> None:
        if self.denominators:
            self._inspect(steps)
        if self.pole.min() < np.inf:
            before = steps.start < self.pole[steps.member]
            steps = Steps(steps.problem, *(column[..., before] for column in steps[1:]))
        if steps.member.size:
            self.observer.see(steps)
        self.done = self.observer.done | (self.pole < np.inf)

    def _inspect(self, steps: Steps) -> None:
        problem, system = steps.problem, steps.problem.system
        ends = np.stack([steps.quartic[0], steps.quartic.sum(axis=0)], axis=1)
        state = problem.natural(ends, problem.start.take(steps.member, axis=1))
        function = problem.bound(self.denominators, system.state, steps.member)
        values = function(np.stack([steps.start, steps.end]), *state)
        for denominator, (first, last) in zip(self.denominators, values, strict=True):
            (index,) = np.nonzero(np.sign(first) * last < 0)
            if not index.size:
                continue
            theta = np.zeros(index.size)
            for width in 0.5 ** np.arange(1, 31):  # bisection
                ahead = _along(steps, [denominator], index, theta + width)[0]
                theta += width * (np.sign(first[index]) * ahead > 0)
            # The rates grow towards a pole. They stay finite where x/(1 - exp(-x)) passes 0.
            rates = list(system.steady.rates)
            near, far = (abs(_along(steps, rates, index, theta - gap)) for gap in (1e-7, 1e-2))
            real = (near > 100 * far).any(axis=0)
            index, theta = index[real], theta[real]
            places = zip(index, _time(steps, index, theta), steps.at(index, theta).T, strict=True)
            for i, t, at in places:
                if steps.start[i] < self.pole[member := steps.member[i]]:
                    self.pole[member] = steps.start[i]
                    self.watch.met_pole(member, t, at, denominator)
