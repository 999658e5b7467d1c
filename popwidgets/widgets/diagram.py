"""`explore_diagram`: a cursor on a bifurcation diagram, beside the simulation at that value."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..model import names
from ..model.arrays import interval
from ..plots.plot import plot
from ..solvers.simulate import Run
from .explore import Explorer
from .lab import Presets
from .page import Player
from .panel import CURSOR, HANDLE, Backdrop, Limits


class DiagramExplorer(Explorer):
    """The widget that `explore_diagram` returns."""

    _backdrop: Backdrop

    def __init__(self, diagram: Any, variable: str, ylim: Limits | None, **options: Any) -> None:
        def draw(ax: Axes) -> None:
            if ylim is not None:
                ax.set_ylim(interval(ylim, variable))
            plot(diagram, ax, variable=variable)

        self._variable = variable
        description = f"Bifurcation diagram of {variable} against {', '.join(diagram.ranges)}"
        backdrop = Backdrop(description, draw)
        super().__init__(diagram.model, diagram.ranges, backdrop=backdrop, **options)

    def _mark(self, run: Run | None) -> None:
        (value,) = (self._values[name] for name in self.sliders)
        with self._backdrop.marking() as ax:
            ax.axvline(value, color=CURSOR, lw=1)
            if run is not None:
                late = run[self._variable][4 * len(run.t) // 5 :]
                ends = np.array([late.min(), late.max()])
                shown = np.clip(ends, *ax.get_ylim())  # an end out of view gets no dot
                ax.plot([value, value], shown, lw=3.5, ms=8, markevery=shown == ends, **HANDLE)

    def _player(self) -> Player:
        player = super()._player()
        player.data["variable"] = self._base.variables.index(self._variable)
        return player


def explore_diagram(
    diagram: Any,
    *,
    start: Any = None,
    t_end: float | None = None,
    presets: Presets | None = None,
    variable: str | None = None,
    ylim: Limits | None = None,
    log: bool = False,
) -> DiagramExplorer:
    """Return a widget with a cursor on a bifurcation diagram, and the simulation at that value.

    A bar on the cursor spans the last fifth of the run, so it shrinks to a point on a stable
    branch and opens up on a cycle. The cursor begins at the model's own value. The widget has
    ``.sliders``, ``.model``, ``.verdict``, ``.error`` and ``.choose`` as in `explore`.

    Parameters
    ----------
    diagram
        A result of `bifurcations` in one parameter.
    start, t_end, log
        As in `explore`.
    presets
        Buttons: ``{"label": {"k": 2}}``. They may set the diagram's parameter, ``"t_end"`` and a
        variable's start. The other parameters stay as the diagram was computed.
    variable, ylim
        The variable on the diagram's vertical axis, by default the first, and that axis's limits.

    Examples
    --------
    >>> from popwidgets import bifurcations, models
    >>> widget = explore_diagram(bifurcations(models.rosenzweig_macarthur, {"K": (0.5, 8)}))
    >>> widget.sliders["K"].value = 0.7
    >>> widget.verdict
    'stable node, without predator'
    """
    if not hasattr(diagram, "branches"):
        raise TypeError(
            f"explore_diagram needs a result of bifurcations, not a {type(diagram).__name__}."
        )
    if len(diagram.ranges) != 1:
        raise ValueError("This diagram has two parameters. Give it to explore_map.")
    variables = diagram.model.variables
    shown = variables[0] if variable is None else names.resolve(variable, variables, "variable")
    return DiagramExplorer(diagram, shown, ylim, start=start, t_end=t_end, presets=presets, log=log)
