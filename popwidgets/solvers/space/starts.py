"""The fields that a run starts from."""

from typing import Any

import numpy as np
from scipy import ndimage

from ...model.arrays import Array, real_array
from ...model.model import Model
from ..problem import starts_by_name
from .field import Knot
from .grid import Grid

NOISE = 0.01
DISTURBANCES = ("noise", "ramp", "sines")


def first_state(
    model: Model, start: Any, grid: Grid, disturbance: str | None, noise: float | None, seed: Any
) -> Array:
    """Return the fields at t = 0."""
    if disturbance is not None and disturbance not in DISTURBANCES:
        raise ValueError(f"disturbance must be one of {DISTURBANCES}, not {disturbance!r}.")
    if disturbance is None and hasattr(start, "state"):
        disturbance = "noise"
    size = real_array(NOISE * (disturbance == "noise") if noise is None else noise, "noise")
    if size.ndim or size < 0:
        raise ValueError(f"noise must be one number, 0 or more, not {noise!r:.60}.")

    where = np.meshgrid(*grid.positions, indexing="ij")
    state = np.array([_field(*given, where) for given in starts_by_name(model, start).items()])
    if size:
        state += size * _noise(model, state, seed)
    x, y = where[0], where[1] if len(where) == 2 else 0.0
    # Eqs. (5.41) and (6.16) of Anshu's PhD thesis (BITS Pilani, 2024).
    if disturbance == "ramp":
        state[0] -= 2e-7 * (x - 0.1 * y - 125) * (x - 0.1 * y - 375)
        state[1:2] -= 3e-5 * (x - 450) + 1.2e-5 * (y - 150)
    if disturbance == "sines":
        state[0] += 0.01 * sum(np.sin(2 * np.pi * (side - 0.1) / 50) for side in where)
    return state


def _field(name: str, given: Any, where: tuple[Array, ...]) -> Array:
    if callable(given):
        try:
            given = given(*(side.copy() for side in where))
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"The start of {name} must be a function of {len(where)} array(s) of positions, "
                f"written with numpy (np.where in place of if). It failed: {error}"
            ) from error
    values, cells = real_array(given, f"The start of {name}"), where[0].shape
    fits = all(n in (1, m) for n, m in zip(values.shape, cells, strict=False))
    if values.ndim not in (0, len(cells)) or not fits:
        raise ValueError(f"The start of {name} has shape {values.shape}, but cells is {cells}.")
    return np.broadcast_to(values, cells)


def _noise(model: Model, state: Array, seed: Any) -> Array:
    """Return Gaussian noise in proportion to the state. A variable at 0 borrows a scale."""
    draws = np.random.default_rng(seed).standard_normal(state.shape)
    for draw, values, density in zip(draws, state, _one_sided(model), strict=True):
        if values.any():
            draw *= values
        else:
            draw[:] = (np.abs(draw) if density else draw) * (np.abs(state).max() or 1)
    return draws


def _one_sided(model: Model) -> list[bool]:
    """Say which variables the reactions keep from going negative, mirror symmetry aside."""
    system = model._system.steady
    mirror = {x: -x for x in system.state}
    return [g is not None and (g.is_number or g.xreplace(mirror) != g) for g in system.per_capita]


def regridded(past: tuple[Knot, ...], cells: tuple[int, ...]) -> list[Knot]:
    """Return the knots of an earlier run on another grid, by linear interpolation."""
    zoom = (1, *np.divide(cells, past[0].state.shape[1:]))
    if set(zoom) == {1}:
        return list(past)
    return [
        Knot(t, *(ndimage.zoom(a, zoom, order=1, mode="nearest", grid_mode=True) for a in arrays))
        for t, *arrays in past
    ]
