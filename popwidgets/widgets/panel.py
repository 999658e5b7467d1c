"""Matplotlib pictures inside a widget, redrawn quickly."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..plots import style
from . import page

# Sizes are in CSS pixels. A widget has one main panel, and beside it a column of others.
WIDTH, HEIGHT = 370, 380
PER_INCH, SHARPNESS = 84, 1.5
CURSOR = "#A23B9C"
HANDLE: dict[str, Any] = {"marker": "o", "color": CURSOR, "mec": "white", "clip_on": False}
Limits = tuple[float, float]


def _steady(old: Limits, new: Limits) -> Limits:
    """Keep the old limits while they suit, so that axes do not twitch during a drag."""
    low, high = new
    span, old_span = high - low, old[1] - old[0]
    if old[0] <= low and high <= old[1] and span > 0.45 * old_span:
        return old
    # Limits that creep outward will do so again, so they get room to spare.
    room = 0.35 * span if span < 1.5 * old_span else 0
    if low < old[0]:
        low = max(low - room, 0) if low >= 0 else low - room
    if high > old[1]:
        high += room
    return low, high


def _contents(ax: Axes) -> list[Artist]:
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts]


class Panel:
    """A figure, and the image that shows it."""

    live = True  # what it shows belongs to the current values, so a failure hides it

    def __init__(self, description: str, height: int = HEIGHT, width: int = WIDTH) -> None:
        self.description, self.size = description, (width, height)
        inches = (width / PER_INCH, height / PER_INCH)
        self.figure = Figure(inches, dpi=PER_INCH * SHARPNESS, facecolor="white")
        self.canvas = FigureCanvasAgg(self.figure)
        layout = {"width": f"{width}px"}
        self.image = ipywidgets.Image(format="jpeg", layout=layout)
        self.canvas.draw()
        self.send()  # a blank picture holds the place, should the first drawing fail

    def pixels(self) -> Image.Image:
        return Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")

    def send(self) -> None:
        file = io.BytesIO()  # at this quality a JPEG looks like a PNG, and is made much faster
        self.pixels().save(file, format="jpeg", quality=93, subsampling=0)
        self.image.value = file.getvalue()

    def _overlay(self, background: Any, artists: list[Artist]) -> None:
        self.canvas.restore_region(background)
        for artist in sorted(artists, key=lambda artist: artist.get_zorder()):
            self.figure.draw_artist(artist)
        self.send()


class Chart(Panel):
    """Axes, ticks and labels take most of a redraw, so they are kept until the limits change."""

    def __init__(self, description: str, height: int = HEIGHT, width: int = WIDTH) -> None:
        super().__init__(description, height, width)
        box = (64 / width, 44 / height, 1 - 80 / width, 1 - 70 / height)
        self.ax = self.figure.add_axes(box)
        self.ax.locator_params(nbins=4, min_n_ticks=3)
        self._frame: tuple[Any, ...] = ()
        self._background: Any = None

    @contextmanager
    def drawing(
        self, xlim: Limits, ylim: Limits, *, log: bool = False, exact: str = ""
    ) -> Iterator[Axes]:
        """Give empty axes to draw on, then send the picture.

        With `log`, `ylim` is in decades. The axes named in `exact` take their limits as given.
        """
        ax = self.ax
        for artist in _contents(ax):
            artist.remove()
        if self._frame and self._frame[2] == log:
            xlim = xlim if "x" in exact else _steady(self._frame[0], xlim)
            ylim = ylim if "y" in exact else _steady(self._frame[1], ylim)
        elif log or self._frame:
            ax.set_ylim(1, 10)
            ax.set_yscale("log" if log else "linear")
        ax.set(xlim=xlim, ylim=10.0 ** np.array(ylim) if log else ylim)
        yield ax
        moving = _contents(ax)
        labels = (ax.get_xlabel(), ax.get_ylabel(), ax.get_legend_handles_labels()[1])
        if (frame := (xlim, ylim, log, labels)) != self._frame:
            style.legend_above(ax)
            for artist in moving:
                artist.set_animated(True)
            self.canvas.draw()
            self._frame, self._background = frame, self.canvas.copy_from_bbox(self.figure.bbox)
        self._overlay(self._background, moving)


class Backdrop(Panel):
    """A picture that is drawn once, with marks that move over it."""

    live = False

    def __init__(self, description: str, draw: Callable[[Axes], object]) -> None:
        super().__init__(description)
        self.figure.set_layout_engine("constrained")
        self.ax = self.figure.add_subplot()
        draw(self.ax)
        if self.ax.get_xscale() == "linear":
            self.ax.locator_params("x", nbins=5)
        self._fit_legend()
        self.canvas.draw()
        self.figure.set_layout_engine("none")
        self.ax.set_autoscale_on(False)
        self._background = self.canvas.copy_from_bbox(self.figure.bbox)

    def _fit_legend(self) -> None:
        """Lay the legend out again, above the axes, in as many columns as the panel holds."""
        if (old := self.ax.get_legend()) is None:
            return
        handles: list[Any] = old.legend_handles
        labels = [text.get_text() for text in old.get_texts()]
        old.remove()
        self.ax.set_title("", pad=0)
        look = {"frameon": False, "columnspacing": 1, "handlelength": 1.4, "handletextpad": 0.4}
        for columns in (4, 3, 2, 1):
            legend = self.figure.legend(
                handles, labels, loc="outside upper center", ncols=columns, fontsize="small", **look
            )
            if columns == 1 or legend.get_window_extent().width < 0.98 * self.figure.bbox.width:
                return
            legend.remove()

    @contextmanager
    def marking(self) -> Iterator[Axes]:
        """Give the axes to put marks on, then send the picture."""
        before = set(_contents(self.ax))
        yield self.ax
        marks = [artist for artist in _contents(self.ax) if artist not in before]
        self._overlay(self._background, marks)
        for artist in marks:
            artist.remove()

    def shipped(self) -> dict[str, Any]:
        """Return the picture without marks, and where its data lie in it."""
        ax, dpi = self.ax, self.figure.dpi
        self.figure.set_dpi(2.2 * PER_INCH)
        self.canvas.draw()
        picture = self.pixels()
        self.figure.set_dpi(dpi)
        box = ax.get_position()
        return {
            "picture": page.address(picture),
            "description": self.description,
            "box": [box.x0, 1 - box.y1, box.x1, 1 - box.y0],
            "limits": [ax.get_xlim(), ax.get_ylim()],
            "log": [ax.get_xscale() == "log", ax.get_yscale() == "log"],
        }
