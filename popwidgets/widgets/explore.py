"""`explore`: sliders on a model's time series, phase plane and characteristic roots."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..analysis.equilibria import Equilibrium, equilibria
from ..analysis.verdict import nearest_equilibrium, verdict
from ..model import names
from ..model.arrays import Array, positive_number, real_array
from ..model.model import Model, lag_values, require_model, value_table
from ..plots import dynamics
from ..solvers.problem import starts_by_name
from ..solvers.simulate import Run, simulate
from .lab import Lab, Presets, Ranges, checked_ranges, slider
from .panel import Panel

SAMPLES = 3_000
MAX_STEPS = 200_000  # a slider must answer within seconds


def _is_signed(model: Model) -> bool:
    """Guess whether variables may be negative: they may if none grows like a population."""
    return not any(model._system.per_capita)


def _equilibria(model: Model) -> list[Equilibrium]:
    domain = "real" if _is_signed(model) else "non-negative"
    return equilibria(model, domain=domain) if model._system.autonomous else []


def _defaults(
    model: Model, ranges: dict[str, tuple[float, float]]
) -> tuple[dict[str, float], float]:
    """Choose a start beside the most telling equilibrium, and time for some twenty swings."""
    with warnings.catch_warnings(action="ignore"):  # the first drawing repeats them
        points = _equilibria(model)
    start, duration = dict.fromkeys(model.variables, 1.0), 100.0
    if points:
        point = max(points, key=lambda p: (np.count_nonzero([*p.state.values()]), p.stable))
        largest = max(map(abs, point.state.values())) or 5.0
        start = {name: value or 0.1 * largest for name, value in point.state.items()}
        start[model.variables[0]] *= 1.5
        if point.roots.size and point.roots[0]:
            root = point.roots[0]
            duration = (130 if root.imag else 20) / abs(root)
    highest = model.at({name: high for name, (_, high) in ranges.items()})
    longest = lag_values(model._system, value_table(highest)).max(initial=0)
    rounded = {name: float(f"{value:.2g}") for name, value in start.items()}
    return rounded, float(f"{max(duration, 20 * longest):.1g}")


class Explorer(Lab):
    """The widget that `explore` returns. ``model`` is the model at the sliders' values."""

    def __init__(
        self, model: Model, ranges: Ranges, start: Any, t_end: float | None, presets: Presets | None
    ) -> None:
        limits = checked_ranges(model, ranges)
        sliders = {
            name: slider(names.pretty(name), model.params[name], *ends)
            for name, ends in limits.items()
        }
        self._base, self.sliders = model, sliders
        usual_start, usual_end = _defaults(self.model, limits)
        self._t_end = positive_number(usual_end if t_end is None else t_end, "t_end")
        self._start = starts_by_name(model, usual_start if start is None else start)
        meanings, movable = dict(model.meanings), {}
        for name, given in self._start.items():
            if callable(given):
                continue
            value = real_array(given, f"The start of {name}")
            if value.ndim:
                raise ValueError(
                    f"explore shows one run, so the start of {name} must be one number."
                )
            reached = [float(value), *(p[name] for p in (presets or {}).values() if name in p)]
            size = float(f"{3 * np.abs(reached).max() or 1:.1g}")
            low = -size if min(reached) < 0 or _is_signed(model) else 0
            movable[name] = slider(f"{names.pretty(name)}(0)", float(value), low, size)
            meanings[name] = f"{model.meanings.get(name, name)} at the start"
        self._movable = movable

        self._series = Panel("Each variable against time")
        self._phase = Panel("Phase plane: the orbit, the equilibria and the nullclines")
        self._roots = Panel("Characteristic roots of the equilibrium nearest to the run")
        panels = [self._series]
        if len(model.variables) > 1:
            panels.append(self._phase)
        if model._system.autonomous:
            panels.append(self._roots)
        super().__init__(sliders, panels, meanings, presets, movable)

    @property
    def model(self) -> Model:
        return self._base.at({name: control.value for name, control in self.sliders.items()})

    def _draw(self) -> str:
        model, start = self.model, self._start | {n: s.value for n, s in self._movable.items()}
        times = np.linspace(0, self._t_end, SAMPLES + 1)
        run = simulate(model, start, self._t_end, times=times, max_steps=MAX_STEPS)
        points = _equilibria(model)
        point = nearest_equilibrium(run, points)

        everything = np.concatenate([run[name] for name in model.variables])
        with self._series.drawing((0, self._t_end), dynamics.span(everything, 0.2)) as ax:
            dynamics.draw_series(ax, run)
        if self._phase in self._panels:
            self._draw_phase(run, points, point)
        if self._roots in self._panels:
            self._draw_roots(point.roots if point else np.empty(0, dtype=complex))
        return verdict(run, point)

    def _draw_phase(
        self, run: Run, points: Sequence[Equilibrium], near: Equilibrium | None
    ) -> None:
        model, pair = run.model, dynamics.plane(run.model)
        xlim, ylim = (
            dynamics.span(np.append(run[name], near.state[name] if near else 0), 0.25)
            for name in pair
        )
        with self._phase.drawing(xlim, ylim) as ax:
            if len(model.variables) == 2 and model._system.autonomous:
                dynamics.draw_field(ax, model, pair)
            dynamics.draw_orbit(ax, run, pair)
            dynamics.draw_equilibria(ax, points, pair)
            for line in ax.lines:
                line.set_label("")  # the verdict names the kind

    def _draw_roots(self, roots: Array) -> None:
        # Zoom in on the axis: what matters is which side of it the leading roots are on.
        leading = roots[0] if roots.size and roots[0] else 1
        width = 1.3 * max(0.12 * abs(leading), abs(leading.real))
        height = 1.4 * max(np.abs(roots[roots.real > -width].imag).max(initial=0), width)
        with self._roots.drawing((-width, width), (-height, height)) as ax:
            dynamics.draw_roots(ax, roots)


def explore(
    model: Model,
    ranges: Ranges,
    *,
    start: Any = None,
    t_end: float | None = None,
    presets: Presets | None = None,
) -> Explorer:
    """Return a widget with sliders on the time series, the phase plane and the roots.

    The widget has ``.sliders`` by name, ``.model`` at their values, the ``.verdict`` that it
    shows, and ``.error``, which is None unless the current values gave no result.

    Parameters
    ----------
    ranges
        ``{"k": (low, high)}`` for each slider, or just names, for the ranges that the model has.
    start, t_end
        As in `simulate`. By default they are chosen from the model's equilibrium.
    presets
        Buttons: ``{"label": {"k": 2}}``. The name of a variable sets its start.
    """
    require_model(model, "explore")
    return Explorer(model, ranges, start, t_end, presets)
