"""Names of variables and parameters: their spellings, their display and their near misses."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
GREEK = dict(zip(_LETTERS.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
_SPELT_OUT = {ord(letter): name for name, letter in GREEK.items()}
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = rf"[^\W\d_{SUPERSCRIPTS}][^\W{SUPERSCRIPTS}]*"


def spelling(name: str) -> str:
    """Return the one spelling that 'δ₀', 'δ0' and 'delta0' share."""
    return unicodedata.normalize("NFKC", name).translate(_SPELT_OUT)


def find(name: str, known: Collection[str]) -> str | None:
    """Return the declared name that `name` spells, if there is one."""
    if name in known:
        return name
    return next((other for other in known if spelling(other) == spelling(name)), None)


def nearest(name: str, known: Collection[str]) -> str | None:
    """Return the known name that `name` is most likely a slip for."""
    folded = {spelling(other).lower(): other for other in known}
    close = difflib.get_close_matches(spelling(name).lower(), folded, n=1, cutoff=0.6)
    return folded[close[0]] if close else None


def resolve(key: object, known: Collection[str], role: str) -> str:
    """Return the declared name for `key`, or raise an error that lists the choices."""
    name = find(str(key), known)
    if name is None:
        guess = nearest(str(key), known)
        hint = f" Did you mean {guess!r}?" if guess else ""
        raise ValueError(
            f"Unknown {role} {str(key)!r}.{hint} The model has: {', '.join(known) or 'none'}."
        )
    return name


def by_name(given: object, known: Collection[str], role: str) -> dict[str, Any]:
    """Return a user's mapping, keyed by declared names."""
    if not isinstance(given, Mapping):
        raise TypeError(f"Expected a dict keyed by {role} name, not {given!r:.60}.")
    named = {}
    for key, value in given.items():
        name = resolve(key, known, role)
        if name in named:
            raise ValueError(f"The {role} {name!r} is given twice.")
        named[name] = value
    return named


def _parts(name: str) -> tuple[str, str]:
    """Split a name into its stem and its subscript: delta0, alpha_A, dU."""
    split = re.fullmatch(r"([^_]+)_([^_]{1,3})|([^\d_]+)(\d+)|([dD])([A-Zuvxy])", spelling(name))
    stem, index = filter(None, split.groups()) if split else (spelling(name), "")
    return "lambda" if stem == "lam" else stem, index


def latex(name: str) -> str:
    """Return a name as LaTeX."""
    stem, index = _parts(name)
    if stem in GREEK:
        stem = "\\" + stem
    elif len(stem) > 1:
        stem = r"\mathrm{" + stem.replace("_", r"\_") + "}"
    return f"{stem}_{{{index}}}" if index else stem


def pretty(name: str) -> str:
    """Return a name as plain text, with its Greek letter and lowered digits."""
    stem, index = _parts(name)
    lowered = index.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return GREEK.get(stem, stem) + (lowered if index.isdigit() or not index else f"_{index}")
