"""`plot`: the natural picture of any result."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

from matplotlib.axes import Axes

from ..analysis.equilibria import Equilibria, Equilibrium
from ..solvers.simulate import Run
from . import dynamics, style


def plot(result: object, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw a result, on `ax` or in a new figure, and return the axes.

    ==================  ======================================================================
    result              picture, and its options
    ==================  ======================================================================
    a run               time series; ``phase=True`` or ``phase=("x", "y")`` for its orbit
    equilibria          phase plane with nullclines and flow; ``phase=("x", "y")`` projects
    one equilibrium     its characteristic roots
    ==================  ======================================================================

    A phase plane keeps the limits of axes that already have data or limits.
    """
    if _draw.dispatch(type(result)) is _draw.dispatch(object):
        raise TypeError(
            f"plot cannot draw {type(result).__name__}. "
            "Give it a result, such as that of simulate or equilibria."
        )
    if ax is None:
        from matplotlib import pyplot  # the widgets draw without pyplot's global state

        ax = pyplot.subplots(figsize=(6.4, 3.8), layout="constrained")[1]
    _draw(result, ax, **options)
    return ax


@singledispatch
def _draw(result: object, ax: Axes) -> None:
    """Each kind of result registers its picture here."""


@_draw.register
def _run(run: Run, ax: Axes, phase: bool | Sequence[str] = False) -> None:
    if phase is False:
        dynamics.draw_series(ax, run)
        ax.margins(x=0)
        style.legend_above(ax)
    elif len(run.model.variables) == 1:
        raise ValueError("A phase plane needs two variables, but this model has one.")
    else:
        dynamics.draw_orbit(ax, run, dynamics.plane(run.model, None if phase is True else phase))


@_draw.register
def _equilibrium(point: Equilibrium, ax: Axes) -> None:
    dynamics.draw_roots(ax, point.roots)
    style.legend_above(ax)


@_draw.register
def _list(points: list, ax: Axes, phase: Sequence[str] | None = None) -> None:
    if isinstance(points, Equilibria):
        model = points.model
    elif points and all(isinstance(point, Equilibrium) for point in points):
        model = points[0].model
    elif points:
        for result in points:
            plot(result, ax)
        return
    else:
        raise ValueError("There is nothing to draw: the list is empty.")

    pair, fresh = dynamics.plane(model, phase), not ax.has_data()
    for name, axis in zip(pair[: len(model.variables)], "xy", strict=False):
        limits = getattr(ax, f"get_{axis}lim")()
        if fresh and getattr(ax, f"get_autoscale{axis}_on")():
            room = 0.15 if axis == "x" else 0.8
            limits = dynamics.span([point.state[name] for point in points], room)
        ax.set(**{f"{axis}lim": limits})
    if len(model.variables) == 1:
        dynamics.draw_phase_line(ax, model)
    else:
        if len(model.variables) == 2:
            dynamics.draw_field(ax, model, pair)
        style.finish(ax, *(style.label(model, name) for name in pair))
    dynamics.draw_equilibria(ax, points, pair)
    style.legend_above(ax, 4 if ax.bbox.width > 4.5 * ax.figure.dpi else 2)
