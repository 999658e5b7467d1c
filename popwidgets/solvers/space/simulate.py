"""`simulate_pattern`, and the `Pattern` that it returns."""

import itertools
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model import names
from ...model.arrays import Array, positive_number
from ...model.display import assignments
from ...model.model import Model, require_model
from ..simulate import checked_times
from ..sweep import SimulationError, progress
from . import checks
from .adaptive import Adaptive
from .euler import Euler
from .field import Field, Knot, Stopped
from .grid import Grid
from .starts import first_state, regridded

FRAMES = {1: 201, 2: 41}  # by default, for each number of dimensions
DEFAULT_NUMBERS = 20_000_000
STEADY = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Pattern:
    """A solution in space. ``run["x"]`` has the shape ``(len(run.t), *run.cells)``.

    ``positions`` holds the centres of the cells along each side. ``steady`` says whether
    ``until_steady`` ended the run, ``steps`` counts its steps, and ``notes`` holds its warnings.
    """

    model: Model
    t: Array
    size: tuple[float, ...]
    cells: tuple[int, ...]
    positions: tuple[Array, ...]
    steady: bool
    steps: int
    notes: tuple[str, ...]
    _values: Array
    _past: tuple[Knot, ...]
    _step: float
    _spectral: bool
    _invading: bool

    def __getitem__(self, name: str) -> Array:
        variables = self.model.variables
        return self._values[variables.index(names.resolve(name, variables, "variable"))]

    def __repr__(self) -> str:
        box, cells = (" x ".join(f"{n:g}" for n in sides) for sides in (self.size, self.cells))
        last = {name: self[name][-1] for name in self.model.variables}
        ranges = ", ".join(f"{name} in [{v.min():.4g}, {v.max():.4g}]" for name, v in last.items())
        return (
            f"Pattern in a box of {box} ({cells} cells) at {len(self.t)} times from {self.t[0]:g} "
            f"to {self.t[-1]:g}, ending {'steady ' if self.steady else ''}with {ranges}"
        )


def simulate_pattern(
    model: Model,
    start: Any,
    t_end: float,
    *,
    size: ArrayLike | None = None,
    cells: ArrayLike | None = None,
    times: ArrayLike | None = None,
    seed: int = 0,
    disturbance: str | None = None,
    noise: float | None = None,
    until_steady: bool | float = False,
    method: str = "auto",
    rtol: float = 1e-3,
    dt: float | None = None,
    laplacian: str | None = None,
    max_steps: float = 500_000,
    warn: bool = True,
) -> Pattern:
    """Solve a model with diffusion in a box with zero-flux walls, up to the time `t_end`.

    The method is exponential time differencing of fourth order (ETD-RK4) on the cosine modes of a
    cell-centred grid, with a controlled step. While stiff reactions hold that step down, a
    Runge-Kutta-Chebyshev scheme of second order takes over.

    Parameters
    ----------
    model
        A single model with diffusion.
    start
        An equilibrium, which is disturbed; or for each variable a number, an array or a function
        of position, ``f(x)`` or ``f(x, y)``. The start is also the constant history. An earlier
        run is resumed from its end with its history, and `model` and `cells` may differ from its
        own. The clock runs on, so `t_end` must be later than that end.
    size, cells
        The length of each side, and its number of cells: tuples of one or two numbers.
    times
        When to keep a frame. By default 41 equally spaced times, or 201 in one dimension.
    seed, noise
        The seed of Gaussian noise, and its standard deviation as a share of each value. By default
        that is 0.01 round an equilibrium, and there is none on other starts.
    disturbance
        ``"noise"``, or one of two smooth shapes from Anshu's thesis: ``"ramp"`` is its
        eq. (5.41) and ``"sines"`` its eq. (6.16).
    until_steady
        Stop once the pattern has changed by less than this share of its amplitude during the last
        fifth of the run. ``True`` stands for 0.02. The state at that time is the last frame.
    method, dt
        ``"exponential"`` keeps to ETD-RK4. ``"euler"`` takes explicit Euler steps of length `dt`.
    rtol
        The error allowed in one step, relative to the amplitude of the pattern.
    laplacian
        ``"five-point"``, the default, or ``"spectral"``, which is exact for every cosine.
    max_steps
        A controlled method gives up as soon as it is clear that it needs more steps than this.
    warn
        Whether to warn of a grid that is too coarse and of a negative density. The messages are
        in ``run.notes`` either way.

    Examples
    --------
    >>> model = Model({"u": "0"}, diffusion={"u": 1})
    >>> run = simulate_pattern(model, {"u": np.cos}, 1, size=(np.pi,), cells=(200,))
    >>> print(run["u"][-1, 0].round(4), np.exp(-1).round(4))
    0.3679 0.3679
    """
    require_model(model, "simulate_pattern")
    t_end, rtol = positive_number(t_end, "t_end"), positive_number(rtol, "rtol")
    if not 1e-12 <= rtol <= 0.1:
        raise ValueError(f"rtol must be between 1e-12 and 0.1, not {rtol:g}.")
    if method not in ("auto", "exponential", "euler"):
        raise ValueError(f"method must be 'auto', 'exponential' or 'euler', not {method!r}.")
    if (method == "euler") != (dt is not None):
        raise ValueError("Give dt with method='euler', and only then: the default picks its step.")
    calm = STEADY if until_steady is True else until_steady or 0
    calm = calm and positive_number(calm, "until_steady")
    notes: list[str] = []

    def note(text: str) -> None:
        if text:
            notes.append(text)
            if warn:
                warnings.warn(text, stacklevel=3)

    with np.errstate(all="ignore"):  # a trial step may overflow; it is then rejected
        if resumed := isinstance(start, Pattern):
            if disturbance or noise:
                raise ValueError("A resumed run is not disturbed: leave out disturbance and noise.")
            field = _resumed(model, start, t_end, size, cells, laplacian)
            if field.lags and field.past[0].t > max(0, field.now.t - max(field.lags)):
                note(
                    f"The delay reaches back further than the earlier run remembers. Before "
                    f"t = {field.past[0].t:g} the history is taken to be constant."
                )
        elif size is None or cells is None:
            raise TypeError("Give the box and its grid, as in size=(50, 50), cells=(128, 128).")
        else:
            grid = Grid.of(size, cells, laplacian or "five-point")
            state = first_state(model, start, grid, disturbance, noise, seed)
            field = Field(model, grid, [Knot(0.0, state, np.zeros_like(state))])
        t, state, _ = field.now
        wanted = _frame_times(times, t, t_end, state)
        reaction = field.reaction(t, state)
        if not np.isfinite(reaction).all():
            raise SimulationError(
                f"The rates are not finite at the start, t = {t:g}: in some cell it lies on a "
                "pole, or outside the domain of a root or a logarithm. Choose another start."
            )
        # A new model brings a new slope, so a resumed run has two knots at its first time.
        if not np.array_equal(slope := field.diffusion(state) + reaction, field.now.slope):
            field.accept(Knot(t, state, slope))
        stepper: Euler | Adaptive
        if dt is None:
            step = start._step if resumed else 1e-4 * t_end
            most = positive_number(max_steps, "max_steps")
            invading = not resumed or start._invading  # a dip in a pattern is no empty ground
            stepper = Adaptive(field, reaction, rtol, step, t_end, most, method == "auto", invading)
        else:
            stepper = Euler(field, dt := positive_number(dt, "dt"), t_end)
            if times is None:  # frames on whole steps, so that they shorten none
                wanted = np.append(
                    t + dt * np.unique(np.floor((wanted[:-1] - t) / dt + 1e-6)), t_end
                )
        note("" if resumed else checks.coarse_grid(field))

        negatives = checks.Negatives(field, max(rtol, 1e-6))
        try:
            wanted, values, steps, steady = _march(stepper, negatives, wanted, t_end, calm)
        except Stopped as why:
            rows = zip(model.variables, field.now.state, strict=True)
            peaks = assignments({name: v.flat[np.abs(v).argmax()] for name, v in rows}, 4)
            raise SimulationError(
                f"{negatives.note} The run stopped at t = {field.now.t:.6g}, with extremes "
                f"{peaks}: {why}".strip()
            ) from None
        note(negatives.note)
        note(checks.sharp_fronts(field))
    grid = field.grid
    return Pattern(
        *(model, wanted, grid.size, grid.cells, grid.positions, steady, steps, tuple(notes)),
        *(values, tuple(field.past), stepper.step, grid.spectral),
        isinstance(stepper, Adaptive) and stepper.invading,
    )


def _resumed(
    model: Model, run: Pattern, t_end: float, size: object, cells: object, laplacian: str | None
) -> Field:
    grid = Grid.of(
        run.size if size is None else size,
        run.cells if cells is None else cells,
        laplacian or ("spectral" if run._spectral else "five-point"),
    )
    if model.variables != run.model.variables or grid.size != run.size:
        raise ValueError(
            f"A resumed run keeps its variables {run.model.variables} and its size {run.size}."
        )
    if t_end <= run._past[-1].t:
        raise ValueError(
            f"The earlier run ended at t = {run._past[-1].t:g}, so t_end must be later than that, "
            f"not {t_end:g}. It is the time to reach, not the time to add."
        )
    return Field(model, grid, regridded(run._past, grid.cells))


def _frame_times(times: ArrayLike | None, t: float, t_end: float, state: Array) -> Array:
    if times is None:
        count = min(FRAMES[state.ndim - 1], max(2, DEFAULT_NUMBERS // state.size))
        return np.linspace(t, t_end, count)
    wanted = checked_times(times, t_end, state.size)
    if wanted[0] < t * (1 - 1e-12):
        raise ValueError(f"The run resumes at t = {t:g}, but times begins at {wanted[0]:g}.")
    return np.maximum(wanted, t)


def _stops(field: Field, wanted: Array, t_end: float) -> list[float]:
    """Return the times to step onto: frames, the kinks that the history sends on, and the end."""
    stops = [*wanted.tolist(), t_end]
    for depth in range(1, 4 if len(field.lags) < 6 else 2):
        stops += map(sum, itertools.combinations_with_replacement(field.lags, depth))
    if not field.system.autonomous:  # a quiet solution gives no warning of a pulse of forcing
        stops += np.linspace(0, t_end, 501).tolist()
    return sorted(stop for stop in stops if stop <= t_end)


def _march(
    stepper: Euler | Adaptive,
    negatives: checks.Negatives,
    wanted: Array,
    end: float,
    calm: float,
) -> tuple[Array, Array, int, bool]:
    """Run to the end. Return the times, the frames, the steps taken and whether it came to rest."""
    field = stepper.field
    # Freeing one large block teaches glibc's allocator to keep the memory of temporary arrays.
    # Otherwise it fetches fresh pages for them at every step, which doubles the time.
    np.empty(4_000_000)
    frames = np.empty((len(field.now.state), len(wanted) + bool(calm), *field.grid.cells))
    rest, kept, steps = checks.Rest(field, calm), 0, 0
    with progress(end - field.now.t, "Simulating") as bar:
        for stop in _stops(field, wanted, end):
            while stop - (before := field.now.t) > 1e-12 * stop:
                stepper.toward(stop)
                steps += 1
                negatives.look()
                bar.update(field.now.t - before)
                if calm and rest.reached():
                    frames[:, kept] = field.now.state
                    return np.append(wanted[:kept], field.now.t), frames[:, : kept + 1], steps, True
            while kept < len(wanted) and wanted[kept] <= stop:
                frames[:, kept] = field.now.state
                kept += 1
    return wanted, frames[:, :kept], steps, False
