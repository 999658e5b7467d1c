"""B6 as rows of the tables."""

from .table import Budget, Race, Side
from .widgets import measure


def sliders():
    found = measure()
    ours = Side("explore", found["widget_ms"] / 1000)
    yield Race("B6", ours, Side("a full matplotlib redraw", found["full_redraw_ms"] / 1000), 4)
    rate = f"{found['page_frames_per_second']:.0f} frames a second"
    yield Budget("B6: one frame on the static page", found["page_ms"] / 1000, 1 / 30, rate)
