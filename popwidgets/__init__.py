"""Predator-prey models, written once as equations.

The public API is the names in `__all__`. The subpackages are internal.
"""

from importlib import import_module
from typing import Any

# Each name loads on first use, so that numerics alone need neither matplotlib nor ipywidgets.
_HOMES = {
    "Model": "model.model",
    "models": "models",
    "simulate": "solvers.simulate",
    "SimulationError": "solvers.sweep",
    "derive": "analysis.derive",
    "equilibria": "analysis.equilibria",
    "bifurcations": "analysis.continuation.bifurcations",
    "cycles": "analysis.continuation.cycles",
    "stability_map": "analysis.maps.stability",
    "basins": "analysis.maps.basins",
    "separatrices": "analysis.maps.separatrices",
    "orbit_diagram": "analysis.maps.orbits",
    "lyapunov_exponent": "analysis.maps.lyapunov",
    "attractor_map": "analysis.maps.attractors",
    "turing": "analysis.space.turing",
    "turing_thresholds": "analysis.space.thresholds",
    "turing_map": "analysis.space.regimes",
    "simulate_pattern": "solvers.space.simulate",
    "measure_pattern": "analysis.space.measures",
    "compare": "analysis.comparison",
    "plot": "plots.plot",
    "animate": "plots.animation",
    "explore": "widgets.explore",
    "explore_diagram": "widgets.diagram",
    "explore_map": "widgets.region",
    "explore_pattern": "widgets.pattern",
    "explore_function": "widgets.function",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'popwidgets' has no attribute {name!r}")
    home = import_module(f".{_HOMES[name]}", __name__)
    return getattr(home, name, home)


def __dir__() -> list[str]:
    return __all__
