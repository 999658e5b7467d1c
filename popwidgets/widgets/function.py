"""`explore_function`: sliders on any function that draws."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from PIL import Image

from ..model import names
from ..model.arrays import Array, interval, positive_number, real_array
from .controls import describe, slider
from .lab import Lab, Presets, checked_presets
from .page import Player, address
from .panel import PER_INCH, Panel

BUDGET = 250_000  # characters of pictures in a page


def _first_values(draw: Callable[..., Any], limits: Mapping[str, Any]) -> dict[str, Any]:
    """Return the function's numeric defaults, having checked that it takes the sliders' names."""
    signature = inspect.signature(draw)
    try:
        signature.bind(None, **limits)
    except TypeError as error:
        raise TypeError(
            f"The function must take axes and then the sliders' names, as in "
            f"draw(ax, {', '.join(limits)}), but: {error}."
        ) from None
    defaults = {name: parameter.default for name, parameter in signature.parameters.items()}
    return {name: v for name, v in defaults.items() if isinstance(v, int | float | np.number)}


def _difference(frame: Array, base: Array | None = None) -> str:
    """Return a picture that is transparent wherever the base already has it right."""
    changed = True if base is None else frame.view(np.uint32) != base.view(np.uint32)
    return address(Image.fromarray((frame.view(np.uint32) * changed).view(np.uint8)))


class Sketch(Lab):
    """The widget that `explore_function` returns."""

    def __init__(
        self,
        draw: Callable[..., Any],
        sliders: dict[str, Any],
        fixed: Mapping[str, float],
        presets: Presets,
        frames: int,
        description: str,
    ) -> None:
        self._function, self._frames = draw, frames
        self._panel = Panel(description, 330, 480)
        self._panel.image.layout.width = "560px"
        self._panel.figure.set_dpi(1.75 * PER_INCH)
        self._panel.figure.set_layout_engine("constrained")
        super().__init__(sliders, [self._panel], presets, fixed=fixed)

    @property
    def values(self) -> dict[str, float]:
        """The values that the function was last given."""
        return {n: v for n, v in self._values.items() if n in self.sliders or n in self._shown}

    def _render(self, values: Mapping[str, float]) -> str:
        self._panel.figure.clear()
        ax = self._panel.figure.add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
        words = self._function(ax, **values)
        self._panel.canvas.draw()
        return words if isinstance(words, str) else ""

    def _draw(self) -> str:
        words = self._render(self.values)
        self._panel.send()
        return words

    def _frame(self, values: Mapping[str, float]) -> tuple[Array | None, str]:
        try:
            with warnings.catch_warnings(action="ignore"):
                words = self._render(values)
        except Exception as error:  # the player shows it, as the widget would
            return None, str(error)
        return np.asarray(self._panel.canvas.buffer_rgba()) | 7, words  # 5 bits pack better

    def _player(self) -> Player:
        first, (name, control) = self.values, next(iter(self.sliders.items()))
        scale = describe(name, control)
        spacing = np.geomspace if scale["log"] else np.linspace
        stops = spacing(scale["low"], scale["high"], self._frames)
        stops[1:-1] = [float(f"{stop:.4g}") for stop in stops[1:-1]]
        digits = 1 - int(np.floor(np.log10(np.diff(stops).min())))
        stops[1:-1] = stops[1:-1].round(digits)
        kept = [first, *({n: p[n] for n in first} for p in self.presets.values())]
        wanted = kept + [first | {name: stop} for stop in stops.tolist()]
        settings = [values for i, values in enumerate(wanted) if values not in wanted[:i]]
        drawn = [self._frame(values) for values in settings]

        # Axes and labels seldom change, so they are sent once and each frame adds the rest.
        pictures = [pixels for pixels, _ in drawn if pixels is not None]
        pictures = pictures or [np.full((2, 3, 4), 255, dtype=np.uint8)]
        a, b, c = (pictures[i] for i in (0, len(pictures) // 2, -1))
        base = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))  # their median
        frames: list[dict[str, Any]] = [
            {"values": v, "words": words, "picture": p is not None and _difference(p, base)}
            for v, (p, words) in zip(settings, drawn, strict=True)
        ]
        backdrop, shrink = _difference(base), 1
        while len(backdrop) + sum(len(f["picture"] or "") for f in frames) > BUDGET:
            # Busy pictures do not fit without loss: fall back on photographs, ever smaller.
            backdrop = address(Image.new("RGB", (1, 1), "white"))
            for frame, (pixels, _) in zip(frames, drawn, strict=True):
                if pixels is not None:
                    size = (np.array(pixels.shape[1::-1]) * 0.8**shrink).astype(int) + 1
                    frame["picture"] = address(Image.fromarray(pixels).resize(size), lossy=True)
            if (shrink := shrink + 1) > 8:
                break
        data = {"base": backdrop, "frames": frames, "description": self._panel.description}
        return Player("frames", data)


def explore_function(
    draw: Callable[..., Any],
    ranges: Mapping[str, tuple[float, float]],
    *,
    presets: Presets | None = None,
    values: Mapping[str, float] | None = None,
    meanings: Mapping[str, str] | None = None,
    frames: int = 21,
    description: str = "A picture that follows the sliders",
) -> Sketch:
    """Return a widget with sliders on any function that draws.

    It has ``.sliders``, ``.verdict``, ``.error`` and ``.choose`` as in `explore`, and ``.values``.
    A page with no kernel gets pictures drawn in advance: one for each preset, and `frames` of them
    along the first slider. Fix the limits of the axes, so that the curves move and the axes do not.

    Parameters
    ----------
    draw
        ``draw(ax, **values)`` draws on empty matplotlib axes. Text that it returns is the verdict.
    ranges
        ``{"h": (low, high)}`` for each slider.
    presets
        Buttons: ``{"label": {"h": 2}}``. They may also set any argument with a numeric default.
    values
        Where the sliders begin. By default at the function's own defaults, or else half way.
    meanings
        A few words for each slider.
    frames
        How many pictures a page with no kernel gets along the first slider.
    description
        What the picture shows, for a reader who cannot see it.

    Examples
    --------
    >>> def response(ax, h=0.5):
    ...     x = np.linspace(0, 10)
    ...     ax.plot(x, x / (1 + h * x))
    ...     return f"at most {1 / h:g} prey in unit time"
    >>> explore_function(response, {"h": (0.1, 2)}).verdict
    'at most 2 prey in unit time'
    """
    if not callable(draw):
        raise TypeError(f"explore_function needs a function draw(ax, ...), not {draw!r:.60}.")
    if not isinstance(ranges, Mapping) or not ranges:
        raise TypeError(f'ranges must look like {{"h": (0, 2)}}, not {ranges!r:.60}.')
    if not 2 <= positive_number(frames, "frames") <= 200:
        raise ValueError(f"frames must be between 2 and 200, not {frames}.")
    limits = {str(name): interval(ends, name) for name, ends in ranges.items()}
    first = _first_values(draw, limits) | names.by_name(values or {}, limits, "slider")
    words = names.by_name(meanings or {}, limits, "slider")
    sliders = {}
    for name, (low, high) in limits.items():
        middle = (low * high) ** 0.5 if 0 < 100 * low <= high else (low + high) / 2
        value = float(real_array(first.get(name, middle), f"The value of {name}"))
        sliders[name] = slider(names.pretty(name), value, low, high, str(words.get(name, "")))
    fixed = {name: np.asarray(value).item() for name, value in first.items()}
    return Sketch(draw, sliders, fixed, checked_presets(presets), int(frames), description)
