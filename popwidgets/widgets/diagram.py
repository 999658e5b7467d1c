"""`explore_diagram`: a cursor on a bifurcation diagram, beside the simulation at that value."""

from typing import Any

import numpy as np

from ..model import names
from ..plots import style
from ..plots.plot import plot
from ..solvers.simulate import Run
from .explore import Explorer
from .lab import Presets
from .page import Player
from .panel import CURSOR, Backdrop


class DiagramExplorer(Explorer):
    """The widget that `explore_diagram` returns."""

    _backdrop: Backdrop

    def __init__(
        self, diagram: Any, start: Any, t_end: float | None, presets: Presets | None, variable: str
    ) -> None:
        self._variable = variable
        description = f"Bifurcation diagram of {variable} against {', '.join(diagram.ranges)}"
        backdrop = Backdrop(description, lambda ax: plot(diagram, ax, variable=variable))
        super().__init__(diagram.model, diagram.ranges, start, t_end, presets, backdrop=backdrop)

    def _mark(self, run: Run | None) -> None:
        (value,) = (control.value for control in self.sliders.values())
        with self._backdrop.marking() as ax:
            ax.axvline(value, color=CURSOR, lw=1)
            if run is not None:
                late = run[self._variable][4 * len(run.t) // 5 :]
                ends = np.clip([late.min(), late.max()], *ax.get_ylim())
                look = style.marker(True, CURSOR) | {"ls": "-", "mec": "white", "zorder": 10}
                ax.plot([value, value], ends, color=CURSOR, lw=3.5, clip_on=False, **look)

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
) -> DiagramExplorer:
    """Return a widget with a cursor on a bifurcation diagram, and the simulation at that value.

    A bar on the cursor spans the last fifth of the run, so it shrinks to a point on a stable
    branch and opens up on a cycle. The cursor begins at the model's own value. The widget has
    ``.sliders``, ``.model``, ``.verdict``, ``.error`` and ``.choose`` as in `explore`.

    Parameters
    ----------
    diagram
        A result of `bifurcations` in one parameter.
    start, t_end
        As in `explore`.
    presets
        Buttons: ``{"label": {"k": 2}}``. They may set the diagram's parameter, ``"t_end"`` and a
        variable's start. The other parameters stay as the diagram was computed.
    variable
        The variable on the diagram's vertical axis. By default the first.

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
    return DiagramExplorer(diagram, start, t_end, presets, shown)
