"""The short form in which the catalogue is written."""

from typing import Any

from ..model.model import Model


def declare(
    equations: dict[str, tuple[str, str]],
    diffusion: Any = None,
    **params: tuple[float, float, float, str],
) -> Model:
    """Build a model from (meaning, rate) per variable and (value, low, high, meaning) per name."""
    return Model(
        {name: rate for name, (_, rate) in equations.items()},
        {name: entry[0] for name, entry in params.items()},
        diffusion=diffusion,
        meanings={name: meaning for name, (meaning, _) in equations.items()}
        | {name: entry[3] for name, entry in params.items()},
        ranges={name: entry[1:3] for name, entry in params.items()},
    )
