"""Bifurcation diagrams and cycles."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..analysis.continuation.cycles import Cycle, Cycles
from ..analysis.continuation.results import Diagram, Point
from ..model import names
from ..model.arrays import Array
from . import dynamics, style
from .registry import draw

# The label and the marker of each kind of point, and the colour and the dashes of each curve.
POINTS = {
    "hopf": ("H", "o"),
    "fold": ("F", "s"),
    "transcritical": ("TC", "D"),
    "pitchfork": ("PF", "D"),
    "branch_point": ("BP", "D"),
    "homoclinic": ("HOM", "^"),
    "fold_of_cycles": ("FC", "v"),
    "bogdanov_takens": ("BT", "o"),
    "cusp": ("CP", "s"),
    "generalized_hopf": ("GH", "D"),
    "fold_transcritical": ("FT", "^"),
}
CURVES = {
    "fold": (style.INK, "-"),
    "transcritical": (style.BLUE, "-."),
    "homoclinic": (style.GREEN, "-"),
    "fold_of_cycles": (style.PURPLE, ":"),
}


def _stretches(flags: Array) -> Iterator[tuple[bool, slice]]:
    """Cut a line where a flag changes. A piece between two points has the flag if either has."""
    pieces = flags[:-1] | flags[1:]
    cuts = [0, *(np.flatnonzero(np.diff(pieces)) + 1), len(pieces)]
    for first, last in zip(cuts, cuts[1:], strict=False):
        yield bool(pieces[first]), slice(first, last + 1)


def _line(ax: Axes, x: Array, y: Array, solid: Array, labels: Sequence[str], **look: Any) -> None:
    for flag, piece in _stretches(solid):
        dashes, width = ("-", 1.9) if flag else ("--", 1.2)
        ax.plot(x[piece], y[piece], ls=dashes, lw=width, label=labels[not flag], **look)


def _mark(ax: Axes, points: Sequence[Point], places: Sequence[tuple[float, float]]) -> None:
    """Mark the points in view. A label takes the first side on which it covers no other."""
    taken: list[Array] = []
    shrink = ax.transData + ax.transAxes.inverted()
    for point, place in zip(points, places, strict=True):
        spot = shrink.transform(place)
        if not ((spot >= -1e-6) & (spot <= 1 + 1e-6)).all():
            continue
        text, shape = POINTS[point.kind]
        minor = point.kind == "hopf" and not point.switches and len(points) > 8
        ax.plot(*place, clip_on=False, **style.marker(True, style.INK, shape, 3 if minor else 5))
        for side in np.array([] if minor else [(1, 1), (-1, 1), (1, -1), (-1, -1)]):
            centre = spot + side * [0.025, 0.045]
            clear = all((np.abs(centre - other) > [0.045, 0.06]).any() for other in taken)
            if clear and centre.min() > 0.01 and centre[0] < 1.01:
                taken.append(centre)
                ax.annotate(
                    text,
                    place,
                    tuple(4 * side),
                    textcoords="offset points",
                    ha="left" if side[0] > 0 else "right",
                    va="bottom" if side[1] > 0 else "top",
                    fontsize="small",
                    annotation_clip=False,
                    bbox={"fc": "white", "lw": 0, "pad": 0.3, "alpha": 0.7},
                    zorder=6,
                )
                break


def _height(diagram: Diagram, variable: str) -> tuple[float, float]:
    """Return limits that hold what matters: not, say, the tail of a branch to infinity."""
    ((name, (low, high)),) = diagram.ranges.items()
    values = [point.state[variable] for point in diagram.points]
    telling = [branch for branch in diagram.branches if branch.interior or branch.stable.any()]
    for branch in telling or diagram.branches:
        y, weights = branch.state[variable], np.abs(np.gradient(branch.params[name]))
        bulk = np.quantile(
            np.abs(y), 0.9, weights=weights + 1e-12 * (high - low), method="inverted_cdf"
        )
        values += [*(y if np.abs(y).max() < 20 * bulk else y[np.abs(y) <= 2 * bulk])]
    for cycle in diagram.cycles:
        values += [*cycle.low[variable], *cycle.high[variable]]
    bottom, top = dynamics.span(values, 0.12)
    return bottom or -0.02 * top, top


def _branches(ax: Axes, diagram: Diagram, variable: str) -> list[tuple[float, float]]:
    (name,), model = diagram.ranges, diagram.model
    for branch in sorted(diagram.branches, key=lambda branch: not branch.interior):
        alone = not any(other.interior for other in diagram.branches)
        colour = style.colours(model)[variable] if branch.interior or alone else style.GREY
        labels = ("stable", "unstable") if branch.interior or alone else ("on the boundary",) * 2
        look = {"color": colour, "zorder": 2 + 0.1 * branch.interior}
        _line(ax, branch.params[name], branch.state[variable], branch.stable, labels, **look)
    for cycle in diagram.cycles:
        for edge in (cycle.low, cycle.high):
            labels = ("stable cycle", "unstable cycle")
            _line(ax, cycle.params[name], edge[variable], cycle.stable, labels, color=style.GREEN)
    style.finish(ax, style.label(model, name), style.label(model, variable))
    return [(point.params[name], point.state[variable]) for point in diagram.points]


def _curves(ax: Axes, diagram: Diagram) -> list[tuple[float, float]]:
    across, up = diagram.ranges
    for curve in diagram.curves:
        x, y = curve.params[across], curve.params[up]
        if curve.l1 is None:
            colour, dashes = CURVES.get(curve.kind, CURVES["transcritical"])
            ax.plot(x, y, color=colour, ls=dashes, lw=1.5, label=curve.kind.replace("_", " "))
        else:
            labels = ("supercritical Hopf", "subcritical Hopf")
            _line(ax, x, y, curve.l1 < 0, labels, color=style.VERMILION)
    style.finish(ax, style.label(diagram.model, across), style.label(diagram.model, up))
    return [(point.params[across], point.params[up]) for point in diagram.points]


@draw.register
def _diagram(diagram: Diagram, ax: Axes, variable: str | None = None) -> None:
    limits, variables = list(diagram.ranges.values()), diagram.model.variables
    shown = variables[0] if variable is None else names.resolve(variable, variables, "variable")
    if len(limits) == 1:
        limits.append(_height(diagram, shown))
    if ax.get_autoscalex_on():
        ax.set_xlim(limits[0])
    if ax.get_autoscaley_on() and ax.get_yscale() == "linear":
        ax.set_ylim(limits[1])
    places = _branches(ax, diagram, shown) if len(diagram.ranges) == 1 else _curves(ax, diagram)
    ax.autoscale_view()
    _mark(ax, diagram.points, places)
    style.legend_above(ax, max(2, int(ax.bbox.width / ax.figure.dpi / 1.3)))


@draw.register
def _cycle(cycle: Cycle, ax: Axes) -> None:
    _cycles(Cycles(cycle.model, [cycle]), ax)


@draw.register
def _cycles(cycles: Cycles, ax: Axes) -> None:
    for cycle in cycles:
        dashes, word = ("-", "stable") if cycle.stable else ("--", "unstable")
        ax.plot(*cycle.state.values(), color=style.GREEN, ls=dashes, lw=1.9, label=f"{word} cycle")
    style.finish(ax, *(style.label(cycles.model, name) for name in cycles.model.variables))
    style.legend_above(ax, 4 if ax.bbox.width > 4.5 * ax.figure.dpi else 2)
