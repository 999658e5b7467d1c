"""`explore_map`: a movable point on a map of two parameters, beside the simulation there."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..model.arrays import interval
from ..plots.plot import plot
from ..solvers.simulate import Run
from .explore import Explorer
from .lab import Presets
from .panel import CURSOR, HANDLE, Backdrop


class MapExplorer(Explorer):
    """The widget that `explore_map` returns."""

    _backdrop: Backdrop

    def _mark(self, run: Run | None) -> None:
        x, y = (self._values[name] for name in self.sliders)
        with self._backdrop.marking() as ax:
            ax.axvline(x, color=CURSOR, lw=1, ls=":")
            ax.axhline(y, color=CURSOR, lw=1, ls=":")
            ax.plot(x, y, ms=10, **HANDLE)


def explore_map(
    region: Any,
    *,
    start: Any = None,
    t_end: float | None = None,
    presets: Presets | None = None,
    log: bool = False,
    **options: Any,
) -> MapExplorer:
    """Return a widget with a movable point on a map of two parameters, and the simulation there.

    The point begins at the model's own values. The simulation is uniform in space, even on a
    Turing map. The widget has ``.sliders``, ``.model``, ``.verdict``, ``.error`` and ``.choose``
    as in `explore`.

    Parameters
    ----------
    region
        A result of `stability_map`, `attractor_map` or `turing_map`, or of `bifurcations` in two
        parameters.
    start, t_end, log
        As in `explore`.
    presets
        Buttons: ``{"label": {"k": 2, "tau": 1}}``. They may set the map's two parameters,
        ``"t_end"`` and a variable's start. The other parameters stay as the map was computed.
    options
        For `plot`, which draws the map. Values from `numpy.geomspace` get a logarithmic axis.

    Examples
    --------
    >>> from popwidgets import models, stability_map
    >>> axes = {"K": np.linspace(1, 8, 20), "d": np.linspace(0.1, 1, 20)}
    >>> explore_map(stability_map(models.rosenzweig_macarthur, axes)).verdict
    'stable spiral'
    """
    axes = region.ranges if hasattr(region, "curves") else getattr(region, "axes", None)
    if not isinstance(axes, dict) or not axes.keys() <= region.model.params.keys():
        raise TypeError(
            "explore_map needs a map over parameters: a result of stability_map, attractor_map, "
            f"turing_map or bifurcations, not a {type(region).__name__}."
        )
    if len(axes) != 2:
        raise ValueError("explore_map needs two parameters. For one, use explore_diagram.")
    limits = {name: interval((min(values), max(values)), name) for name, values in axes.items()}
    model = region.model.at({name: np.median(region.model.params[name]) for name in axes})

    def draw(ax: Axes) -> None:
        plot(region, ax, **options)
        for side, values in zip("xy", axes.values(), strict=True):
            if len(values) > 2 and min(values) > 0 and np.ptp(np.diff(np.log(values))) < 1e-9:
                ax.set(**{f"{side}scale": "log"})

    backdrop = Backdrop(f"Map over {' and '.join(axes)}", draw)
    return MapExplorer(model, limits, start, t_end, presets, log=log, backdrop=backdrop)
