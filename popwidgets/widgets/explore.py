"""`explore`: sliders on a model's time series, phase plane and characteristic roots."""

import itertools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analysis.equilibria import Equilibrium, equilibria
from ..analysis.steady import natural_domain
from ..analysis.verdict import nearest_equilibrium, verdict
from ..model import names
from ..model.arrays import Array, positive_number, real_array
from ..model.model import Model, lag_values, require_model, value_table
from ..plots import dynamics
from ..solvers.problem import starts_by_name
from ..solvers.simulate import Run, simulate
from .controls import Ranges, checked_ranges, menu, parameter_sliders, setting, slider
from .lab import Lab, Presets, checked_presets
from .page import Player
from .panel import HEIGHT, WIDTH, Backdrop, Chart, Panel

SAMPLES = 3_000
MAX_STEPS = 200_000  # a slider must answer within seconds
SCALE, PLANE = "density axis", "phase plane"  # with their spaces, no model has these names


def all_equilibria(model: Model) -> list[Equilibrium]:
    return equilibria(model, domain=natural_domain(model)) if model._system.autonomous else []


def longest_delay(models: Sequence[Model]) -> float:
    return max(float(lag_values(m._system, value_table(m)).max(initial=0)) for m in models)


def _defaults(model: Model, longest: float) -> tuple[dict[str, float], float]:
    """Choose a start beside the most telling equilibrium, and time for some twenty swings."""
    with warnings.catch_warnings(action="ignore"):  # the first drawing repeats them
        points = all_equilibria(model)
    start, duration = dict.fromkeys(model.variables, 1.0), 100.0
    if points:
        point = max(points, key=lambda p: (np.count_nonzero([*p.state.values()]), p.stable))
        largest = max(map(abs, point.state.values())) or 5.0
        start = {name: value or 0.1 * largest for name, value in point.state.items()}
        start[model.variables[0]] *= 1.5
        if point.roots.size and point.roots[0]:
            root = point.roots[0]
            duration = (130 if root.imag else 20) / abs(root)
    rounded = {name: float(f"{value:.2g}") for name, value in start.items()}
    return rounded, float(f"{max(duration, 20 * longest):.1g}")


def _start_sliders(model: Model, start: Mapping[str, Any], presets: Presets) -> dict[str, Any]:
    """Return a slider for each variable that starts from a number."""
    sliders = {}
    for name, given in start.items():
        if callable(given):
            continue
        value = real_array(given, f"The start of {name}")
        if value.ndim:
            raise ValueError(f"A widget shows one run, so the start of {name} must be one number.")
        preset = (v for p in presets.values() for n, v in p.items() if names.find(str(n), [name]))
        reached = [float(value), *(real_array(v, f"The preset's {name}").max() for v in preset)]
        size = float(f"{3 * np.abs(reached).max() or 1:.1g}")
        low = -size if min(reached) < 0 or natural_domain(model) == "real" else 0
        meaning = f"{model.meanings.get(name, name)} at the start"
        sliders[name] = slider(f"{names.pretty(name)}(0)", float(value), low, size, meaning)
    return sliders


class Explorer(Lab):
    """One run of a model, beside its roots or beside a backdrop on which its values are marked."""

    def __init__(
        self,
        model: Model,
        limits: Mapping[str, tuple[float, float]],
        start: Any,
        t_end: float | None,
        presets: Presets | None,
        phase: Sequence[str] | None = None,
        log: bool = False,
        backdrop: Backdrop | None = None,
    ) -> None:
        presets, sliders = checked_presets(presets), parameter_sliders(model, limits)
        self._base, self._backdrop = model, backdrop
        self._longest = longest_delay([model.at({n: high for n, (_, high) in limits.items()})])
        if start is None or t_end is None:
            usual = _defaults(model.at({n: s.value for n, s in sliders.items()}), self._longest)
            start, t_end = (
                usual[0] if start is None else start,
                usual[1] if t_end is None else t_end,
            )
        self._start, self._end = starts_by_name(model, start), setting("t_end", model)
        others = _start_sliders(model, self._start, presets)
        others[SCALE] = menu(SCALE, ["linear", "logarithmic"], int(bool(log)))
        first = dynamics.plane(model, phase)
        pairs = itertools.combinations(model.variables, 2)
        self._pairs = [first, *(pair for pair in pairs if set(pair) != set(first))]
        if len(self._pairs) > 1:
            options = [f"{names.pretty(b)} against {names.pretty(a)}" for a, b in self._pairs]
            others[PLANE] = menu(PLANE, options)

        planar, rooted = len(model.variables) > 1, model._system.autonomous and not backdrop
        count = 1 + planar + rooted + bool(backdrop)
        side = HEIGHT // 2 if count == 3 else HEIGHT
        self._series = Chart("Each variable against time", side, WIDTH * (2 if count == 1 else 1))
        self._phase = Chart("Phase plane", side if backdrop else HEIGHT) if planar else None
        self._roots = Chart("Roots of the equilibrium nearest the run", side) if rooted else None
        order = [self._series, self._phase] if backdrop else [self._phase, self._series]
        panels: list[Panel] = [panel for panel in (backdrop, *order, self._roots) if panel]

        # A backdrop holds for the values that it was computed at, so no preset may change them.
        fixed = {} if backdrop else dict(model.params)
        for label, values in presets.items() if backdrop else ():
            for name in filter(None, (names.find(str(key), model.params) for key in values)):
                if name not in sliders:
                    raise ValueError(
                        f"The preset {label!r} sets {name}, but the picture was computed at "
                        f"{name} = {model.params[name]:g} only. Make another widget for that value."
                    )
        fixed[self._end] = positive_number(t_end, "t_end")
        super().__init__(sliders, panels, presets, others=others, fixed=fixed)

    @property
    def model(self) -> Model:
        """The model at the current values."""
        return self._base.at({n: v for n, v in self._values.items() if n in self._base.params})

    def _mark(self, run: Run | None) -> None:
        """Mark the current values on the backdrop."""

    def _draw(self) -> str:
        model, values = self.model, self._values
        start = {name: values.get(name, given) for name, given in self._start.items()}
        t_end, run = values[self._end], None
        try:
            times = np.linspace(0, t_end, SAMPLES + 1)
            run = simulate(model, start, t_end, times=times, max_steps=MAX_STEPS)
        finally:
            self._mark(run)
        points = all_equilibria(model)
        point = nearest_equilibrium(run, points)
        self._draw_series(run, bool(values[SCALE]))
        if self._phase:
            self._draw_phase(self._phase, run, points, point)
        if self._roots:
            self._draw_roots(self._roots, point.roots if point else np.empty(0, dtype=complex))
        return verdict(run, point)

    def _draw_series(self, run: Run, log: bool) -> None:
        everything = np.concatenate([run[name] for name in run.model.variables])
        limits = dynamics.span(everything, 0.2)
        if log := log and bool((everything > 0).any()):
            decades = np.log10(everything[everything > 0]).clip(-300, 300)
            limits = np.floor(decades.min()), np.floor(decades.max()) + 1
        with self._series.drawing((0, run.t[-1]), limits, log=log, exact="x") as ax:
            dynamics.draw_series(ax, run)

    def _draw_phase(
        self, panel: Chart, run: Run, points: Sequence[Equilibrium], near: Equilibrium | None
    ) -> None:
        model, pair = run.model, self._pairs[self._values.get(PLANE, 0)]
        landmarks = [point for point in points if point.stable or point is near]
        xlim, ylim = (
            dynamics.span(np.append(run[name], [p.state[name] for p in landmarks]), 0.25)
            for name in pair
        )
        with panel.drawing(xlim, ylim) as ax:
            if len(model.variables) == 2 and model._system.autonomous:
                dynamics.draw_field(ax, model, pair)
            dynamics.draw_orbit(ax, run, pair)
            dynamics.draw_equilibria(ax, points, pair)
            for line in ax.lines:
                line.set_label("")  # the verdict names the kind

    def _draw_roots(self, panel: Chart, roots: Array) -> None:
        # Zoom in on the axis: what matters is which side of it the leading roots are on.
        leading = roots[0] if roots.size and roots[0] else 1
        width = 1.3 * max(0.12 * abs(leading), abs(leading.real))
        height = 1.4 * max(np.abs(roots[roots.real > -width].imag).max(initial=0), width)
        with panel.drawing((-width, width), (-height, height)) as ax:
            dynamics.draw_roots(ax, roots)

    def _player(self) -> Player:
        model, values = self._base, self._values
        chosen = [{n: v for n, v in p.items() if n in model.params} for p in self.presets.values()]
        longest = max(self._longest, longest_delay([model.at(p) for p in chosen]))
        past = np.linspace(0, -longest, 801).tolist()
        data = {
            "values": dict(model.params) | values,
            "end": self._end,
            "pairs": [[model.variables.index(name) for name in pair] for pair in self._pairs],
            "longest": longest,
            "histories": [
                [float(f"{float(given(t)):.8g}") for t in past] if callable(given) else None
                for given in self._start.values()
            ],
            "backdrop": self._backdrop and self._backdrop.shipped(),
            "cursor": list(self.sliders),
        }
        return Player("orbit", data, model)


def explore(
    model: Model,
    ranges: Ranges,
    *,
    start: Any = None,
    t_end: float | None = None,
    presets: Presets | None = None,
    phase: Sequence[str] | None = None,
    log: bool = False,
) -> Explorer:
    """Return a widget with sliders on the phase plane, the time series and the roots.

    The widget has ``.sliders`` by name, ``.model`` at their values, the ``.verdict`` that it
    shows, and ``.error``, which is None unless the current values gave no result.
    ``.choose(label)`` presses a preset's button.

    Parameters
    ----------
    ranges
        ``{"k": (low, high)}`` for each slider, or just names, for the ranges that the model has.
    start, t_end
        As in `simulate`. By default they are chosen from the model's equilibrium.
    presets
        Buttons: ``{"label": {"k": 2}}``. A preset may set any parameter, with a slider or not,
        ``"t_end"``, and a variable's start. What it leaves out goes back to its first value.
    phase
        The two variables of the phase plane, as in ``("x", "y")``. A menu offers the others.
    log
        Begin with a logarithmic density axis.

    Examples
    --------
    >>> model = Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 1})
    >>> widget = explore(model, {"tau": (0, 3)}, t_end=200)
    >>> widget.sliders["tau"].value = 2
    >>> widget.verdict
    'limit cycle, period 8.81'
    """
    require_model(model, "explore")
    return Explorer(model, checked_ranges(model, ranges), start, t_end, presets, phase, log)
