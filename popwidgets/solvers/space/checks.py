"""What can make a pattern untrustworthy. Each check returns a note for the user, or ''."""

import math

import numpy as np

from ...model.arrays import Array
from ...model.codegen import evaluate
from ...model.model import value_table
from ...model.system import T, derivative
from .field import Field, Stopped
from .grid import Grid

RUNAWAY = 20  # a negative density this many times its positive peak ends the run
CELLS_PER_WAVE = 6
CELLS_PER_FRONT = 4.5  # the least `sharpness`; the catalogue's spots turn square below about 4


def _cells_for(grid: Grid, spacing: float) -> tuple[int, ...]:
    pairs = zip(grid.size, grid.cells, strict=True)
    return tuple(max(cells, math.ceil(side / spacing)) for side, cells in pairs)


def coarse_grid(field: Field) -> str:
    """Near an equilibrium, does the grid resolve the stationary mode that grows fastest?"""
    system, grid, n = field.system.steady, field.grid, field.system.size
    rows = field.now.state.reshape(n, -1)
    if not system.autonomous or not np.ptp(rows, axis=1).any():
        return ""
    mean, near = rows.mean(axis=1), 0.05 * np.abs(rows).max(axis=1) + rows.std(axis=1)
    exprs = [*system.rates, *(derivative(rate, x) for rate in system.rates for x in system.state)]
    values = evaluate(exprs, system.state, system.params, mean, value_table(field.model))
    rates, jacobian = values[:n], values[n:].reshape(n, n)
    if not np.isfinite(values).all() or (np.abs(np.linalg.pinv(jacobian) @ rates) > near).any():
        return ""
    spacing = grid.spacing.max()
    waves = spacing * np.geomspace(1e-3, 100, 2_000)
    roots = np.linalg.eigvals(jacobian - np.multiply.outer((2 * np.pi / waves) ** 2, field.matrix))
    growth = np.where(roots.imag == 0, roots.real, 0).max(axis=1)
    best = len(waves) - 1 - growth[::-1].argmax()
    if growth[best] <= 1e-9 * np.abs(jacobian.diagonal()).max():
        return ""
    if best == 0:
        return (
            "Ripples a thousand times finer than a cell grow faster than any that this grid holds. "
            "An activator that does not diffuse has this effect, and then no grid is fine enough."
        )
    if waves[best] >= CELLS_PER_WAVE * spacing:
        return ""
    return (
        f"The grid has {waves[best] / spacing:.1f} cells to the fastest-growing wavelength, "
        f"{waves[best]:.3g}, and needs {CELLS_PER_WAVE}. Use at least "
        f"cells={_cells_for(grid, 0.99 * waves[best] / CELLS_PER_WAVE)}, or a smaller box."
    )


def sharpness(grid: Grid, values: Array) -> float:
    """Return the cells to a wavelength of the cosine that is as rough as a field.

    Roughness is the size of the fourth differences against the second, which is also twelve times
    the relative error of the five-point Laplacian.
    """
    power = grid.to_modes(values[None] / np.abs(values).max())[0] ** 2
    pairs = zip(grid.wavenumbers, grid.spacing, strict=True)
    second = [(2 * np.sin(k * h / 2)) ** 2 for k, h in pairs]
    ratio = math.sqrt(
        (power * sum(s**2 for s in second) ** 2).sum() / (power * sum(second) ** 2).sum()
    )
    return math.pi / math.asin(min(1, math.sqrt(ratio) / 2))


def sharp_fronts(field: Field) -> str:
    """Are the fronts of a formed pattern so sharp that the grid shapes them?"""
    found = [
        (sharpness(field.grid, values), name)
        for name, values in zip(field.model.variables, field.now.state, strict=True)
        if values.std() > 0.05 * np.abs(values).mean()
    ]
    cells, name = min(found, default=(math.inf, ""))
    if cells >= CELLS_PER_FRONT:
        return ""
    # A grid hides part of the sharpness that it cannot hold, so ask for more than proportion.
    finer = _cells_for(
        field.grid, field.grid.spacing.max() * (0.8 * cells / CELLS_PER_FRONT) ** 1.25
    )
    return (
        f"The fronts of {name} are too sharp for the grid, which may lock them into squares or "
        f"spikes. Try cells={finer} or a smaller box, and refine until the shapes stop changing."
    )


def _densities(field: Field) -> list[int]:
    """Return the variables that start non-negative, and that the reactions would keep so."""
    system, n = field.system, field.system.size
    rows = field.now.state.reshape(n, -1)
    sizes = np.abs(rows).max(axis=1)[[*range(n), *(term.variable for term in system.delayed)]]
    # Sample each rate where its own variable is 0, and all else is positive.
    at = np.random.default_rng(0).lognormal(0, 2, (1 + len(sizes), n, 200))
    at[1:] *= np.where(sizes > 0, sizes, 1)[:, None, None]
    at[1 + np.arange(n), np.arange(n)] = 0
    values = value_table(field.model)
    rates = evaluate(system.rates, (T, *system.arguments), system.params, at, values)
    own, starts = np.nan_to_num(rates[np.arange(n), np.arange(n)]), rows.min(axis=1) >= 0
    together = starts.all() and (own >= 0).all()
    return np.flatnonzero(together | (starts & ~own.any(axis=1))).tolist()


class Negatives:
    """Watches for a density that is negative by more than the solver's error."""

    def __init__(self, field: Field, tolerance: float) -> None:
        self.field, self.tolerance, self.note = field, tolerance, ""
        self.peaks = dict.fromkeys(_densities(field), 0.0)

    def look(self) -> None:
        field = self.field
        for i, peak in self.peaks.items():
            values, name = field.now.state[i], field.model.variables[i]
            if (low := values.min()) >= 0:
                continue
            self.peaks[i] = peak = max(peak, values.max())
            if not self.note and low < -self.tolerance * peak:
                cause = "Try more cells, and shorter steps by way of rtol or dt."
                if np.delete(field.matrix[i], i).any():
                    cause = (
                        "Constant cross-diffusion moves a species out of places where none is "
                        "left, so the model itself does not keep densities positive. Use a "
                        "smaller cross-diffusion coefficient."
                    )
                self.note = f"The density {name} went negative at t = {field.now.t:.4g}. {cause}"
            # Such a runaway grows stiffer without end, long before it overflows.
            if low < -RUNAWAY * peak < 0:
                raise Stopped(f"{name} is diverging toward minus infinity.")


class Rest:
    """Watches for a pattern that stays put, at every step, while the run grows by a quarter."""

    def __init__(self, field: Field, tolerance: float) -> None:
        self.field, self.tolerance, self.mark, self.steps = field, tolerance, field.now, 0
        self.moved = field.now.t > 0

    def reached(self) -> bool:
        now, mark = self.field.now, self.mark
        axes = tuple(range(1, now.state.ndim))
        change = np.sqrt(((now.state - mark.state) ** 2).mean(axes))
        allowed = self.tolerance * now.state.std(axes) + 1e-10 * np.abs(now.state).max(axes)
        self.steps += 1
        if (change > allowed).any():
            self.mark, self.steps, self.moved = now, 0, True
        # A smooth start hardly changes at first, so it must have moved before it can come to rest.
        waited = now.t - mark.t >= max(now.t / 5, *self.field.lags, 0)
        return self.moved and waited and self.steps >= 10
