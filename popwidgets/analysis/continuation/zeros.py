"""Find the zeros of a function of one variable from samples of it."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ...model.arrays import Array


def dips(before: Array, middle: Array, after: Array) -> Array:
    """Say where three samples of one sign bend enough to hide two zeros between them."""
    a, b, c = (np.sign(middle) * value for value in (before, middle, after))
    return (b > 0) & (b < a) & (b <= c) & (2 * b < np.maximum(a, c))


def zeros(
    function: Callable[[float], float], s: Array, values: Array, tolerance: float = 1e-11
) -> list[float]:
    """Return where `function` changes sign. A sample that is 0 has no sign; NaN is a gap."""
    s, values = s[values != 0], values[values != 0]
    signs = np.sign(values)
    brackets = [(s[i], s[i + 1]) for i in np.flatnonzero(signs[:-1] == -signs[1:])]
    for i in np.flatnonzero(dips(values[:-2], values[1:-1], values[2:])):
        lowest = minimize_scalar(
            lambda at, sign=signs[i]: np.nan_to_num(sign * function(at), nan=1e100),
            bounds=(s[i], s[i + 2]),
            options={"xatol": 2e-3 * (s[i + 2] - s[i])},
        )
        if lowest.fun < -1e-4 * abs(values[i]):  # more than a touch
            brackets += [(s[i], lowest.x), (lowest.x, s[i + 2])]
    found = []
    for a, b in brackets:
        with suppress(ValueError):  # the function is undefined somewhere between
            root = brentq(function, a, b, xtol=tolerance, disp=False)
            # A pole or a jump changes the sign too.
            if abs(function(root)) <= 1e-2 * np.abs(np.interp([a, b], s, values)).max():
                found.append(float(root))
    return sorted(found)
