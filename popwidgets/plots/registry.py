"""The table from each kind of result to its picture."""

from functools import singledispatch

from matplotlib.axes import Axes


@singledispatch
def draw(result: object, ax: Axes) -> None:
    """Draw a result. Each kind registers its picture with ``@draw.register``."""
    raise TypeError(f"plot cannot draw {type(result).__name__}.")
