"""One matplotlib picture inside a widget, redrawn quickly."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..plots import style

WIDTH, HEIGHT, SHARPNESS = 330, 280, 1.5  # in CSS pixels, and image pixels to each
Limits = tuple[float, float]


def _steady(old: Limits, new: Limits) -> Limits:
    """Keep the old limits while they suit, so that axes do not twitch during a drag."""
    if old[0] <= new[0] and new[1] <= old[1] and new[1] - new[0] > 0.45 * (old[1] - old[0]):
        return old
    return new


class Panel:
    """Axes, ticks and labels take most of a redraw, so they are kept until the limits change."""

    def __init__(self, description: str) -> None:
        self.description = description
        figure = Figure((WIDTH / 90, HEIGHT / 90), dpi=90 * SHARPNESS, facecolor="white")
        self._canvas = FigureCanvasAgg(figure)
        self.ax = figure.add_axes((0.2, 0.16, 0.76, 0.72))
        self._frame: tuple[Any, ...] = ()
        self._background: Any = None
        layout = {"width": f"{WIDTH}px", "max_width": "100%", "margin": "0"}
        self.image = ipywidgets.Image(width=WIDTH, tooltip=description, layout=layout)
        with self.drawing((0, 1), (0, 1)):
            pass  # a blank picture holds the place, should the first drawing fail
        self._frame = ()

    @contextmanager
    def drawing(self, xlim: Limits, ylim: Limits, *, exact: bool = False) -> Iterator[Axes]:
        """Give empty axes to draw on, then send the picture."""
        ax = self.ax
        for artist in (*ax.lines, *ax.collections, *ax.images, *ax.patches, *ax.texts):
            artist.remove()
        if self._frame and not exact:
            xlim, ylim = _steady(self._frame[0], xlim), _steady(self._frame[1], ylim)
        ax.set(xlim=xlim, ylim=ylim)
        yield ax
        moving = [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts]
        frame = (xlim, ylim, ax.get_xlabel(), ax.get_ylabel(), ax.get_legend_handles_labels()[1])
        if frame != self._frame:
            style.legend_above(ax)
            for artist in moving:
                artist.set_animated(True)
            self._canvas.draw()
            self._frame, self._background = frame, self._canvas.copy_from_bbox(ax.figure.bbox)
        self._canvas.restore_region(self._background)
        for artist in sorted(moving, key=lambda artist: artist.get_zorder()):
            ax.draw_artist(artist)
        png = io.BytesIO()
        pixels = Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")
        pixels.save(png, format="png", compress_level=1)
        self.image.value = png.getvalue()
