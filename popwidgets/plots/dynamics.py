"""Time series, phase planes and characteristic roots."""

from collections.abc import Sequence

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..analysis.equilibria import Equilibria, Equilibrium
from ..analysis.steady import steady_equations
from ..model import names
from ..model.arrays import Array
from ..model.model import Model, lag_values, value_table
from ..solvers.simulate import Run
from . import style
from .registry import draw

MAX_LINES = 200


def plane(model: Model, chosen: Sequence[str] | None = None) -> tuple[str, str]:
    """Return the two variables to project on: the first and the last, unless they are chosen."""
    if chosen is None:
        return model.variables[0], model.variables[-1]
    if len(chosen) != 2:
        raise ValueError(f"A phase plane needs two variables, not {chosen!r}.")
    across, up = (names.resolve(name, model.variables, "variable") for name in chosen)
    return across, up


def _members(run: Run, name: str) -> Array:
    """Return the members of a batch as columns, evenly thinned if they are too many to see."""
    columns = run[name].reshape(len(run.t), -1)
    return columns[:, :: -(-columns.shape[1] // MAX_LINES)]


def draw_series(ax: Axes, run: Run) -> None:
    for name, colour in style.colours(run.model).items():
        columns = _members(run, name)
        alone = columns.shape[1] == 1
        lines = ax.plot(run.t, columns, color=colour, lw=1.4 if alone else 0.8)
        lines[0].set_label(style.label(run.model, name))
    style.finish(ax, "time $t$", "density" if run.model.meanings else "value")


def draw_orbit(ax: Axes, run: Run, pair: tuple[str, str]) -> None:
    """Draw orbits with the last fifth darker, so that the attractor stands out from the way in."""
    across, up = (_members(run, name) for name in pair)
    late = 4 * len(run.t) // 5
    ax.plot(across[: late + 1], up[: late + 1], color=style.GREY, lw=0.7)
    ax.plot(across[late:], up[late:], color=style.INK, lw=1.5)
    ax.plot(across[0], up[0], ls="", marker="x", color=style.INK, ms=6)
    style.finish(ax, *(style.label(run.model, name) for name in pair))


def _view_grid(ax: Axes, points: int, margin: float) -> Array:
    fractions = np.linspace(margin, 1 - margin, points)
    sides = (low + (high - low) * fractions for low, high in (ax.get_xlim(), ax.get_ylim()))
    return np.array(np.meshgrid(*sides))


def draw_field(ax: Axes, model: Model, pair: tuple[str, str]) -> None:
    """Draw a planar model's nullclines across the current view, and its flow if it has no delay."""
    steady, values = steady_equations(model), value_table(model, (1,))
    order = [pair.index(name) for name in model.variables]
    grid = _view_grid(ax, 120, 1e-6)
    # Without denominators, a pole is not mistaken for a nullcline.
    levels = steady.evaluate(steady.cleared, grid[order].reshape(2, -1), values)
    for (name, colour), level in zip(style.colours(model).items(), levels, strict=False):
        surface = np.ma.masked_invalid(level.reshape(grid.shape[1:]))
        lines = [np.asarray(line) for line in contour_generator(grid[0], grid[1], surface).lines(0)]
        text = f"${names.latex(name)}$ nullcline"
        ax.add_collection(LineCollection(lines, color=colour, lw=1.3, label=text), autolim=False)
    if not lag_values(model._system, values).any():
        grid = _view_grid(ax, 15, 0.04)
        flow = steady.evaluate(list(steady.system.rates), grid[order].reshape(2, -1), values)[order]
        flow /= np.array(
            [np.ptp(ax.get_xlim()) / ax.bbox.width, np.ptp(ax.get_ylim()) / ax.bbox.height]
        )[:, None]
        flow = np.ma.masked_invalid(flow) / np.ma.masked_equal(np.hypot(*flow), 0)
        at = grid.reshape(2, -1)
        ax.quiver(*at, *flow, zorder=0, color=style.PALE, pivot="mid", scale=28, width=0.004)


def draw_equilibria(ax: Axes, points: Sequence[Equilibrium], pair: tuple[str, str]) -> None:
    """Mark the equilibria in view: discs if stable, circles if not, diamonds for saddles."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    for point in points:
        x, y = point.state[pair[0]], point.state[pair[1]] if pair[0] != pair[1] else 0
        if left <= x <= right and bottom <= y <= top:
            shape = "D" if point.kind == "saddle" else "s" if "(" in point.kind else "o"
            look = style.marker(point.stable, shape=shape, size=7 if shape == "o" else 6)
            ax.plot(x, y, label=point.kind.split(" (")[0], clip_on=False, **look)


def draw_phase_line(ax: Axes, model: Model) -> None:
    """Draw the rate of a model of one variable against that variable."""
    steady, x = steady_equations(model), np.linspace(*ax.get_xlim(), 400)
    rate = steady.evaluate(list(steady.system.rates), x[None], value_table(model, (1,)))[0]
    ax.axhline(0, color=style.PALE, lw=1)
    ax.plot(x, rate, color=style.BLUE)
    (name,) = model.variables
    style.finish(ax, style.label(model, name), f"$d{names.latex(name)}/dt$")


def draw_roots(ax: Axes, roots: Array) -> None:
    ax.axvline(0, color=style.GREY, lw=1)
    ax.axhline(0, color=style.PALE, lw=0.6)
    for stable, colour in ((True, style.INK), (False, style.VERMILION)):
        side = roots[(roots.real < 0) == stable]
        text = "decays" if stable else "does not decay"
        ax.plot(side.real, side.imag, label=text, **style.marker(stable, colour, size=6))
    style.finish(ax, r"growth rate Re $\lambda$", r"frequency Im $\lambda$")


def span(values: Array | Sequence[float], room: float = 0.08) -> tuple[float, float]:
    """Return limits that hold 0 and the values, with some room to spare."""
    finite = np.asarray(values)[np.isfinite(values)]
    low, high = finite.min(initial=0), finite.max(initial=0)
    pad = room * (high - low) or 1.0
    return float(low - pad if low < 0 else 0), float(high + pad)


@draw.register
def _run(run: Run, ax: Axes, phase: bool | Sequence[str] = False) -> None:
    if phase is False:
        draw_series(ax, run)
        ax.margins(x=0)
        style.legend_above(ax)
    elif len(run.model.variables) == 1:
        raise ValueError("A phase plane needs two variables, but this model has one.")
    else:
        draw_orbit(ax, run, plane(run.model, None if phase is True else phase))


@draw.register
def _equilibrium(point: Equilibrium, ax: Axes) -> None:
    draw_roots(ax, point.roots)
    style.legend_above(ax)


@draw.register
def _list(points: list, ax: Axes, phase: Sequence[str] | None = None) -> None:
    if isinstance(points, Equilibria):
        model = points.model
    elif points and all(isinstance(point, Equilibrium) for point in points):
        model = points[0].model
    elif points:
        for result in points:
            draw(result, ax)
        return
    else:
        raise ValueError("There is nothing to draw: the list is empty.")

    pair, fresh = plane(model, phase), not ax.has_data()
    for name, axis in zip(pair[: len(model.variables)], "xy", strict=False):
        limits = getattr(ax, f"get_{axis}lim")()
        if fresh and getattr(ax, f"get_autoscale{axis}_on")():
            room = 0.15 if axis == "x" else 0.8
            limits = span([point.state[name] for point in points], room)
        ax.set(**{f"{axis}lim": limits})
    if len(model.variables) == 1:
        draw_phase_line(ax, model)
    else:
        if len(model.variables) == 2:
            draw_field(ax, model, pair)
        style.finish(ax, *(style.label(model, name) for name in pair))
    draw_equilibria(ax, points, pair)
    style.legend_above(ax, 4 if ax.bbox.width > 4.5 * ax.figure.dpi else 2)
