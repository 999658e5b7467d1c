"""Predator-prey models, written once as equations.

The public API is the names in `__all__`. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import models
from .analysis import derive
from .analysis.comparison import compare
from .analysis.equilibria import equilibria
from .model.model import Model
from .solvers.simulate import simulate
from .solvers.sweep import SimulationError

if TYPE_CHECKING:
    from .plots.plot import plot
    from .widgets.explore import explore

__all__ = [
    "Model",
    "SimulationError",
    "compare",
    "derive",
    "equilibria",
    "explore",
    "models",
    "plot",
    "simulate",
]

# These load on first use, so that numerics alone need neither matplotlib nor ipywidgets.
_LAZY = {"plot": ".plots.plot", "explore": ".widgets.explore"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'popwidgets' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
