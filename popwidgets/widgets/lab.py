"""What all widgets share: sliders, presets, reset, panels and a line of words."""

import base64
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets

from ..model import names
from ..model.arrays import interval, real_array
from ..model.display import assignments
from ..model.model import Model
from .panel import WIDTH, Panel

Ranges = Mapping[str, tuple[float, float]] | Iterable[str]
Presets = Mapping[str, Mapping[str, float]]


def checked_ranges(model: Model, ranges: Ranges) -> dict[str, tuple[float, float]]:
    """Return (low, high) for each slider. A bare name takes the range that the model declares."""
    if isinstance(ranges, Mapping):
        given = names.by_name(ranges, model.params, "parameter")
        return {name: interval(ends, name) for name, ends in given.items()}
    listed = [ranges] if isinstance(ranges, str) else ranges
    chosen = [names.resolve(name, model.params, "parameter") for name in listed]
    if missing := [name for name in chosen if name not in model.ranges]:
        raise ValueError(
            f'{missing[0]} has no declared range. Give {{"{missing[0]}": (low, high)}}.'
        )
    return {name: model.ranges[name] for name in chosen}


def slider(symbol: str, value: float, low: float, high: float) -> Any:
    """Return a slider whose number can also be typed. From two decades up it is logarithmic."""
    common = {
        "value": min(max(value, low), high),
        "description": symbol,
        "readout_format": ".4g",
        "style": {"description_width": "42px"},
        "layout": {"width": "auto", "margin": "0"},
    }
    if low > 0 and high >= 100 * low:
        return ipywidgets.FloatLogSlider(
            min=math.log10(low), max=math.log10(high), step=0.01, **common
        )
    step = 10 ** math.floor(math.log10((high - low) / 100))
    return ipywidgets.FloatSlider(min=low, max=high, step=step, **common)


def _wrapping(children: Sequence[Any]) -> Any:
    return ipywidgets.Box(list(children), layout={"flex_flow": "row wrap"})


class Lab(ipywidgets.VBox):
    """A widget that calls `_draw` whenever a slider moves.

    Attributes
    ----------
    sliders
        The parameter sliders, by name.
    verdict
        The line of words under the pictures.
    error
        What went wrong at the current values, or None.
    """

    def __init__(
        self,
        sliders: dict[str, Any],
        panels: Sequence[Panel],
        meanings: Mapping[str, str],
        presets: Presets | None = None,
        others: dict[str, Any] | None = None,
    ) -> None:
        self.sliders, self._panels = sliders, panels
        self.verdict = ""
        self.error: Exception | None = None
        self._controls, self._holding = sliders | (others or {}), False
        self._words = ipywidgets.HTML(layout={"height": "3.2em", "overflow": "auto"})
        initial = {name: control.value for name, control in self._controls.items()}
        self._presets = {
            str(label): initial | self._checked(label, values)
            for label, values in (presets or {}).items()
        } | {"Reset": initial}

        buttons, rows = [], []
        for label, values in self._presets.items():
            buttons.append(ipywidgets.Button(description=label, layout={"width": "auto"}))
            buttons[-1].on_click(partial(self._apply, values))
        for name, control in self._controls.items():
            control.observe(self._refresh, "value")
            meaning = ipywidgets.HTML(
                f'<div style="line-height:1.2;font-size:90%">{escape(meanings.get(name, ""))}</div>'
            )
            layout = {"width": f"{WIDTH}px", "max_width": "100%", "overflow": "hidden"}
            rows.append(ipywidgets.VBox([meaning, control], layout=layout))
        pictures = _wrapping([panel.image for panel in panels])
        super().__init__([_wrapping(buttons), _wrapping(rows), pictures, self._words])
        self._refresh()

    def _checked(self, label: str, values: Mapping[str, float]) -> dict[str, float]:
        checked = {}
        for name, given in names.by_name(values, self._controls, "slider").items():
            control, value = self._controls[name], float(real_array(given, f"The preset's {name}"))
            low, high = slider_range(control)
            if not low - 1e-12 * abs(low) <= value <= high + 1e-12 * abs(high):
                raise ValueError(
                    f"The preset {label!r} has {name} = {value:g}, outside its slider's range "
                    f"({low:g}, {high:g})."
                )
            checked[name] = value
        return checked

    def _draw(self) -> str:
        """Draw the panels for the current values, and return the verdict."""
        raise NotImplementedError

    def _apply(self, values: Mapping[str, float], _button: object = None) -> None:
        """Move several sliders, and draw once."""
        self._holding = True
        try:
            for name, value in values.items():
                self._controls[name].value = value
        finally:
            self._holding = False
        self._refresh()

    def _refresh(self, _change: object = None) -> None:
        if self._holding:
            return
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                self.verdict, self.error = self._draw(), None
            except Exception as error:  # a callback has nowhere to raise to
                self.verdict, self.error = f"No result at these values. {error}", error
        for panel in self._panels:
            panel.image.layout.visibility = "hidden" if self.error else "visible"
        notes = " ".join(str(w.message) for w in caught if w.category is UserWarning)
        words = escape(self.verdict) if self.error else f"<b>{escape(self.verdict)}</b>"
        self._words.value = (
            f'<div role="status" style="line-height:1.4">{words} {escape(notes)}</div>'
        )

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """Add a still picture, for a page with no kernel."""
        values = assignments({names.pretty(n): s.value for n, s in self.sliders.items()}, 4)
        images = "".join(
            f'<img alt="{escape(panel.description)}" style="width:{WIDTH}px;max-width:100%" '
            f'src="data:image/png;base64,{base64.b64encode(panel.image.value).decode()}">'
            for panel in self._panels
        )
        words = f"{values}: {self.verdict}. Run this cell in JupyterLab to move the sliders."
        still = f"<div>{images}<p>{escape(words)}</p></div>"
        return super()._repr_mimebundle_(**kwargs) | {"text/html": still, "text/plain": words}


def slider_range(control: Any) -> tuple[float, float]:
    if isinstance(control, ipywidgets.FloatLogSlider):
        return 10**control.min, 10**control.max
    return control.min, control.max
