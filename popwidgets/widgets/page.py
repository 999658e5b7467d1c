"""Pack a widget into one piece of HTML that needs no kernel, no network and no other file."""

import base64
import io
import json
import re
from collections.abc import Mapping
from functools import cache, lru_cache
from html import escape
from importlib.resources import files
from typing import Any, NamedTuple

import sympy
from PIL import Image

from ..analysis.linear import jacobian_entries
from ..analysis.steady import natural_domain, steady_equations
from ..model import javascript, names
from ..model.model import Model
from ..model.system import System, T, magnitude
from ..plots.style import colours

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+)\.js";\n', re.MULTILINE)


class Player(NamedTuple):
    module: str  # the file in player/ whose `start` runs the widget
    data: dict[str, Any]
    model: Model | None = None


@cache
def _read(name: str) -> str:
    return (files(__package__) / "player" / name).read_text(encoding="utf-8")


def style(name: str) -> str:
    return f"<style>{_read(f'{name}.css')}</style>"


def script(module: str) -> str:
    """Join a module and those that it imports. A page opened from a file cannot load modules."""
    sources: dict[str, str] = {}

    def add(name: str) -> None:
        text = _read(f"{name}.js")
        for needed in _IMPORT.findall(text):
            add(needed)
        sources[name] = re.sub(r"^export ", "", _IMPORT.sub("", text), flags=re.MULTILINE)

    add(module)
    return "\n".join(sources.values())


def literal(data: object) -> str:
    """Write data as JavaScript. No text in it can close the script that holds it."""
    return json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")


def address(picture: Image.Image, *, lossy: bool = False) -> str:
    """Return a picture as a data URL."""
    file = io.BytesIO()
    picture.save(file, format="webp", lossless=not lossy, method=2, quality=50)
    return f"data:image/webp;base64,{base64.b64encode(file.getvalue()).decode()}"


@lru_cache(maxsize=64)
def _functions(system: System, exprs: tuple[sympy.Expr, ...], *, columns: bool = False) -> str:
    return javascript.source(exprs, (*system.arguments, T), system.params, columns=columns)


def model_source(model: Model) -> str:
    """Return a model as a JavaScript object: its names as data, and its equations as code.

    Every function takes the state, then the delayed values, then the time.
    """
    system, n = model._system, len(model.variables)
    slopes = [r if g is None else g for g, r in zip(system.per_capita, system.rates, strict=True)]
    exprs = {"slopes": slopes, "lags": list(system.lags)}
    if system.autonomous:
        steady = steady_equations(model)
        exprs |= {
            "steady": [*steady.exprs, *map(magnitude, steady.exprs), *steady.system.rates],
            "cleared": steady.cleared[:n] + steady.cleared[2 * n :],
            "linear": jacobian_entries(system, False),
        }
    if model.diffusion is not None:
        real = {sympy.Symbol(p.name): p for p in system.params}
        exprs["diffusion"] = list(model.diffusion.xreplace(real))
    code = {name: _functions(system, tuple(listed)) for name, listed in exprs.items()}
    if model.diffusion is not None:
        code["reaction"] = _functions(system, system.rates, columns=True)
    mirror = {x: -x for x in system.state}
    variables = [
        {
            "name": name,
            "symbol": names.pretty(name),
            "meaning": model.meanings.get(name, ""),
            "colour": colour,
            "logged": own is not None,
            "population": g is not None,
            # With a mirror symmetry, as in u - u^3, negative values are as good as positive ones.
            "density": g is not None and (g.is_number or g.xreplace(mirror) != g),
        }
        for (name, colour), own, g in zip(
            colours(model).items(), system.per_capita, system.steady.per_capita, strict=True
        )
    ]
    data = {
        "variables": variables,
        "params": list(model.params),
        "delayed": [{"variable": term.variable, "lag": term.lag} for term in system.delayed],
        "autonomous": system.autonomous,
        "signed": natural_domain(model) == "real",
    }
    members = "".join(f"{name}: {text},\n" for name, text in code.items())
    return f"(() => {{\n{javascript.PRELUDE}return {{\n{members}...{literal(data)}}};\n}})()"


def html(player: Player, shared: Mapping[str, Any], words: str) -> str:
    """Return the player. Where scripts do not run, the words remain."""
    model = "null" if player.model is None else model_source(player.model)
    return (
        f'{style("player")}<div class="pw-player tex2jax_ignore mathjax_ignore">'
        f"<p>{escape(words)}. The sliders need JavaScript, or a running notebook.</p></div>"
        f'<script>(() => {{\n"use strict";\n{script(player.module)}\n'
        "start(document.currentScript.previousElementSibling, "
        f"{literal({**shared, **player.data})}, {model});\n}})();</script>"
    )
