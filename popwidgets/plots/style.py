"""Colours and labels that stay the same from one picture to the next."""

import itertools
from typing import Any

from matplotlib.axes import Axes

from ..model import names
from ..model.model import Model

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
INK, GREY, PALE = "#222222", "#8A8A8A", "#CCCCCC"
_ROLES = {"prey": BLUE, "predator": VERMILION}


def colours(model: Model) -> dict[str, str]:
    """Return a colour for each variable. Prey are blue and predators vermilion."""
    fixed = {name: _ROLES.get(model.meanings.get(name, "")) for name in model.variables}
    spare = itertools.cycle(colour for colour in PALETTE if colour not in fixed.values())
    return {name: colour or next(spare) for name, colour in fixed.items()}


def label(model: Model, name: str) -> str:
    """Return 'prey $x$'. A dollar sign in a meaning stays a dollar sign."""
    meaning = model.meanings.get(name, "").replace("$", r"\$")
    return f"{meaning} ${names.latex(name)}$".strip()


def marker(stable: bool, colour: str = INK, shape: str = "o", size: float = 7) -> dict[str, Any]:
    """Return the style of a point: filled if it is stable, open if not."""
    fill = colour if stable else "white"
    return {"ls": "", "marker": shape, "ms": size, "mec": colour, "mfc": fill, "zorder": 5}


def finish(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)


def legend_above(ax: Axes, columns: int = 3) -> None:
    """Put the legend where it hides nothing, with each label once. A title goes above it."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries:
        ax.legend(
            entries.values(),
            entries,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize="small",
            borderaxespad=0.1,
            borderpad=0.2,
            columnspacing=1,
            handlelength=1.4,
            handletextpad=0.4,
        )
        rows = -(-len(entries) // columns)
        ax.set_title(ax.get_title(), pad=8 + 13 * rows)
