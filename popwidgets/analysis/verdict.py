"""Say in a few words what a run is doing by its end."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import make_interp_spline

from ..model.arrays import Array
from ..solvers.simulate import Run
from .equilibria import Equilibrium


def nearest_equilibrium(run: Run, points: Sequence[Equilibrium]) -> Equilibrium | None:
    """Return the equilibrium that the run ends at or, if it still oscillates, turns about."""
    if not points:
        return None
    states = np.array([run[name] for name in run.model.variables])
    late = states[:, len(run.t) // 2 :]
    scale = np.abs(states).max(axis=1) + 1e-300
    swings = len(_peaks(run.t[len(run.t) // 2 :], late[0])[0]) > 1

    def distance(point: Equilibrium) -> tuple[bool, float]:
        state = np.array(list(point.state.values()))
        inside = ((late.min(axis=1) <= state) & (state <= late.max(axis=1))).all()
        target = late.mean(axis=1) if swings else late[:, -1]
        return not (swings and inside), float(np.linalg.norm((state - target) / scale))

    return min(points, key=distance)


def _peaks(t: Array, values: Array) -> tuple[Array, Array]:
    """Return the times and heights of maxima, refined by a spline, or none if they have ceased."""
    i = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    troughs = np.minimum.reduceat(values, np.append(0, i))[:-1]
    i = i[values[i] - troughs > 1e-4 * np.ptp(values)]  # a smaller rise is the solver's noise
    if len(i) > 2 and len(t) - i[-1] > 3 * np.diff(i).max():
        i = i[:0]
    fine = t[i, None] + (t[1] - t[0]) * np.linspace(-1, 1, 101)
    heights = make_interp_spline(t, values, k=5)(fine)
    return fine[np.arange(len(i)), heights.argmax(axis=1)], heights.max(axis=1)


def _at_rest(point: Equilibrium) -> str:
    absent = [point.model.meanings.get(n, n) for n, value in point.state.items() if value == 0]
    populations = point.model._system.per_capita
    if not point.stable:
        return f"near an equilibrium: {point.kind}"
    words = point.kind.replace("focus", "spiral")
    return f"{words}, without {' or '.join(absent)}" if absent and any(populations) else words


def verdict(run: Run, point: Equilibrium | None) -> str:
    """Describe a single run on a uniform grid, given its `nearest_equilibrium`."""
    half = len(run.t) // 2
    swing = {
        n: np.ptp(run[n][half:]) / (np.abs(run[n]).max() + 1e-300) for n in run.model.variables
    }
    name = max(swing, key=lambda n: swing[n])
    values = run[name][half:]
    times, heights = _peaks(run.t[half:], values)

    if swing[name] < 1e-3:
        return _at_rest(point) if point else "at rest"
    if len(times) < 3:
        gaps = np.abs(values - point.state[name]) if point else values
        closing = point and point.stable and gaps[-1] < 0.5 * gaps[: len(gaps) // 2].max()
        return _at_rest(point) if point and closing else "still changing at the end of the run"

    centre = point.state[name] if point else values.mean()
    sizes, laps = np.abs(heights - centre) + 1e-300, np.diff(times)
    growth, period = np.diff(np.log(sizes)), laps[-1]
    # Near a stable equilibrium, swings shrink at about the rate of its rightmost root.
    if point and point.stable and growth.max() < 0.5 * point.roots[0].real * period:
        return _at_rest(point)
    if (laps[1:] > 1.1 * laps[:-1]).all() and np.ptp(heights) < 0.01 * np.ptp(values):
        return "ever slower oscillation"
    # In a plane, evenly spaced peaks can only seem to rise and fall: the samples miss their tips.
    system, trend = run.model._system, (growth > 0).all() or (growth < 0).all()
    planar = system.size == 2 and system.autonomous and not system.lags
    aliased = planar and not trend and np.ptp(laps) < 2 * (run.t[1] - run.t[0])
    for n in range(1, len(times) // 2 + 1):
        change = np.abs(heights[n:] - heights[:-n])[-max(n, 2) :].max()
        if aliased or change < 2e-3 * np.ptp(values):
            orbit = "limit cycle" if system.autonomous else "forced cycle"
            if point and "centre" in point.kind:
                orbit = "closed orbit"
            peaks = f", with {n} peaks" if n > 1 else ""
            return f"{orbit}, period {times[-1] - times[-1 - n]:.3g}{peaks}"
    if trend:
        if point and not point.stable and abs(growth[-1]) < 0.9 * abs(growth[0]):
            return f"nearing a limit cycle, period {period:.3g}"
        return f"{'growing' if growth[-1] > 0 else 'shrinking'} oscillation, period {period:.3g}"
    return "irregular oscillation"
