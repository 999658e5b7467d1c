"""`turing_thresholds`: the parameter values at which a band of growing ripples opens or closes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...model import names
from ...model.arrays import Array, interval
from ...model.display import assignments, html_table, number
from ...model.model import Model, require_model, value_table
from ...solvers.space.grid import diffusion_matrices, diffusion_matrix, ill_posed
from ..equilibria import Equilibrium, classify
from ..linear import linearise
from ..maps.sheets import interior_states
from ..steady import steady_equations
from .modes import polynomials, positive_zeros

SAMPLES = 400
LOST, SADDLE = -1, -2


@dataclass(frozen=True, eq=False, repr=False)
class Threshold:
    """A ``value`` of a parameter at which the mode ``wavenumber`` has a root of 0.

    ``opens`` is true if the band lies above the value. ``equilibrium`` is the uniform state there:
    the threshold is one of Turing instability proper if that is ``stable``.
    """

    parameter: str
    value: float
    wavenumber: float
    opens: bool
    equilibrium: Equilibrium

    @property
    def params(self) -> Mapping[str, float]:
        return self.equilibrium.model.params

    @property
    def state(self) -> dict[str, float]:
        return self.equilibrium.state

    def __repr__(self) -> str:
        return (
            f"Threshold({self.parameter} = {number(self.value)}: a band "
            f"{'opens' if self.opens else 'closes'} at wavenumber {number(self.wavenumber)})"
        )


class Thresholds(list[Threshold]):
    """A list of thresholds that shows as a table."""

    def _repr_html_(self) -> str:
        rows = [
            [
                assignments({point.parameter: point.value}),
                "opens" if point.opens else "closes",
                number(point.wavenumber),
                f"{assignments(point.state)}: {point.equilibrium.kind}",
            ]
            for point in self
        ]
        header = ["threshold", "band", "wavenumber", "uniform state"]
        return html_table(header, rows, "" if self else "No band opens or closes in this range.")


def turing_thresholds(model: Model, ranges: Mapping[str, tuple[float, float]]) -> Thresholds:
    """Return, in order, each value of a parameter at which a Turing band opens or closes.

    There det(k^2 D - J) has a double zero in k^2. Every interior equilibrium is followed over
    400 to 800 values, and each change in the number of zeros is located by bisection.

    Parameters
    ----------
    model
        A single model with diffusion.
    ranges
        ``{name: (low, high)}`` for one parameter, of the reactions or of the diffusion.

    Examples
    --------
    >>> equations = {"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
    >>> model = Model(equations, {"b": 1}, diffusion={"u": 1, "v": 16})
    >>> turing_thresholds(model, {"b": (1, 4)})
    [Threshold(b = 2.25: a band opens at wavenumber 0.707107)]
    """
    require_model(model, "turing_thresholds")
    given = names.by_name(ranges, model.params, "parameter")
    if len(given) != 1:
        raise ValueError(f"Give (low, high) for one parameter, not for {len(given)}.")
    ((name, ends),) = given.items()
    low, high = interval(ends, name)
    samples = np.linspace(low, high, SAMPLES)
    if low >= 0:  # coefficients of diffusion span decades
        samples = np.union1d(samples, np.geomspace(low or 1e-9 * high, high, SAMPLES))
    steady = steady_equations(model)

    def table(at: Array) -> Array:
        return value_table(model.at({name: at}), at.shape)

    if (bad := ill_posed(diffusion_matrices(model, table(samples)))).any():
        try:
            diffusion_matrix(model.at({name: samples[bad][0]}))
        except ValueError as error:
            raise ValueError(
                f"Narrow the range: at {name} = {samples[bad][0]:g}. {error}"
            ) from None

    def examine(guess: Array, at: Array) -> tuple[Array, Array, Array]:
        """Return the states near `guess`, the zeros in k^2 there, and how many those are."""
        values = table(at)
        x, found = steady.converge(guess, values, False)
        jacobians = linearise(steady.system, x, values).instant
        with np.errstate(all="ignore"):
            coefficients = polynomials(jacobians, diffusion_matrices(model, values))
        zeros = positive_zeros(coefficients)
        count = np.where(coefficients[:, 0] > 0, np.isfinite(zeros).sum(axis=1), SADDLE)
        near = (np.abs(x - guess) < 0.5 * guess).all(axis=0)
        return x, zeros, np.where(found & near, count, LOST)

    # Look both ways from each sample, so that a branch is covered right up to its fold.
    x, cells, _ = interior_states(steady, table(samples)[:, :, None])
    beside = np.clip(np.append(cells + 1, cells - 1), 0, len(samples) - 1)
    x, near, far = np.tile(x, 2), samples[np.tile(cells, 2)], samples[beside]
    found = Thresholds()
    if not cells.size:
        raise ValueError(f"The model has no interior equilibrium for {name} in this range.")
    count = examine(x, near)[2]
    if not (changing := (count >= 0) & (examine(x, far)[2] != count)).any():
        return found
    x, near, far, count = x[:, changing], near[changing], far[changing], count[changing]
    upward = far > near
    for _ in range(42):
        middle = (near + far) / 2
        there, _, counted = examine(x, middle)
        same = counted == count
        x, near, far = (
            np.where(same, there, x),
            np.where(same, middle, near),
            np.where(same, far, middle),
        )

    inner, (there, outer, counted) = examine(x, near)[1], examine(x, far)
    genuine = (counted >= 0) & (np.abs(there - x) < 1e-6 * x).all(axis=0)
    for i in sorted(np.flatnonzero(genuine), key=lambda i: near[i]):
        gains = counted[i] > count[i]
        zeros = (outer if gains else inner)[i, : max(counted[i], count[i])]
        wavenumber = math.inf  # a single zero comes in from infinity, if a species is immobile
        if (counted[i] - count[i]) % 2 == 0:
            j = (zeros[1:] / zeros[:-1]).argmin()
            wavenumber = math.sqrt(zeros[j : j + 2].mean())
            if j % 2:  # two bands meet
                continue
        point = np.append(x[:, i], near[i])
        if not any(np.allclose([*t.state.values(), t.value], point, 1e-7, 0) for t in found):
            uniform = classify(model.at({name: near[i]}), x[:, i])
            opens = bool(gains == upward[i])
            found.append(Threshold(name, float(near[i]), wavenumber, opens, uniform))
    return found
