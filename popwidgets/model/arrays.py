"""The array type of the package, and the door check for numbers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
MAX_BATCH = 5_000_000


def real_array(value: object, what: str) -> Array:
    """Return a private, read-only copy of `value` as finite floats, or say why there is none."""
    try:
        given = np.asarray(value)
        objects = given.flat if given.dtype == object else ()
        if given.dtype.kind not in "biufO" or any(o is None or isinstance(o, str) for o in objects):
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(
            f"{what} must be a real number or an array of them, not {value!r:.60}."
        ) from None
    if array.size == 0:
        raise ValueError(f"{what} is empty: give at least one value.")
    if not np.isfinite(array).all():
        raise ValueError(f"{what} must be finite, but it holds {array[~np.isfinite(array)][0]}.")
    array.flags.writeable = False
    return array


def positive_number(value: object, what: str) -> float:
    """Return `value` as one positive float."""
    array = real_array(value, what)
    if array.ndim or array <= 0:
        raise ValueError(f"{what} must be one positive number, not {value!r:.60}.")
    return float(array)


def interval(value: object, name: str) -> tuple[float, float]:
    """Return `value` as the two ends of a range of the parameter `name`."""
    ends = real_array(value, f"The range of {name}")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ValueError(
            f"The range of {name} must be (low, high) with low < high, not {value!r:.60}."
        )
    return float(ends[0]), float(ends[1])


def common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    """Return the shape of the batch that named arrays broadcast into."""
    try:
        batch = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listing = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(
            f"These arrays do not broadcast into one batch: {listing}. "
            "For every combination, make one of them a column with values[:, None]."
        ) from None
    if math.prod(batch) > MAX_BATCH:
        raise ValueError(
            f"A batch of shape {batch} is above the memory limit of {MAX_BATCH:,} members. "
            "Use fewer values, or run it in parts."
        )
    return batch
