"""`equilibria`: every steady state of a model, with its roots and its kind."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..model.arrays import Array
from ..model.display import assignments, html_table, number
from ..model.model import Model, require_model, value_table
from .linear import Linear, linearise, on_a_corner, spectral_radius
from .spectrum import characteristic_roots
from .steady import MAX_FOUND, Steady, is_signed, solve_each, steady_equations

MANY_SINGULAR = 12  # so many distinct singular states are samples of a curve or a surface
UNDEFINED = (
    "The equations are undefined at these parameter values, whatever the state. "
    "Check denominators, roots, logarithms and large powers."
)


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A steady state.

    ``roots`` are the eigenvalues, or with delays the rightmost characteristic roots, rightmost
    first. ``kind`` is "stable node", "stable focus", "unstable node", "unstable focus", "saddle",
    "not differentiable", or begins with "non-hyperbolic" when a root lies on the imaginary axis.
    ``interior`` is true when every variable is positive.
    """

    model: Model = field(repr=False)
    state: dict[str, float]
    roots: Array
    kind: str
    stable: bool
    interior: bool

    def __repr__(self) -> str:
        return f"Equilibrium({assignments(self.state)}: {self.kind})"

    def _repr_html_(self) -> str:
        return Equilibria(self.model, [self])._repr_html_()


class Equilibria(list[Equilibrium]):
    """A list of equilibria that shows as a table."""

    def __init__(self, model: Model, found: Iterable[Equilibrium], note: str = "") -> None:
        super().__init__(found)
        self.model, self.note = model, note

    def _repr_html_(self) -> str:
        rows = [
            [
                *map(number, point.state.values()),
                point.kind,
                ",  ".join([number(root, 5) for root in point.roots if root.imag >= 0][:3]),
            ]
            for point in self
        ]
        header = [*self.model.variables, "kind", "rightmost roots"]
        return html_table(header, rows, self.note or ("" if self else "No equilibrium was found."))


def equilibria(model: Model, *, domain: str = "non-negative") -> Equilibria:
    """Return all isolated equilibria, sorted by state.

    They are found by Newton's method from over a thousand starts, on every face of the domain and
    over 24 decades. A line or surface of equilibria is left out, with a warning.

    Parameters
    ----------
    model
        A single model whose equations do not contain ``t``.
    domain
        ``"real"`` admits negative states.

    Examples
    --------
    >>> equilibria(Model({"x": "x*(1 - x/10)"}))
    [Equilibrium(x = 0: unstable node), Equilibrium(x = 10: stable node)]
    """
    require_model(model, "equilibria")
    states, note = isolated(steady_equations(model), value_table(model, (1,)), is_signed(domain))
    if note:
        warnings.warn(note, stacklevel=2)
    return Equilibria(model, (classify(model, state) for state in states.T), note)


def isolated(steady: Steady, values: Array, signed: bool) -> tuple[Array, str]:
    """Return the isolated steady states, and a note on any that are left out."""
    states = steady.search(values, signed)
    if not states.size and not steady.defined_somewhere(values, signed):
        return states, UNDEFINED
    if states.shape[1] < MANY_SINGULAR:
        return states, ""
    linear = linearise(steady.system, states, values)
    errors = linearise(steady.system, states, values, magnitudes=True).instant * 1e-12
    singular = np.array([_could_be_singular(*m) for m in zip(linear.instant, errors, strict=True)])
    if singular.sum() >= MANY_SINGULAR:
        example = states[:, singular][:, singular.sum() // 2]
        where = assignments(dict(zip(map(str, steady.system.state), example, strict=True)), 4)
        return states[:, ~singular], (
            f"The model has a line or surface of equilibria, which are not isolated and are not "
            f"listed. One is {where}. A conserved total does this: use it to remove a variable."
        )
    if states.shape[1] > MAX_FOUND:
        return states, f"The model has over {MAX_FOUND} equilibria, and only some are listed."
    return states, ""


def classify(model: Model, state: Array) -> Equilibrium:
    """Describe one steady state."""
    x, values = state[:, None], value_table(model, (1,))
    linear = linearise(model._system, x, values)
    if np.isfinite(linear.jacobian).all() and not on_a_corner(model._system, x, values):
        roots = _onto_axis(characteristic_roots(linear), linear, _uncertainty(model, x, linear))
        kind = _kind(roots, linear)
    else:
        roots, kind = np.empty(0, dtype=complex), "not differentiable"
    named = dict(zip(model.variables, state.tolist(), strict=True))
    return Equilibrium(model, named, roots, kind, kind.startswith("stable"), bool(state.min() > 0))


def _uncertainty(model: Model, x: Array, linear: Linear) -> Array:
    """Return how far rounding, in the state too, may have moved each entry of the Jacobian."""
    system, values = model._system, value_table(model, (1,))
    _, size, jacobian = steady_equations(model).terms(x, values)
    # Row i is how far the state moves if equation i is off by its rounding error.
    shifts = solve_each(np.repeat(jacobian, len(x), axis=0), 1e-14 * np.diag(size[:, 0]))
    shifts = np.clip(np.nan_to_num(shifts.T), -1e-3 * np.abs(x), 1e-3 * np.abs(x))
    drift = np.abs(linearise(system, x + shifts, values).jacobian - linear.jacobian).sum(axis=0)
    rounding = 1e-12 * linearise(system, x, values, magnitudes=True).jacobian[0]
    return np.nan_to_num(drift, posinf=0) + np.nan_to_num(rounding, posinf=0)


def _could_be_singular(matrix: Array, errors: Array) -> bool:
    """Could errors of this size, entry by entry, make the matrix singular? Units do not matter."""
    try:
        with np.errstate(all="ignore"):
            return bool(spectral_radius(np.abs(np.linalg.inv(matrix)) @ errors) >= 1)
    except np.linalg.LinAlgError:
        return bool(np.isfinite(matrix).all())


def _onto_axis(roots: Array, linear: Linear, errors: Array) -> Array:
    """Put on the imaginary axis the roots that rounding cannot tell from it."""
    roots = roots.copy()
    for frequency in np.unique(np.append(np.abs(roots.imag), 0)):
        matrix = linear.matrix(np.array([[1j * frequency]]))[0, 0]
        if _could_be_singular(matrix, errors + 1e-12 * frequency * np.eye(linear.size)):
            gaps = np.abs(roots.real + 1j * (np.abs(roots.imag) - frequency))
            nearest = gaps <= 1.5 * gaps.min()
            roots[nearest] = 1j * frequency * np.sign(roots.imag[nearest])
    return roots[np.argsort(-roots.real, kind="stable")]


def _kind(roots: Array, linear: Linear) -> str:
    unstable = roots[roots.real > 0]
    if (roots == 0).any():
        return "non-hyperbolic (zero root)"
    if (roots.real == 0).any():
        return f"non-hyperbolic ({'linear centre' if len(roots) == 2 else 'imaginary pair'})"
    shape = "focus" if roots[0].imag else "node"
    if not unstable.size:
        return f"stable {shape}"
    if linear.longest[0] > 0:
        # A delay brings infinitely many stable roots. They do not make a growing spiral a saddle.
        if shape == "focus":
            return "unstable focus"
        unstable = unstable[unstable.imag == 0]
    return f"unstable {shape}" if len(unstable) >= linear.size else "saddle"
