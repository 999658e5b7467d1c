"""The axes of a sweep, and the part of a run that counts."""

from collections.abc import Collection, Mapping

import numpy as np

from ...model import names
from ...model.arrays import Array, real_array
from ...model.model import Model, require_model

MAX_CELLS = 4_000_000


def checked_axes(
    given: object, known: Collection[str], role: str, counts: Collection[int]
) -> dict[str, Array]:
    """Return a user's axes as lists of values, by declared name and in the user's order."""
    named = names.by_name(given, known, role)
    if len(named) not in counts:
        example = ", ".join(f'"{name}": values' for name in [*known][: max(counts)])
        raise ValueError(
            f"Give values for {' or '.join(map(str, counts))} {role}{'s' * (max(counts) > 1)}, "
            f"not {len(named)}, as in {{{example}}}."
        )
    axes = {name: np.atleast_1d(real_array(v, f"The axis {name}")) for name, v in named.items()}
    for name, values in axes.items():
        if values.ndim > 1:
            raise ValueError(
                f"The axis {name} must be one list of values, but has the shape {values.shape}. "
                "Every combination is formed for you."
            )
    if (cells := np.prod([float(len(values)) for values in axes.values()])) > MAX_CELLS:
        raise ValueError(
            f"The grid has {cells:.1e} cells, above the limit of {MAX_CELLS:.0e}. Use fewer values."
        )
    return axes


def crossed(axes: Mapping[str, Array]) -> dict[str, Array]:
    """Return the axes in shapes that broadcast into every combination."""
    return dict(zip(axes, np.ix_(*axes.values()), strict=True))


def over_parameters(
    model: Model, axes: object, count: int, caller: str
) -> tuple[dict[str, Array], Model]:
    """Return a user's parameter axes, and the batch of models over them."""
    require_model(model, caller, batch=True)
    grid = checked_axes(axes, model.params, "parameter", [count])
    require_model(model.at({name: values[0] for name, values in grid.items()}), caller)
    return grid, model.at(crossed(grid))


def require_one_start(axes: Mapping[str, Array], start: object) -> None:
    """Refuse arrays among the starts, which would mix with the axes."""
    values = getattr(start, "state", start)
    if isinstance(values, Mapping) and any(np.ndim(value) for value in values.values()):
        raise ValueError(
            f"Give each variable one start, a number or a history: only {' and '.join(axes)} "
            "can vary here."
        )


def checked_transient(transient: object, t_end: float, share: float) -> float:
    """Return the time before which a run is ignored: by default this share of it."""
    if transient is None:
        return share * t_end
    value = real_array(transient, "transient")
    if value.ndim or not 0 <= value < t_end:
        raise ValueError(
            f"transient must be one number from 0 to below t_end = {t_end:g}, which includes it, "
            f"not {transient!r:.60}."
        )
    return float(value)


def tally(groups: Mapping[str, Array]) -> str:
    """Write '12 stable, 3 unstable' from a mask for each word, leaving out the empty ones."""
    return ", ".join(f"{mask.sum()} {words}" for words, mask in groups.items() if mask.any())
