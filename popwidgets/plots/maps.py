"""Maps, basins and orbit diagrams."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.patches import Rectangle

from ..analysis.equilibria import Equilibrium
from ..analysis.maps.attractors import AttractorMap
from ..analysis.maps.basins import Basins, describe
from ..analysis.maps.lyapunov import LyapunovExponent
from ..analysis.maps.orbits import OrbitDiagram
from ..analysis.maps.separatrices import Separatrices
from ..analysis.maps.stability import StabilityMap
from ..model import names
from ..model.arrays import Array
from ..model.model import Model
from . import style
from .dynamics import MAX_LINES, draw_equilibria, span
from .registry import draw

Colour = str | tuple[float, ...]
Region = tuple[str, Array, Colour]  # its words, its cells and its colour
YELLOW, BLANK = "#F0E442", "#EEEEEE"  # the yellow is Okabe and Ito's too


def _tint(colour: str, strength: float = 0.55) -> Colour:
    """Lighten a colour, so that curves and points show on it."""
    return tuple(1 - strength * (1 - channel) for channel in to_rgb(colour))


def _edges(values: Array) -> Array:
    """Return the edges of the cells round sorted values, without reaching beyond them."""
    if len(values) == 1:
        return values + np.array([-0.05, 0.05]) * (abs(values[0]) or 1)
    return np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])


def _legend(ax: Axes) -> None:
    longest = max(map(len, ax.get_legend_handles_labels()[1]), default=0)
    letters = 17 * ax.bbox.width / ax.figure.dpi  # that fit across the axes
    style.legend_above(ax, int(np.clip(letters // (longest + 4), 1, 5)))


def draw_regions(
    ax: Axes, model: Model, axes: Mapping[str, Array], regions: Sequence[Region]
) -> None:
    """Colour the cells of a grid, and name each colour that occurs. Later regions lie on top."""
    codes = np.zeros(regions[0][1].shape, dtype=int)
    for code, (_, cells, _) in enumerate(regions):
        codes[cells] = code
    for code in np.unique(codes):
        words, _, colour = regions[code]
        ax.add_artist(Rectangle((0, 0), 0, 0, fc=colour, ec=style.GREY, lw=0.4, label=words))
        ax.patches[-1].set_in_layout(False)
    sides = [np.unique(values, return_index=True) for values in axes.values()]
    codes = codes[np.ix_(*(order for _, order in sides))]
    edges = [_edges(values) for values, _ in sides]
    labels = [style.label(model, name) for name in axes]
    if len(axes) == 1:
        codes, edges, labels = codes[:, None], [*edges, np.array([-1, 1])], [*labels, ""]
        ax.set_yticks([])
    palette = ListedColormap([colour for _, _, colour in regions])
    limits = {"vmin": -0.5, "vmax": len(regions) - 0.5}
    ax.pcolormesh(*edges, codes.T, cmap=palette, zorder=-1, rasterized=True, **limits)  # type: ignore[arg-type]
    ax.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])
    style.finish(ax, *labels)


@draw.register
def _stability(result: StabilityMap, ax: Axes, counts: bool = False) -> None:
    regions: list[Region] = [("no interior equilibrium", result.count == 0, BLANK)]
    if counts:
        colours = itertools.cycle([style.SKY, style.ORANGE, style.BLUE, style.PURPLE, style.GREEN])
        for n, colour in zip(range(1, result.count.max() + 1), colours, strict=False):
            regions.append((f"{n} equilibri{'um' if n == 1 else 'a'}", result.count == n, colour))
    else:
        regions += [
            ("unstable", result.count > 0, _tint(style.ORANGE)),
            ("stable", result.stable, _tint(style.SKY, 0.7)),
            ("two or more stable", result.stable_count > 1, style.BLUE),
            ("undecided", result.failed, style.GREY),
        ]
    draw_regions(ax, result.model, result.axes, regions)
    _legend(ax)


@draw.register
def _attractors(result: AttractorMap, ax: Axes) -> None:
    regions: list[Region] = [
        ("rest", result.kind == "rest", _tint(style.SKY, 0.7)),
        ("period 1", result.period == 1, _tint(YELLOW)),
        ("period 2", result.period == 2, style.ORANGE),
        ("period 3", result.period == 3, style.GREEN),
        ("period 4", result.period == 4, style.VERMILION),
        ("period 5 or more", result.period > 4, _tint(style.PURPLE, 0.8)),
        ("quasi-periodic", result.kind == "quasi-periodic", style.BLUE),
        ("chaotic", result.kind == "chaotic", style.INK),
        ("undecided", result.kind == "undecided", "white"),
        ("failed", result.failed, style.GREY),
    ]
    draw_regions(ax, result.model, result.axes, regions)
    _legend(ax)


@draw.register
def _basins(result: Basins, ax: Axes) -> None:
    colours = itertools.cycle([style.SKY, style.ORANGE, style.GREEN, style.PURPLE, YELLOW])
    regions: list[Region] = [
        (f"to {describe(attractor, 3)}", result.labels == i, _tint(next(colours)))
        for i, attractor in enumerate(result.attractors)
    ]
    regions += [("undecided", result.labels < 0, BLANK), ("failed", result.failed, style.GREY)]
    draw_regions(ax, result.model, result.axes, regions)
    across, up = [*result.axes][0], [*result.axes][-1]
    for attractor in result.attractors:
        if isinstance(attractor, Equilibrium):
            x, y = attractor.state[across], attractor.state[up] * (up != across)
            if ax.viewLim.contains(x, y):
                ax.plot(x, y, label="stable equilibrium", clip_on=False, **style.marker(True))
        else:
            orbit = attractor.orbit
            height = orbit[up] * (up != across)
            ax.plot(orbit[across], height, color=style.INK, lw=1.8, label=attractor.kind)
    _legend(ax)


@draw.register
def _separatrices(result: Separatrices, ax: Axes, phase: Sequence[str] | None = None) -> None:
    model, fresh = result.model, not ax.has_data()
    # Over another picture, the variables go where its labels put them.
    swapped = ax.get_xlabel() == style.label(model, model.variables[1])
    across, up = phase or model.variables[:: -1 if swapped else 1]
    if fresh:
        for name, axis, room in ((across, "x", 0.15), (up, "y", 0.8)):
            if getattr(ax, f"get_autoscale{axis}_on")():
                key = names.resolve(name, model.variables, "variable")
                ax.set(**{f"{axis}lim": span([p.state[key] for p in result.equilibria], room)})
        draw.dispatch(list)(result.equilibria, ax, phase=(across, up))
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    for branch in result.stable:
        ax.plot(branch[across], branch[up], color=style.INK, lw=1.6, label="into a saddle")
    for branch in result.unstable:
        look = {"color": style.INK, "lw": 1, "ls": "--"}
        ax.plot(branch[across], branch[up], label="out of a saddle", **look)  # type: ignore[arg-type]
    if not fresh:
        saddles = [point for point in result.equilibria if point.kind == "saddle"]
        pair = [names.resolve(name, model.variables, "variable") for name in (across, up)]
        draw_equilibria(ax, saddles, (pair[0], pair[1]))
    _legend(ax)


@draw.register
def _orbits(result: OrbitDiagram, ax: Axes, variable: str | None = None) -> None:
    model, ((parameter, values),) = result.model, result.axes.items()
    name = names.resolve(variable or model.variables[0], model.variables, "variable")
    colour, size = style.colours(model)[name], float(np.clip(400 / len(values), 1.2, 3.5))
    layers = [
        ("minima", result.minima[name][result.settled], result.settled, style.INK),
        ("maxima", result.maxima[name][result.settled], result.settled, colour),
    ]
    drifting = ~result.settled & ~result.failed
    both = np.hstack([result.minima[name], result.maxima[name]])[drifting]
    for words, heights, rows, shade in [("not settled", both, drifting, style.PALE), *layers]:
        if rows.any():
            at = np.repeat(values[rows], heights.shape[1])
            ax.plot(at, heights.ravel(), "o", ms=size, mew=0, color=shade, rasterized=True)
            ax.plot([], [], "o", ms=4, color=shade, label=words)
    if result.failed.any():
        at, floor = values[result.failed], ax.get_xaxis_transform()
        ax.plot(at, 0 * at + 0.02, "x", color=style.GREY, transform=floor, label="failed")
    style.finish(ax, style.label(model, parameter), style.label(model, name))
    _legend(ax)


@draw.register
def _exponent(result: LyapunovExponent, ax: Axes) -> None:
    varied = {name: v for name, v in result.model.params.items() if np.ndim(v)}
    ax.axhline(0, color=style.GREY, lw=0.8)
    if np.ndim(result.value) == 1 and [v.shape for v in varied.values()] == [result.value.shape]:
        ((name, values),) = varied.items()
        order = np.argsort(values)
        at, value, error = values[order], result.value[order], result.error[order]
        ax.plot(at, value, ".-", color=style.BLUE, lw=1.2, ms=4, label="estimate")
        if (doubtful := ~result.converged[order] & ~result.failed[order]).any():
            look = style.marker(False, style.VERMILION, size=5)
            ax.plot(at[doubtful], value[doubtful], label="not converged", **look)
        across = style.label(result.model, name)
    else:
        at, value, error, across = result.t, result.value, result.error, "time $t$"
        columns = result.running.reshape(len(at), -1)
        lines = ax.plot(at, columns[:, :: -(-columns.shape[1] // MAX_LINES)], color=style.BLUE)
        lines[0].set_label(
            "estimate so far" + ("" if np.all(result.converged) else ", not converged")
        )
    if np.shape(value) in ((), at.shape):
        low, high = value - 2 * error, value + 2 * error
        ax.fill_between(at, low, high, color=_tint(style.SKY), lw=0, label="± 2 standard errors")
    style.finish(ax, across, "largest Lyapunov exponent")
    _legend(ax)
