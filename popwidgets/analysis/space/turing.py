"""`turing`: which ripples on a uniform equilibrium grow."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ...model.arrays import Array, real_array
from ...model.display import assignments, html_table, number
from ...model.model import Model, value_table
from ...solvers.space.grid import MAX_CELLS, box, diffusion_matrix
from ..equilibria import Equilibrium
from ..linear import Linear, linearise
from .modes import damped, mode_roots, polynomials, positive_zeros, typical_wavenumbers

SCAN = 300


@dataclass(frozen=True, eq=False)
class Modes:
    """The cosine modes of a box that grow, fastest first.

    A row of ``indices`` counts the half waves along each side. ``roots`` are the rightmost ones.
    """

    indices: Array
    wavenumbers: Array
    roots: Array

    def __len__(self) -> int:
        return len(self.roots)

    def _repr_html_(self) -> str:
        shown = zip(self.indices[:8].tolist(), self.wavenumbers, self.roots, strict=False)
        rows = [[", ".join(map(str, i)), number(k, 4), number(root, 4)] for i, k, root in shown]
        note = f"Growing modes: {len(self)}{', of which these are fastest' * (len(self) > 8)}."
        return html_table(["half waves", "wavenumber", "rightmost root"], rows, note)


@dataclass(frozen=True, eq=False, repr=False)
class Turing:
    """The stability of an equilibrium against ripples cos(k x).

    ``wavenumber`` is the k that grows fastest or decays most slowly, which may be 0. Its root is
    ``growth`` + i ``frequency``. ``band`` holds the intervals of k with a positive real root.

    ===============  ==========================================================================
    ``regime``       meaning
    ===============  ==========================================================================
    "stable"         Every mode decays.
    "turing"         The uniform mode decays but ripples grow; as waves if ``frequency`` > 0.
    "hopf"           The uniform mode oscillates and does not decay.
    "turing_hopf"    So it does, and a real root crosses 0 at some k > 0.
    "unstable"       The uniform mode has a real root that is not negative, as at a saddle.
    ===============  ==========================================================================
    """

    equilibrium: Equilibrium
    regime: str
    wavenumber: float
    growth: float
    frequency: float
    band: list[tuple[float, float]]
    _linear: Linear
    _matrix: Array
    _typical: float  # a wavenumber at which diffusion has taken over from the reactions
    _reach: float  # no mode beyond this wavenumber grows

    @property
    def model(self) -> Model:
        return self.equilibrium.model

    @property
    def wavelength(self) -> float:
        """The wavelength of the fastest mode, which is infinite if that is the uniform one."""
        return 2 * math.pi / self.wavenumber if self.wavenumber else math.inf

    def dispersion(self, k: ArrayLike) -> Any:
        """Return the rightmost root for each wavenumber. Its real part is the growth rate."""
        wavenumbers = np.abs(real_array(k, "k"))
        roots = _rightmost(mode_roots(self._linear, self._matrix, wavenumbers.ravel()))
        return roots.reshape(wavenumbers.shape)[()]

    def modes(self, size: ArrayLike) -> Modes:
        """Return the modes that grow in a box with zero-flux walls and sides of these lengths."""
        sides = box(size)
        counts = np.floor(self._reach * sides / np.pi) + 1
        if counts.prod() > MAX_CELLS:
            raise ValueError(
                "Ripples grow however fine they are, so the modes cannot be listed."
                if math.isinf(self._reach)
                else f"The box has {counts.prod():.1e} modes to test. The limit is {MAX_CELLS:,}."
            )
        indices = np.indices(counts.astype(int).tolist()).reshape(len(sides), -1).T
        k, where = np.unique(np.pi * np.linalg.norm(indices / sides, axis=1), return_inverse=True)
        roots = self.dispersion(k)[where]
        order = np.argsort(-roots.real, kind="stable")[: (roots.real > 0).sum()]
        return Modes(indices[order], k[where][order], roots[order])

    def _summary(self) -> dict[str, str]:
        band = " and ".join(f"{low:.6g} to {high:.6g}" for low, high in self.band)
        return {
            "regime": self.regime,
            "band": band or "none",
            "fastest wavenumber": number(self.wavenumber),
            "wavelength": number(self.wavelength),
            "growth": number(complex(self.growth, self.frequency)),
        }

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}: {text}" for name, text in self._summary().items())
        return f"Turing(at {assignments(self.equilibrium.state)}; {facts})"

    def _repr_html_(self) -> str:
        return html_table([*self._summary()], [[*self._summary().values()]])


def turing(equilibrium: Equilibrium) -> Turing:
    """Find which ripples on an equilibrium grow, for any number of species and any delays.

    The ripple cos(k x) obeys the linearised equations with J - k^2 D in place of the Jacobian J.
    The band ends at the zeros of det(J - k^2 D), and the fastest mode comes from a scan over k,
    refined by Brent's method.

    Parameters
    ----------
    equilibrium
        One of the `equilibria` of a model with diffusion.

    Examples
    --------
    >>> from popwidgets import equilibria
    >>> model = Model(
    ...     {"u": "2 - 4*u + u^2*v", "v": "3*u - u^2*v"}, diffusion={"u": 1, "v": 8}
    ... )
    >>> result = turing(equilibria(model)[0])
    >>> result.regime, np.square(result.band).round(6).tolist()
    ('turing', [[0.5, 1.0]])
    """
    if not isinstance(equilibrium, Equilibrium):
        raise TypeError(
            f"turing needs one equilibrium, as in equilibria(model)[-1], not a "
            f"{type(equilibrium).__name__}."
        )
    model, state = equilibrium.model, np.array([*equilibrium.state.values()])
    matrix = diffusion_matrix(model)
    if not equilibrium.roots.size:
        raise ValueError("The equations are not differentiable here, so there is no linear theory.")
    linear = linearise(model._system, state[:, None], value_table(model, (1,)))

    edges = np.sqrt(positive_zeros(polynomials(linear.jacobian, matrix))[0])
    edges = edges[np.isfinite(edges)]
    scales = np.concatenate([*typical_wavenumbers(linear, matrix[None]), edges])
    k = np.append(0, np.geomspace(scales.min() / 30, scales.max() * 30, SCAN))
    # However narrow a band is, it gets a point of the scan.
    k = np.union1d(k, (edges[1:] + edges[:-1]) / 2)
    roots = mode_roots(linear, matrix, k)
    top = _rightmost(roots)
    band = _band(linear, matrix, k, _stationary(roots), edges)
    wavenumber, root = _fastest(linear, matrix, k, top)

    if equilibrium.stable:
        regime = "turing" if band or root.real > 0 else "stable"
    elif ((equilibrium.roots.imag == 0) & (equilibrium.roots.real >= 0)).any():
        regime = "unstable"
    else:
        regime = "turing_hopf" if edges.size else "hopf"
    growing = np.append(0.0, np.append(k[1:], np.inf)[top.real > 0])
    typical = 1.5 * math.sqrt(scales[0] * scales[1])
    reach = max(growing.max(), 2 * wavenumber if root.real > 0 else 0)
    return Turing(
        equilibrium, regime, wavenumber, root.real, root.imag, band, linear, matrix, typical, reach
    )


def _rightmost(roots: Array) -> Array:
    best = roots[np.arange(len(roots)), roots.real.argmax(axis=1)]
    return best.real + 1j * np.abs(best.imag)


def _stationary(roots: Array) -> Array:
    return ((roots.imag == 0) & (roots.real > 0)).any(axis=1)


def _band(
    linear: Linear, matrix: Array, k: Array, inside: Array, edges: Array
) -> list[tuple[float, float]]:
    """Return the intervals that hold a positive real root, given a scan of them."""
    inside = np.append(inside[1], inside[1:])  # a root of exactly 0 at k = 0 decides nothing
    ends = [0.0] * int(inside[0])
    for i in np.flatnonzero(np.diff(inside)):
        low, high = k[i], k[i + 1]
        if (crossing := edges[(low <= edges) & (edges <= high)]).size:
            ends.append(float(crossing[0]))
            continue
        for _ in range(30):  # two positive roots meet, and turn into a complex pair
            middle = (low + high) / 2
            same = _stationary(mode_roots(linear, matrix, np.array([middle])))[0] == inside[i]
            low, high = (middle, high) if same else (low, middle)
        ends.append(float(middle))
    ends += [math.inf] * int(inside[-1])
    return list(zip(ends[::2], ends[1::2], strict=True))


def _fastest(linear: Linear, matrix: Array, k: Array, top: Array) -> tuple[float, complex]:
    """Refine the highest peaks of a scan, and return the best: its wavenumber and its root."""

    def follow(wavenumber: float, guess: complex) -> complex:
        mode = damped(linear, matrix, np.array([wavenumber]))
        if not linear.longest[0]:
            return complex(_rightmost(np.linalg.eigvals(mode.jacobian))[0])
        root, step = (a[0, 0] for a in mode.polish(np.array([[guess]]), 6))
        return complex(root if step < 1e-8 * np.abs(top[0]) + 1e-8 * abs(root) else -np.inf)

    growth, rounding = top.real, 1e-10 * np.abs(top[:2]).max()
    found = [(0.0, complex(top[0]))]
    peaks = 1 + np.flatnonzero((growth[1:-1] > growth[:-2]) & (growth[1:-1] >= growth[2:]))
    for i in peaks[np.argsort(-growth[peaks])[:3]]:
        best = optimize.minimize_scalar(
            lambda x, guess=top[i]: -max(follow(x, guess).real, guess.real - abs(guess)),
            bounds=(k[i - 1], k[i + 1]),
            options={"xatol": 1e-10 * k[i]},
        ).x
        found += [(float(best), follow(best, top[i])), (float(k[i]), complex(top[i]))]
    if growth[-1] > growth[:-1].max():  # an immobile activator: the finer, the faster
        found.append((math.inf, follow(300 * k[-1], top[-1])))
    return max(found, key=lambda pair: pair[1].real + rounding * (pair[0] == 0))
