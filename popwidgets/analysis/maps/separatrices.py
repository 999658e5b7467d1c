"""`separatrices`: the orbits that enter and leave the saddles of a planar ODE."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...model import names
from ...model.arrays import Array, interval
from ...model.display import assignments
from ...model.model import Model, lag_values, require_model, value_table
from ...solvers.problem import Problem, Steps
from ...solvers.sweep import sweep
from ..equilibria import Equilibria, Equilibrium, equilibria
from ..linear import linearise

OFFSET = 1e-5  # of the first point from the saddle; it is off the manifold by the square of this
POINTS, PER_STEP = 20_000, 6
RTOL = 1e-8


@dataclass(frozen=True, eq=False)
class Branch:
    """Half of a saddle's stable or unstable manifold. ``branch["x"]`` runs from the saddle out."""

    saddle: Equilibrium
    stable: bool
    orbit: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.orbit[names.resolve(name, self.orbit, "variable")]

    def __repr__(self) -> str:
        end = assignments({name: values[-1] for name, values in self.orbit.items()}, 4)
        side = "Stable" if self.stable else "Unstable"
        return f"{side} branch of the saddle {assignments(self.saddle.state, 4)}, as far as {end}"


@dataclass(frozen=True, eq=False, repr=False)
class Separatrices:
    """The ``stable`` branches lead into a saddle, and divide basins. The ``unstable`` lead out."""

    model: Model
    equilibria: Equilibria
    stable: list[Branch]
    unstable: list[Branch]

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.stable + self.unstable)) or "The model has no saddle."


class _Path:
    """Keeps points along one orbit, until it leaves a box."""

    def __init__(self, box: Array, problem: Problem) -> None:
        self.box, self.count = box, 0
        self.result, self.done = np.full((2, POINTS, 1), np.nan), np.zeros(1, dtype=bool)

    def see(self, steps: Steps) -> None:
        index, part = np.divmod(np.arange(PER_STEP * len(steps.member)), PER_STEP)
        points = steps.at(index, (part + 1) / PER_STEP)[:, : POINTS - self.count]
        outside = ((points < self.box[:, :1]) | (points > self.box[:, 1:])).any(axis=0)
        if outside.any():
            points = points[:, : outside.argmax() + 1]
        if not self.done[0]:
            self.result[:, self.count : self.count + points.shape[1], 0] = points
            self.count += points.shape[1]
        self.done |= outside.any() or self.count == POINTS


def separatrices(
    model: Model,
    limits: Mapping[str, tuple[float, float]] | None = None,
    *,
    domain: str = "non-negative",
) -> Separatrices:
    """Return the stable and unstable manifolds of every saddle of a planar ODE.

    Each branch starts beside its saddle, along an eigenvector, and is followed forwards or
    backwards in time.

    Parameters
    ----------
    model
        A single model of two variables, with any delays at 0.
    limits
        ``(low, high)`` for either variable. A branch ends where it leaves them. By default they
        reach 100 times as far as the equilibria.
    domain
        ``"real"`` admits negative states.

    Examples
    --------
    >>> found = separatrices(Model({"x": "x*(3 - x - 2*y)", "y": "y*(2 - x - y)"}))
    >>> sorted(float(branch["x"][-1].round(3)) for branch in found.unstable)
    [0.0, 3.0]
    """
    require_model(model, "separatrices")
    values, system = value_table(model, (1,)), model._system.steady
    if system.size != 2 or lag_values(model._system, values).any():
        raise ValueError(
            "separatrices needs two variables and no delay: otherwise a basin's edge is not a "
            "curve. Use basins to see a slice through it."
        )
    points = equilibria(model, domain=domain)
    states = np.reshape([[*point.state.values()] for point in points], (-1, 2)).T
    scale = np.abs(states).max(axis=1, initial=0)
    scale[scale == 0] = scale.max() or 1
    box = 100 * scale[:, None] * [-1 if domain == "real" else 0, 1]
    for name, ends in names.by_name(limits or {}, model.variables, "variable").items():
        box[model.variables.index(name)] = interval(ends, name)
    backwards = replace(system, rates=tuple(-rate for rate in system.rates))
    slowest = min((abs(root) for point in points for root in point.roots if root), default=1)

    branches = []
    for point, state in zip(points, states.T, strict=True):
        if point.kind != "saddle":
            continue
        gaps = (np.abs(states.T - state) / scale).max(axis=1)
        offset = OFFSET * gaps[gaps > 0].min(initial=1)
        jacobian = linearise(system, state[:, None], values).jacobian[0]
        rates, vectors = np.linalg.eig(jacobian * scale / scale[:, None])
        vectors[np.abs(vectors) < 1e-13] = 0  # a branch along an axis stays on it
        for rate, vector in zip(rates, vectors.T, strict=True):
            for start in state + offset * scale * vector * [[1], [-1]]:
                if ((start < box[:, 0]) | (start > box[:, 1])).any():
                    continue
                flow = backwards if rate < 0 else system
                problem = Problem(flow, values, start[:, None], (None, None), 300 / slowest, RTOL)
                # A branch that meets a pole or blows up simply ends there.
                path = sweep(problem, partial(_Path, box)).result[:, :, 0]
                path = np.column_stack([state, start, path[:, np.isfinite(path[0])]])
                orbit = dict(zip(model.variables, path, strict=True))
                branches.append(Branch(point, bool(rate < 0), orbit))
    stable, unstable = ([b for b in branches if b.stable == side] for side in (True, False))
    return Separatrices(model, points, stable, unstable)
