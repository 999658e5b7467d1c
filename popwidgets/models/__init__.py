"""The catalogue: the ten models of the sources, and the classics that they grew from.

Defaults are each source's baseline, with delays at 0.
"""

from .classics import leslie_gower, logistic, lotka_volterra, malthus, rosenzweig_macarthur
from .delayed import (
    additional_food,
    fear_delay,
    fear_refuge,
    gestation_exponential,
    gestation_logistic,
)
from .spatial import (
    allee_cannibalism,
    carry_over,
    hunting_cooperation,
    leslie_gower_refuge,
    variable_capacity,
)

__all__ = [
    "additional_food",
    "allee_cannibalism",
    "carry_over",
    "fear_delay",
    "fear_refuge",
    "gestation_exponential",
    "gestation_logistic",
    "hunting_cooperation",
    "leslie_gower",
    "leslie_gower_refuge",
    "logistic",
    "lotka_volterra",
    "malthus",
    "rosenzweig_macarthur",
    "variable_capacity",
]
