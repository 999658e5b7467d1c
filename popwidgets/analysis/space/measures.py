"""`measure_pattern`: the wavelength, amplitude and kind of a pattern."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...model import names
from ...model.arrays import Array, real_array
from ...model.display import html_table, number
from ...solvers.space.grid import Grid
from ...solvers.space.simulate import Pattern

FLAT = 1e-3  # an amplitude below this share of the variable's size is no pattern
ROUND = 2.4  # a patch is round if its area is below this many inscribed discs
MOSTLY = 0.75


@dataclass(frozen=True)
class Measures:
    """One frame of one variable.

    ``label`` is "uniform", "spots" (round peaks), "holes" (round troughs), "stripes" or "mixed".
    ``amplitude`` is half the range. ``spot_share`` is the part of the high ground that lies in
    round patches, and ``hole_share`` that of the low ground. A uniform ``wavelength`` is infinite.
    """

    variable: str
    time: float
    label: str
    wavelength: float
    amplitude: float
    mean: float
    spot_share: float
    hole_share: float

    def _repr_html_(self) -> str:
        header = ["variable", "time", "label", "wavelength", "amplitude", "mean"]
        sizes = (number(v, 4) for v in (self.wavelength, self.amplitude, self.mean))
        return html_table(header, [[self.variable, number(self.time), self.label, *sizes]])


def chosen(run: Pattern, variable: str | None, time: float | None = None) -> tuple[str, int]:
    """Return a variable (by default the first) and the frame nearest a time (or the last)."""
    if not isinstance(run, Pattern):
        raise TypeError(f"Expected a result of simulate_pattern, not a {type(run).__name__}.")
    known = run.model.variables
    name = known[0] if variable is None else names.resolve(variable, known, "variable")
    wanted = real_array(run.t[-1] if time is None else time, "time")
    if wanted.ndim or not run.t[0] * (1 - 1e-9) <= wanted <= run.t[-1] * (1 + 1e-9):
        raise ValueError(
            f"time must be one number among the frames, from {run.t[0]:g} to {run.t[-1]:g}, not "
            f"{time!r:.60}."
        )
    return name, int(np.abs(run.t - wanted).argmin())


def measure_pattern(
    run: Pattern, variable: str | None = None, time: float | None = None
) -> Measures:
    """Return the dominant wavelength, the amplitude and a label for one frame of a run.

    The wavelength is that of the strongest ring of the cosine spectrum. For the label, the field
    is cut near mid-height, and each patch is called round if it is at most about twice as long as
    it is wide. A line has no shapes, so there narrow peaks are spots and narrow troughs holes.

    Parameters
    ----------
    run
        A result of `simulate_pattern`.
    variable, time
        By default the first variable and the last frame. The frame nearest to `time` is taken.

    Examples
    --------
    >>> from popwidgets import Model, simulate_pattern
    >>> model, start = Model({"u": "0"}, diffusion={"u": 1}), {"u": lambda x, y: np.cos(np.pi * x)}
    >>> found = measure_pattern(simulate_pattern(model, start, 0.1, size=(8, 8), cells=(48, 48)))
    >>> found.label, round(found.wavelength, 6)
    ('stripes', 2.0)
    """
    name, frame = chosen(run, variable, time)
    values, grid = run[name][frame], Grid(run.size, run.cells)
    when, amplitude, mean = float(run.t[frame]), float(np.ptp(values)) / 2, float(values.mean())
    # The first frame gives a scale to a variable that decays to 0.
    if amplitude <= FLAT * max(abs(mean), 1e-3 * np.abs(run[name][0]).max()):
        return Measures(name, when, "uniform", math.inf, amplitude, mean, 0.0, 0.0)

    # Mid-height lies between the typical high and the typical low, whatever one odd peak does.
    level = mean
    for _ in range(20):
        level = (values[values > level].mean() + values[values <= level].mean()) / 2
    high = values > level
    if values.ndim == 1:
        spots, holes = float(high.mean() < 0.4), float(high.mean() > 0.6)
    else:
        # Each cut lies a little toward its own side, to part neighbours that just touch.
        top, bottom = (level + (values[side].mean() - level) / 3 for side in (high, ~high))
        spots, holes = _round_share(values > top, grid), _round_share(values < bottom, grid)
    label = "stripes" if max(spots, holes) <= 1 - MOSTLY else "mixed"
    if (spots >= MOSTLY) != (holes >= MOSTLY):
        label = "spots" if spots > holes else "holes"
    wavelength = _wavelength((values - mean) / amplitude, grid)
    return Measures(name, when, label, wavelength, amplitude, mean, spots, holes)


def _wavelength(values: Array, grid: Grid) -> float:
    power = grid.to_modes(values[None]).ravel()[1:] ** 2
    k = np.sqrt(np.asarray(sum(side**2 for side in grid.wavenumbers))).ravel()[1:]
    # Rings are 2% wide. Dividing by k keeps the many harmonics of narrow spots from winning.
    ring = (np.log(k / k.min()) / 0.02).round().astype(int)
    peak = ndimage.gaussian_filter1d(np.bincount(ring, power / k), 5, mode="constant").argmax()
    near = np.abs(ring - peak) <= 12
    return float(2 * np.pi / np.average(k[near], weights=power[near]))


def _round_share(mask: Array, grid: Grid) -> float:
    """Return the share of a region that lies in round patches."""
    rows, columns = mask.shape
    # A wall is a mirror, so a patch that touches it is half of a whole one.
    tiled = np.pad(mask, ((rows, rows), (columns, columns)), mode="symmetric")
    patches, _ = ndimage.label(tiled)
    radius = np.zeros(patches.max() + 1)
    np.maximum.at(radius, patches, ndimage.distance_transform_edt(tiled, sampling=grid.spacing))
    is_round = np.bincount(patches.ravel()) * grid.spacing.prod() < ROUND * np.pi * radius**2
    is_round[patches[[0, -1]]] = is_round[patches[:, [0, -1]]] = False  # it spans the box
    return float(is_round[patches[rows:-rows, columns:-columns][mask]].mean())
