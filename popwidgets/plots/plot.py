"""`plot`: the natural picture of any result."""

from typing import Any

from matplotlib.axes import Axes

from . import diagrams, dynamics, maps, patterns  # noqa: F401 (they register their pictures)
from .registry import draw


def plot(result: object, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw a result, on `ax` or in a new figure, and return the axes.

    ==================  ========================================================================
    result of           picture, and its options
    ==================  ========================================================================
    simulate            time series; ``phase=True`` or ``phase=("x", "y")`` for the orbit
    equilibria          phase plane with nullclines and flow; ``phase=("x", "y")`` projects
    one equilibrium     its characteristic roots
    bifurcations        the diagram; ``variable`` for the vertical axis, in one parameter
    cycles              the cycles in the phase plane
    separatrices        the manifolds in the phase plane
    basins              the starts, coloured by their fate
    stability_map       the stable region; ``counts=True`` for the number of equilibria
    attractor_map       the regions of rest, cycles and chaos
    orbit_diagram       maxima and minima of one ``variable``
    lyapunov_exponent   the running estimate, or a batch against its parameter
    turing              dispersion curve; ``k_max``, ``label``, ``size`` for a box's modes
    turing_map          the regimes
    simulate_pattern    the field; ``variable``, ``time``, ``limits``, ``colorbar``, ``labels``
    ==================  ========================================================================

    Phase planes and diagrams keep limits that were set on the axes, so set them first to zoom.
    """
    if draw.dispatch(type(result)) is draw.dispatch(object):
        raise TypeError(
            f"plot cannot draw {type(result).__name__}. "
            "Give it a result, such as that of simulate or equilibria."
        )
    if ax is None:
        from matplotlib import pyplot  # the widgets draw without pyplot's global state

        ax = pyplot.subplots(figsize=(6.4, 3.8), layout="constrained")[1]
    draw(result, ax, **options)
    return ax
