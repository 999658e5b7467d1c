"""Dispersion curves, maps of regimes, snapshots and space-time plots."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from ..analysis.space.measures import chosen
from ..analysis.space.regimes import TuringMap
from ..analysis.space.turing import Turing
from ..model.arrays import Array, interval
from ..model.model import Model
from ..solvers.space.simulate import Pattern
from . import style
from .registry import draw

COLOUR_MAP = "viridis"
REGIMES = {
    "stable": ("stable", "#BFE0F5"),
    "turing": ("Turing", style.GREEN),
    "turing_hopf": ("Turing\N{EN DASH}Hopf", style.PURPLE),
    "hopf": ("Hopf", "#F5D48A"),
    "unstable": ("unstable", style.VERMILION),
    "none": ("no coexistence", "#EEEEEE"),
    "ill_posed": ("ill-posed", style.GREY),
    "undecided": ("undecided", style.INK),
}


def colour_limits(values: Array, limits: tuple[float, float] | None) -> tuple[float, float]:
    """Return the ends of a colour bar. They stay apart, so that a uniform field looks uniform."""
    if limits is not None:
        return interval(limits, "the colours")
    low, high = float(values.min()), float(values.max())
    pad = max(0.0, 0.01 * max(-low, high) - (high - low)) / 2 if low or high else 1.0
    return low - pad, high + pad


def _space_labels(model: Model) -> tuple[str, str]:
    """The letters x and y may already stand for species."""
    taken = {"x", "y"} & {*model.variables, *model.params}
    return ("position $s_1$", "position $s_2$") if taken else ("position $x$", "position $y$")


def _colour_bar(ax: Axes, image: ScalarMappable, label: str) -> None:
    # As an inset, the bar is as tall as the picture, in a panel of any shape.
    inset = ax.inset_axes((1.03, 0, 0.045, 1))
    bar = ax.figure.colorbar(image, cax=inset, ticks=MaxNLocator(4))
    bar.set_label(label)
    bar.formatter.set_useOffset(False)  # type: ignore[attr-defined]
    inset.tick_params(labelsize="small", length=2, pad=2)
    inset.spines[:].set_visible(False)


@draw.register
def _pattern(
    run: Pattern,
    ax: Axes,
    variable: str | None = None,
    time: float | None = None,
    limits: tuple[float, float] | None = None,
    colorbar: bool = True,
    labels: bool | None = None,
) -> None:
    name, frame = chosen(run, variable, time)
    across, up = _space_labels(run.model)
    text, line = style.label(run.model, name), len(run.cells) == 1
    if line and (time is not None or len(run.t) == 1):
        colour = style.colours(run.model)[name]
        ax.plot(run.positions[0], run[name][frame], color=colour, label=text)
        ax.set(xlim=(0, run.size[0]), title=f"$t$ = {run.t[frame]:g}")
        style.finish(ax, across.replace("_1", ""), text)
        return
    low, high = colour_limits(run[name] if line else run[name][frame], limits)
    image: ScalarMappable
    if line:
        image = ax.pcolormesh(
            run.positions[0],
            run.t,
            run[name],
            vmin=low,
            vmax=high,
            cmap=COLOUR_MAP,
            rasterized=True,
        )
        ax.set(xlabel=across.replace("_1", ""), ylabel="time $t$", ylim=run.t[[0, -1]])
    else:
        image = ax.imshow(
            run[name][frame].T,
            origin="lower",
            extent=(0, run.size[0], 0, run.size[1]),
            vmin=low,
            vmax=high,
            cmap=COLOUR_MAP,
            # Smoothing would hide the squares of a grid that is too coarse.
            interpolation="nearest" if run.notes else "bicubic",
            interpolation_stage="data",
        )
        ax.set_title(f"$t$ = {run.t[frame]:g}", fontsize="medium")
        # A panel of a gallery has room for the size of its box, and little else.
        if labels is None:
            labels = ax.get_position(original=True).width * ax.figure.bbox.width > 3 * ax.figure.dpi
        if labels:
            ax.set(xlabel=across, ylabel=up)
        else:
            for axis, side in zip((ax.xaxis, ax.yaxis), run.size, strict=True):
                axis.set_ticks([0, side], ["0", f"{side:.3g}" if side < 1e3 else f"{side:.0f}"])
            ax.tick_params(labelsize="small", length=2, pad=2)
    if colorbar:
        _colour_bar(ax, image, text)


@draw.register
def _turing(
    result: Turing,
    ax: Axes,
    k_max: float | None = None,
    size: tuple[float, ...] | None = None,
    label: str | None = None,
) -> None:
    marks = [k for k in (*np.ravel(result.band), 1.5 * result.wavenumber) if 0 < k < np.inf]
    k = np.linspace(0, k_max or (1.25 * max(marks) if marks else result._typical), 400)
    roots = result.dispersion(k)
    earlier = sum(line.get_gid() == "dispersion" for line in ax.lines)
    colour = style.PALETTE[earlier % len(style.PALETTE)]
    # A stretch takes in the first point of the next, so that the curve has no gaps.
    waving = roots.imag != 0
    solid = np.where(~waving | np.append(False, ~waving[:-1]), roots.real, np.nan)
    dashed = np.where(waving | np.append(False, waving[:-1]), roots.real, np.nan)
    ax.axhline(0, color=style.GREY, lw=0.8)
    ax.plot(k, solid, color=colour, gid="dispersion", label=label or "real root")
    if waving.any():
        ax.plot(k, dashed, color=colour, ls=(0, (1, 1)), label=None if label else "complex pair")
    ax.fill_between(k, 0, np.maximum(roots.real, 0), color=colour, alpha=0.15, lw=0)
    if result.growth > 0 and 0 < result.wavenumber <= k[-1]:
        look = style.marker(True, colour, size=5)
        ax.plot(result.wavenumber, result.growth, label=None if label else "fastest", **look)
    if size is not None:
        modes = result.modes(size)
        look = style.marker(True, style.INK, "|", 8)
        ax.plot(modes.wavenumbers, modes.roots.real, label="growing modes of the box", **look)
    letter = "k" if "kappa" in result.model.params else r"\kappa"
    style.finish(ax, f"wavenumber ${letter}$", r"growth rate Re $\lambda$")
    ax.margins(x=0)
    style.legend_above(ax, 4 if ax.bbox.width > 4.5 * ax.figure.dpi else 2)


@draw.register
def _map(result: TuringMap, ax: Axes) -> None:
    (first, across), (second, up) = result.axes.items()
    shown = {name: look for name, look in REGIMES.items() if (result.regime == name).any()}
    codes = np.select([result.regime == name for name in shown], range(len(shown)))
    rows, columns = np.argsort(across), np.argsort(up)
    palette = ListedColormap([colour for _, colour in shown.values()])
    cells = (across[rows], up[columns], codes[rows][:, columns].T)
    ax.pcolormesh(*cells, cmap=palette, vmin=-0.5, vmax=len(shown) - 0.5, rasterized=True)
    for text, colour in shown.values():
        ax.plot([], [], ls="", marker="s", ms=9, mfc=colour, mec=style.GREY, mew=0.5, label=text)
    for letter, values in (("x", across[rows]), ("y", up[columns])):
        if len(values) > 2 and values[0] > 0 and values[-1] > 10 * values[0]:
            ratios = values[1:] / values[:-1]
            ax.set(**{f"{letter}scale": "log" if np.allclose(ratios, ratios[0]) else "linear"})
        if values[0] < values[-1]:
            ax.set(**{f"{letter}lim": values[[0, -1]]})
    ax.set(xlabel=style.label(result.model, first), ylabel=style.label(result.model, second))
    style.legend_above(ax, 5 if ax.bbox.width > 4.5 * ax.figure.dpi else 3)
