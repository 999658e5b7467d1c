"""Sliders and menus: how they are made, and how they are described to the player."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import ipywidgets

from ..model import names
from ..model.arrays import interval
from ..model.model import Model

Ranges = Mapping[str, tuple[float, float]] | Iterable[str]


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


def slider(symbol: str, value: float, low: float, high: float, meaning: str = "") -> Any:
    """Return a slider. From two decades up it is logarithmic."""
    common = {
        "value": min(max(value, low), high),
        "description": symbol,
        "tooltip": meaning,
        "readout": False,
        "style": {"description_width": "initial"},
    }
    if low > 0 and high >= 100 * low:
        return ipywidgets.FloatLogSlider(
            min=math.log10(low), max=math.log10(high), step=0.01, **common
        )
    step = 10 ** math.floor(math.log10((high - low) / 100))
    return ipywidgets.FloatSlider(min=low, max=high, step=step, **common)


def parameter_sliders(model: Model, limits: Mapping[str, tuple[float, float]]) -> dict[str, Any]:
    return {
        name: slider(names.pretty(name), model.params[name], *ends, model.meanings.get(name, ""))
        for name, ends in limits.items()
    }


def slider_range(control: Any) -> tuple[float, float]:
    if isinstance(control, ipywidgets.FloatLogSlider):
        return float(f"{10**control.min:.14g}"), float(f"{10**control.max:.14g}")
    return control.min, control.max


def number_box(control: Any) -> Any:
    """Return a box that is tied to a slider, and holds its exact value.

    The browser moves a slider to its nearest step, which would spoil a typed or a preset value.
    """
    low, high = slider_range(control)
    log = isinstance(control, ipywidgets.FloatLogSlider)
    place = math.log10 if log else float
    box = ipywidgets.BoundedFloatText(float(f"{control.value:.14g}"), min=low, max=high)
    following = False

    def slid(change: Any) -> None:
        nonlocal following
        in_browser = "value" in control._property_lock
        if in_browser and abs(place(change.new) - place(box.value)) <= 0.501 * control.step:
            return
        following = True
        try:
            box.value = float(f"{change.new:.{3 if log and in_browser else 14}g}")
        finally:
            following = False

    def typed(change: Any) -> None:
        if not following:
            control.value = change.new

    control.observe(slid, "value")
    box.observe(typed, "value")
    return box


def menu(meaning: str, options: Sequence[str], chosen: int = 0) -> Any:
    """Return a menu whose value is the position of the chosen option."""
    numbered = [(option, i) for i, option in enumerate(options)]
    layout = {"width": "auto", "margin": "0 6px 0 0"}
    return ipywidgets.Dropdown(options=numbered, value=chosen, tooltip=meaning, layout=layout)


def is_menu(control: Any) -> bool:
    return isinstance(control, ipywidgets.Dropdown)


def describe(name: str, control: Any) -> dict[str, Any]:
    """Return what the player needs to build the same control."""
    common = {"name": name, "meaning": control.tooltip or ""}
    if is_menu(control):
        return common | {"options": [label for label, _ in control.options]}
    low, high = slider_range(control)
    log = isinstance(control, ipywidgets.FloatLogSlider)
    scale = {"low": low, "high": high, "log": log, "step": control.step}
    return common | scale | {"symbol": control.description}


def setting(name: str, model: Model) -> str:
    """Return the key of a setting such as ``speed``, which gives way to a model's own name."""
    return name + "_" * (name in (*model.params, *model.variables))
