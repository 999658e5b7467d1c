"""`compare`: a paper's printed values beside recomputed ones."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from ..model.display import html_table, number


class Row(NamedTuple):
    quantity: str
    printed: str
    ours: str
    verdict: str


@dataclass(frozen=True)
class Comparison:
    rows: tuple[Row, ...]

    def __repr__(self) -> str:
        return "\n".join(f"{r.quantity}: printed {r.printed}, ours {r.ours}" for r in self.rows)

    def _repr_html_(self) -> str:
        return html_table(["quantity", "printed", "ours", "verdict"], self.rows)


def _agrees(printed: str, ours: float | str) -> bool:
    """A number agrees if it could be ours, rounded or cut off at its last digit."""
    if isinstance(ours, str):
        return printed == ours
    try:
        digits = Decimal(printed.replace("−", "-"))
    except InvalidOperation:
        return False
    if not digits.is_finite():
        return False
    unit = 10.0 ** int(digits.as_tuple().exponent)
    if "." not in printed:  # a whole number is meant exactly
        return math.isclose(ours, float(digits), rel_tol=1e-6, abs_tol=1e-9)
    shortfall = (ours - float(digits)) * math.copysign(1, ours)
    return -unit / 2 - 1e-6 * unit <= shortfall < unit


def _digits(printed: object) -> int:
    """Return six significant digits, or all that are printed, so that a difference shows."""
    return max(6, len("".join(filter(str.isdigit, str(printed))).lstrip("0")))


def compare(rows: Iterable[tuple[Any, ...]]) -> Comparison:
    """Return a table of printed values beside ours. Raise if one of ours has moved.

    Parameters
    ----------
    rows
        Each is ``(quantity, printed, ours, pinned)``. ``printed`` is text, with the digits that
        the source gives, or None if it gives none. ``ours`` is a number or a word, and must match
        ``pinned`` to 1e-6, relative. A fifth item allows that absolute difference instead.

    Examples
    --------
    >>> compare([("growth", "0.69", math.log(2), 0.693147)]).rows[0].verdict
    'agrees'
    """
    table = []
    for row in rows:
        if len(row) not in (4, 5):
            raise ValueError(f"A row is (quantity, printed, ours, pinned), not {row!r:.80}.")
        quantity, printed, ours, pinned, *allowed = row
        if isinstance(ours, str):
            shown, held = ours, ours == pinned
        else:
            ours, slack = float(ours), allowed[0] if allowed else 1e-6 * abs(pinned) or 1e-9
            # Show no digits that the check does not vouch for.
            places = 1 - math.floor(math.log10(slack)) if slack else 6
            shown = number(round(ours, places - 1)) if allowed else number(ours, _digits(printed))
            held = abs(ours - pinned) <= slack
        if not held:
            raise AssertionError(f"{quantity} is now {ours!r}, but its pinned value is {pinned!r}.")
        if printed is None:
            table.append(Row(str(quantity), "–", shown, "not printed"))
        else:
            verdict = "agrees" if _agrees(str(printed), ours) else "differs"
            table.append(Row(str(quantity), str(printed), shown, verdict))
    return Comparison(tuple(table))
