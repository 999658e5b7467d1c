"""How numbers and small tables are shown, as text and in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np


def number(value: complex, digits: int = 6) -> str:
    """Write a real number, or a conjugate pair."""
    real = f"{value.real + 0.0:.{digits}g}"
    return f"{real} ± {abs(value.imag):.{digits}g}i" if value.imag else real


def assignments(values: Mapping[str, object], digits: int = 6) -> str:
    """Write 'x = 1, y = 2'. An array shows its range."""
    written = []
    for name, value in values.items():
        array = np.asarray(value)
        low, high = number(array.min(), digits), number(array.max(), digits)
        shown = f"{array.size} values from {low} to {high}" if array.ndim else low
        written.append(f"{name} = {shown}")
    return ", ".join(written)


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> str:
    """Return a table in which every cell stays text."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells)

    body = "".join(f"<tr>{line('td', row)}</tr>" for row in rows)
    table = f'<table class="dataframe"><thead><tr>{line("th", header)}</tr></thead>{body}</table>'
    return (table if rows else "") + (f"<p>{escape(note)}</p>" if note else "")
