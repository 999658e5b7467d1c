"""`plot`: the natural picture of any result."""

from typing import Any

from matplotlib.axes import Axes

from . import diagrams, dynamics, maps, patterns  # noqa: F401 (they register their pictures)
from .registry import draw


def plot(result: object, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw a result, on `ax` or in a new figure, and return the axes.

    ==================  ======================================================================
    result              picture, and its options
    ==================  ======================================================================
    a run               time series; ``phase=True`` or ``phase=("x", "y")`` for its orbit
    equilibria          phase plane with nullclines and flow; ``phase=("x", "y")`` projects
    one equilibrium     its characteristic roots
    ==================  ======================================================================

    A phase plane keeps the limits of axes that already have data or limits.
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
