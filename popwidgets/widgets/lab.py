"""What all widgets share: sliders, presets, reset, panels and a line of words."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets

from ..model import names
from ..model.arrays import real_array
from ..model.display import assignments
from . import page
from .controls import describe, is_menu, number_box, slider_range
from .panel import Panel

Presets = Mapping[str, Mapping[str, Any]]


def checked_presets(presets: Presets | None) -> Presets:
    if presets is None:
        return {}
    if not isinstance(presets, Mapping) or not all(
        isinstance(values, Mapping) for values in presets.values()
    ):
        raise TypeError(f'presets must look like {{"label": {{"k": 2}}}}, not {presets!r:.60}.')
    return presets


def _box(children: Sequence[Any], kind: str) -> Any:
    return ipywidgets.Box(list(children)).add_class(kind)


class Lab(ipywidgets.VBox):
    """A widget that calls `_draw` whenever a control moves.

    Attributes
    ----------
    sliders
        The parameter sliders, by name.
    presets
        The values that each button sets, by its label. `choose` presses one.
    verdict
        The line of words under the pictures.
    error
        What went wrong at the current values, or None.
    """

    def __init__(
        self,
        sliders: dict[str, Any],
        panels: Sequence[Panel],
        presets: Presets,
        *,
        others: dict[str, Any] | None = None,
        fixed: Mapping[str, Any] | None = None,
        tools: Sequence[Any] = (),
    ) -> None:
        """`others` are further controls, and `fixed` holds the values that only a preset sets."""
        self.sliders, self._panels = sliders, panels
        self.verdict = ""
        self.error: Exception | None = None
        self._controls, self._holding = sliders | (others or {}), False
        self._inputs = {n: c if is_menu(c) else number_box(c) for n, c in self._controls.items()}
        self._fixed = {n: v for n, v in (fixed or {}).items() if n not in self._controls}
        initial = {n: v for n, v in self._values.items() if not is_menu(self._controls.get(n))}
        changes = {str(label): self._checked(label, p, initial) for label, p in presets.items()}
        if "Reset" in changes:
            raise ValueError('The label "Reset" is taken. Give the preset another.')
        self.presets = {label: initial | p for label, p in changes.items()} | {"Reset": initial}
        settable = (name for name, value in self._fixed.items() if value is not None)
        self._shown = [name for name in settable if any(name in p for p in changes.values())]

        self._buttons = {label: ipywidgets.Button(description=label) for label in self.presets}
        for label, button in self._buttons.items():
            button.on_click(partial(lambda label, _: self.choose(label), label))
        *chips, reset = self._buttons.values()
        rows = []
        for control, source in zip(self._controls.values(), self._inputs.values(), strict=True):
            source.observe(self._moved, "value")
            line = _box([control] if source is control else [control, source], "pw-line")
            meaning = ipywidgets.HTML(escape(control.tooltip or "")).add_class("pw-meaning")
            rows.append(_box([meaning, line], "pw-control"))
        self._words = ipywidgets.HTML().add_class("pw-words")
        self._held = ipywidgets.HTML().add_class("pw-held")
        main, *side = (panel.image for panel in panels)
        super().__init__(
            [
                _box(chips, "pw-row"),
                _box([main, _box(side, "pw-side")], "pw-row"),
                _box([*tools, self._words, reset], "pw-row"),
                _box(rows, "pw-row"),
                *([self._held] if self._shown else []),
                ipywidgets.HTML(page.style("notebook"), layout={"display": "none"}),
            ]
        )
        self.add_class("pw-lab")
        self._refresh()

    @property
    def _values(self) -> dict[str, Any]:
        return self._fixed | {name: source.value for name, source in self._inputs.items()}

    def _checked(
        self, label: str, values: Mapping[str, Any], known: Mapping[str, Any]
    ) -> dict[str, float]:
        checked = {}
        for name, given in names.by_name(values, known, "name in a preset").items():
            value = real_array(given, f"The preset's {name}")
            if value.ndim:
                raise ValueError(f"The preset {label!r} must give one number for {name}.")
            if name in self._controls:
                low, high = slider_range(self._controls[name])
                if not low - 1e-12 * abs(low) <= value <= high + 1e-12 * abs(high):
                    raise ValueError(
                        f"The preset {label!r} has {name} = {value:g}, outside its slider's "
                        f"range ({low:g}, {high:g})."
                    )
            checked[name] = float(value)
        return checked

    def _draw(self) -> str:
        """Draw the panels for the current values, and return the verdict."""
        raise NotImplementedError

    def _player(self) -> page.Player:
        """Return what stands in for this widget on a page with no kernel."""
        raise NotImplementedError

    def choose(self, label: str) -> None:
        """Press the button of a preset, or "Reset"."""
        if label not in self.presets:
            raise ValueError(f"There is no preset {label!r}. Choose from {list(self.presets)}.")
        self._holding = True  # move several sliders, and draw once
        try:
            for name, value in self.presets[label].items():
                if name in self._controls:
                    self._inputs[name].value = value
                else:
                    self._fixed[name] = value
        finally:
            self._holding = False
        self._refresh()

    def _moved(self, _change: object) -> None:
        if not self._holding:
            self._refresh()

    def _refresh(self) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                self.verdict, self.error = self._draw(), None
            except Exception as error:  # a callback has nowhere to raise to
                self.verdict, self.error = f"No result at these values. {error}", error
        for panel in self._panels:
            panel.image.layout.visibility = "hidden" if self.error and panel.live else "visible"
        notes = " ".join({str(w.message): 0 for w in caught if w.category is UserWarning})
        words = escape(self.verdict) if self.error else f"<b>{escape(self.verdict)}</b>"
        self._words.value = f'<div role="status">{words} {escape(notes)}</div>'
        values = self._values
        held = {names.pretty(n): values[n] for n in self._shown}
        self._held.value = escape(f"Set by the presets: {assignments(held, 4)}")
        for label, preset in self.presets.items():
            on = label != "Reset" and preset.items() <= values.items()
            (self._buttons[label].add_class if on else self._buttons[label].remove_class)("pw-on")

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """Add the player, which a page with no kernel shows in the widget's place."""
        values = assignments({names.pretty(n): self._values[n] for n in self.sliders}, 4)
        words = f"{values}: {self.verdict}"
        shared = {
            "controls": [describe(name, control) for name, control in self._controls.items()],
            "values": self._values,
            "presets": list(self.presets.items()),
            "shown": [(name, names.pretty(name)) for name in self._shown],
        }
        html = page.html(self._player(), shared, words)
        return super()._repr_mimebundle_(**kwargs) | {"text/html": html, "text/plain": words}
