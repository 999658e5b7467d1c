"""`explore_pattern`: the dispersion curve beside the field that it predicts."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import ipywidgets
import numpy as np
from matplotlib import colormaps
from numpy.typing import ArrayLike

from ..analysis.equilibria import Equilibrium
from ..analysis.space.turing import Turing, turing
from ..model import names
from ..model.arrays import Array, positive_number
from ..model.model import Model, require_model
from ..plots import dynamics, style
from ..plots.patterns import COLOUR_MAP
from ..solvers.space.grid import Grid, diffusion_matrix
from ..solvers.space.simulate import Pattern, simulate_pattern
from .controls import Ranges, checked_ranges, menu, parameter_sliders, setting, slider
from .explore import all_equilibria
from .lab import Lab, Presets, checked_presets
from .page import Player
from .panel import HEIGHT, Chart

TICK = 0.16  # seconds between two pictures while it plays
ROWS, ROW = 150, 0.04  # of a space-time picture, and the seconds of play in each
MAX_CELLS, MAX_STEPS = 256**2, 5_000
SHOWN = "field shown"
REGIMES = {
    "stable": "no pattern: every ripple fades",
    "turing": "Turing instability",
    "hopf": "Hopf instability: the whole field oscillates",
    "turing_hopf": "Turing and Hopf instability",
    "unstable": "the uniform state is unstable",
}


def _uniform_state(model: Model, near: Mapping[str, float | None]) -> Equilibrium:
    """Return the equilibrium nearest to `near` or, with no hint, the likeliest to bear patterns."""

    def merit(point: Equilibrium) -> tuple[float, ...]:
        hints = ((point.state[name], v) for name, v in near.items() if v is not None)
        distance = sum(abs(a - b) / (abs(a) + abs(b) or 1) for a, b in hints)
        runaway = not point.roots[0].imag and point.roots[0].real > 0
        present = np.count_nonzero([*point.state.values()])
        return -distance, float(present), not runaway, point.stable, [*point.state.values()][0]

    if not (points := [point for point in all_equilibria(model) if point.roots.size]):
        raise ValueError("The model has no equilibrium to disturb.")
    return max(points, key=merit)


def _usual_speed(model: Model, near: Mapping[str, float | None]) -> float:
    """Return a speed at which ripples grow within seconds, and a uniform cycle does not flash."""
    try:
        with warnings.catch_warnings(action="ignore"):
            result = turing(_uniform_state(model, near))
    except ValueError:  # the widget says why, when it draws
        return 1.0
    root = result.equilibrium.roots[0]
    speed = 2.5 / (max(abs(result.growth), 0.005 * abs(root)) or 1)
    if root.imag and root.real >= 0:
        speed = min(speed, 5 / abs(root.imag))
    return float(f"{speed:.2g}")


def _words(result: Turing, spacing: float) -> str:
    model, state = result.model, result.equilibrium.state
    words = REGIMES[result.regime]
    if result.growth > 0 and 0 < result.wavenumber < math.inf:
        words += f", fastest wavelength {result.wavelength:.3g}"
        words += ", too fine for these cells" * bool(result.wavelength < 6 * spacing)
    pairs = zip(state.items(), model._system.steady.per_capita, strict=True)
    absent = [model.meanings.get(n, n) for (n, v), g in pairs if v == 0 and g is not None]
    return f"without {' or '.join(absent)}, {words}" if absent else words


class PatternLab(Lab):
    """The widget that `explore_pattern` returns. ``run`` holds the field that it shows."""

    def __init__(
        self,
        model: Model,
        sliders: dict[str, Any],
        grid: Grid,
        presets: Presets,
        speed: float | None,
        shown: int,
        near: Mapping[str, float],
    ) -> None:
        self._base, self._grid = model, grid
        self._size, self._speed = setting("size", model), setting("speed", model)
        hints = dict.fromkeys(model.variables) | dict(near)
        first = model.at({name: control.value for name, control in sliders.items()})
        own_speed = positive_number(_usual_speed(first, hints) if speed is None else speed, "speed")
        presets = {
            label: self._completed(label, dict(values), first, hints, speed)
            for label, values in presets.items()
        }
        speeds = [own_speed, *(values[self._speed] for values in presets.values())]
        low, high = (float(f"{end:.1g}") for end in (min(speeds) / 20, max(speeds) * 20))
        others = {self._speed: slider("speed", own_speed, low, high, "model time in a second")}
        if len(model.variables) > 1:
            labels = [model.meanings.get(name, names.pretty(name)) for name in model.variables]
            others[SHOWN] = menu(SHOWN, labels, shown)

        self.run: Pattern | None = None
        self._analysis: Turing | None = None
        self._seed, self._due, self._rows = 0, 0.0, np.empty(0)
        self._field = Chart("The field")
        self._field.image.add_class("pw-true-colour")
        self._curve = Chart("Growth rate against wavenumber", HEIGHT // 2)
        self._cut = Chart("Each variable along a line through the middle", HEIGHT // 2)
        # The browser keeps the time, so the kernel is free between two pictures.
        self._clock = ipywidgets.Play(max=10**9, interval=1000 * TICK, layout={"display": "none"})
        self._clock.observe(lambda _: self.advance(TICK * self._values[self._speed]), "value")
        self._play = ipywidgets.Button(description="Play", layout={"width": "72px"})
        self._play.add_class("pw-on").on_click(lambda _: self._set_playing(not self._clock.playing))
        reseed = ipywidgets.Button(description="Reseed")
        reseed.on_click(lambda _: self.reseed())
        fixed = dict(model.params) | hints | {self._size: grid.size[0]}
        panels, tools = [self._field, self._curve, self._cut], [self._play, reseed, self._clock]
        super().__init__(sliders, panels, presets, others=others, fixed=fixed, tools=tools)

    def _completed(
        self, label: str, values: dict[str, Any], first: Model, hints: Any, speed: float | None
    ) -> dict[str, Any]:
        """Give a preset its speed, and reduce its box to a width."""
        if np.ndim(sides := values.get(self._size, 1)):
            ratios = np.divide(sides, self._grid.size) if len(sides) == len(self._grid.size) else 0
            if not np.ndim(ratios) or np.ptp(ratios) > 1e-9 * np.max(ratios):
                raise ValueError(
                    f"The preset {label!r} must keep the shape of the box {self._grid.size}. "
                    "Give its width as one number."
                )
            values[self._size] = sides[0]
        positive_number(values.get(self._size, 1), "The preset's size")
        if self._speed not in values and speed is None:
            own = first.at({n: v for n, v in values.items() if names.find(n, first.params)})
            speed = _usual_speed(own, hints | {n: v for n, v in values.items() if n in hints})
        values[self._speed] = positive_number(values.get(self._speed, speed), "The preset's speed")
        return values

    @property
    def model(self) -> Model:
        """The model at the current values."""
        return self._base.at({n: v for n, v in self._values.items() if n in self._base.params})

    def _set_playing(self, playing: bool) -> None:
        self._clock.playing, self._play.description = playing, "Pause" if playing else "Play"

    def choose(self, label: str) -> None:
        """Press the button of a preset, or "Reset". The field starts again."""
        self.run, self._analysis, self._seed = None, None, 0
        super().choose(label)
        self._set_playing(label != "Reset" and not self.error)

    def reseed(self) -> None:
        """Start again from the equilibrium, with other noise."""
        self.run, self._seed = None, self._seed + 1
        self._refresh()

    def advance(self, duration: float) -> None:
        """Let the field evolve for so much of the model's time."""
        self._due = positive_number(duration, "duration")
        self._refresh()
        if self.error:
            self._set_playing(False)

    def _draw(self) -> str:
        model, values, cells = self.model, self._values, self._grid.cells
        size = np.multiply(self._grid.size, values[self._size] / self._grid.size[0])
        spacing = (size / cells).max()
        run, self.run, due, self._due = self.run, None, self._due, 0.0  # a failure starts afresh
        if self._analysis is None or self._analysis.model != model or self.error:
            self._analysis = turing(_uniform_state(model, {n: values[n] for n in model.variables}))
            self._draw_curve(self._analysis, np.pi / (2 * spacing))
            # A field that has gone flat has no ripples left to grow.
            if run and all(np.ptp(run[n]) < 1e-3 * np.abs(run[n]).max() for n in model.variables):
                run = None
        options: dict[str, Any] = {"size": size, "cells": cells, "max_steps": MAX_STEPS}
        if run is None:
            self._row, point = ROW * values[self._speed], self._analysis.equilibrium
            run = simulate_pattern(
                model, point, 1e-4 * self._row, times=[0], seed=self._seed, warn=False, **options
            )
            self._rows = np.full((len(model.variables), ROWS, cells[0]), np.nan)
            self._remember(run)
        if due:
            rows = max(1, round(due / self._row))
            times = run.t[-1] + (self._row * np.arange(1, rows + 1) if len(cells) == 1 else due)
            times = np.atleast_1d(times)[-ROWS:]
            run = simulate_pattern(model, run, times[-1], times=times, rtol=3e-3, **options)
            self._remember(run)
        self._draw_field(run, values.get(SHOWN, 0))
        self._draw_cut(run)
        self.run = run
        return _words(self._analysis, spacing)

    def _remember(self, run: Pattern) -> None:
        if len(run.cells) == 1:
            new = [run[name] for name in run.model.variables]
            self._rows = np.concatenate([self._rows, new], axis=1)[:, -ROWS:]

    def _draw_curve(self, result: Turing, highest: float) -> None:
        k = np.linspace(0, highest, 120)
        roots = result.dispersion(k)
        scale = max(abs(roots.real.max()), 0.5 * abs(roots[0].real)) or 1
        with self._curve.drawing((0, highest), (-1.6 * scale, 1.3 * scale), exact="x") as ax:
            ax.axhspan(0, 1e3 * scale, color=style.VERMILION, alpha=0.1, lw=0)
            ax.axhline(0, color=style.GREY, lw=1)
            ax.plot(k, roots.real, color=style.INK, lw=1.2, ls="--", label="oscillating")
            steady = np.where(roots.imag == 0, roots.real, np.nan)
            ax.plot(k, steady, color=style.INK, lw=1.8, label="stationary")
            style.finish(ax, f"wavenumber ${self._letter}$", "growth rate")

    def _draw_field(self, run: Pattern, shown: int) -> None:
        name, planar = run.model.variables[shown], len(run.cells) == 2
        picture: Array = run[name][-1].T if planar else self._rows[shown]
        low, high = np.nanmin(picture), np.nanmax(picture)
        room = max(0, 0.02 * abs(high) - (high - low)) / 2  # rounding error is no pattern
        across = (0.0, run.size[0])
        up = (0.0, run.size[1]) if planar else (-ROWS * self._row, 0.0)
        with self._field.drawing(across, up, exact="xy") as ax:
            look: dict[str, Any] = {
                "cmap": COLOUR_MAP,
                "origin": "lower",
                "interpolation": "bilinear",
            }
            extent = (across[0], across[1], up[0], up[1])
            ax.imshow(picture, extent=extent, vmin=low - room, vmax=high + room, **look)
            top: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False}
            ax.imshow([np.arange(64)], extent=(0.68, 0.84, 1.025, 1.055), **look, **top)
            ax.text(0, 1.025, f"{names.pretty(name)} at t = {run.t[-1]:.4g}", **top)
            ax.text(0.67, 1.025, f"{low - room:.3g}", ha="right", size="small", **top)
            ax.text(0.85, 1.025, f"{high + room:.3g}", size="small", **top)
            ax.set(xlim=across, ylim=up, aspect="equal" if planar else "auto")
            ax.set(xlabel="position", ylabel="position" if planar else "time before now")

    def _draw_cut(self, run: Pattern) -> None:
        last = np.array([run[name][-1] for name in run.model.variables])
        lines = last[:, :, run.cells[1] // 2] if len(run.cells) == 2 else last
        with self._cut.drawing((0, run.size[0]), dynamics.span(lines, 0.2), exact="x") as ax:
            for line, (name, colour) in zip(lines, style.colours(run.model).items(), strict=True):
                ax.plot(run.positions[0], line, color=colour, label=style.label(run.model, name))
            style.finish(ax, "position" + ", across the middle" * (len(run.cells) - 1), "density")

    @property
    def _letter(self) -> str:
        return "k" if "kappa" in self._base.params else "κ"

    def _player(self) -> Player:
        data = {
            "cells": self._grid.cells,
            "shape": [side / self._grid.size[0] for side in self._grid.size],
            "size": self._size,
            "speed": self._speed,
            "rows": [ROWS, ROW],
            "regimes": REGIMES,
            "letter": self._letter,
            "scale": [*self._analysis.equilibrium.state.values()] if self._analysis else None,
            "colours": colormaps[COLOUR_MAP](np.linspace(0, 1, 33), bytes=True)[:, :3].tolist(),
        }
        return Player("pattern", data, self._base)


def explore_pattern(
    model: Model,
    ranges: Ranges,
    *,
    size: ArrayLike,
    cells: ArrayLike,
    presets: Presets | None = None,
    speed: float | None = None,
    variable: str | None = None,
    near: Mapping[str, float] | None = None,
) -> PatternLab:
    """Return a widget with the dispersion curve beside the evolving field.

    The field starts from an equilibrium with 1% of noise, and carries on when a slider moves.
    The widget has ``.sliders``, ``.model``, ``.verdict``, ``.error`` and ``.choose`` as in
    `explore`. ``.advance(duration)`` and ``.reseed()`` do what its buttons do, and ``.run`` is the
    field that it shows, as a result of `simulate_pattern`.

    Parameters
    ----------
    model
        A single model with diffusion.
    ranges
        As in `explore`.
    size, cells
        As in `simulate_pattern`. About 96 cells a side, on 6 to 8 wavelengths, plays smoothly.
        In one dimension the picture is of space against time.
    presets
        Buttons: ``{"label": {"D2": 0.1, "size": 40, "speed": 50}}``. A preset may set any
        parameter, with a slider or not; the width of the box, which keeps its shape and its
        cells; the speed; and variables, as in `near`.
    speed
        The model's time in one second of play. By default it is chosen for each preset, so that
        the fastest ripple grows within seconds.
    variable
        The field that is shown first.
    near
        Of several equilibria, disturb the one nearest to these values, as in ``{"x": 6}``. By
        default it is an interior one: stable if possible, then the highest in the first variable.

    Examples
    --------
    >>> from popwidgets import models
    >>> widget = explore_pattern(models.allee_cannibalism, ["dP"], size=(40, 40), cells=(96, 96))
    >>> widget.verdict
    'Turing instability, fastest wavelength 5.38'
    """
    require_model(model, "explore_pattern")
    diffusion_matrix(model)
    if not model._system.autonomous:
        raise ValueError("The equations contain t, so there is no dispersion curve to explore.")
    grid, variables = Grid.of(size, cells), model.variables
    if math.prod(grid.cells) > MAX_CELLS:
        raise ValueError(
            f"A widget plays at most {MAX_CELLS:,} cells. For more, use simulate_pattern."
        )
    shown = (
        0 if variable is None else variables.index(names.resolve(variable, variables, "variable"))
    )
    given = names.by_name(getattr(near, "state", near) or {}, variables, "variable")
    hints = {name: float(value) for name, value in given.items()}
    sliders = parameter_sliders(model, checked_ranges(model, ranges))
    return PatternLab(model, sliders, grid, checked_presets(presets), speed, shown, hints)
