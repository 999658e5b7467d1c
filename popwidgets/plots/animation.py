"""`animate`: a run as a film that plays in any page, with no kernel and no request."""

import base64
import io
import json
from dataclasses import dataclass, field
from html import escape

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from PIL import Image

from ..analysis.space.measures import chosen, measure_pattern
from ..model import names
from ..model.arrays import Array, positive_number
from ..model.display import number
from ..solvers.space.simulate import Pattern
from . import style
from .patterns import COLOUR_MAP, colour_limits

MAX_FRAMES, MAX_PIXELS = 120, 256

# Without scripts, the last frame stays on show and the controls stay hidden.
_SCRIPT = """
const root = document.currentScript.parentElement, find = (tag) => root.querySelector(tag);
const image = find("img"), button = find("button"), slider = find("input"), clock = find("output");
frames.push(image.src);
let timer = 0;
const show = (i) => {
  image.src = frames[i];
  slider.value = i;
  slider.setAttribute("aria-valuetext", (clock.textContent = "t = " + times[i]));
};
const play = (on) => {
  clearTimeout(timer);
  const last = +slider.value === frames.length - 1;
  timer = on ? setTimeout(advance, last ? 1500 : pause) : 0;
  button.textContent = on ? "Pause" : "Play";
};
const advance = () => {
  show((+slider.value + 1) % frames.length);
  play(root.isConnected);
};
button.onclick = () => (timer ? play(false) : advance());
slider.oninput = () => (play(false), show(+slider.value));
button.style.display = slider.style.display = "";
if (!matchMedia("(prefers-reduced-motion: reduce)").matches) show(0), play(true);
"""


@dataclass(frozen=True)
class Animation:
    """A film. It plays as the output of a cell, and ``html`` can be put in any page."""

    alt: str
    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        return self.html


def animate(
    run: Pattern,
    variable: str | None = None,
    *,
    alt: str | None = None,
    limits: tuple[float, float] | None = None,
    fps: float = 10,
    width: float = 360,
) -> Animation:
    """Return a film of a run, with a button to pause it and a slider for the time.

    Each of up to 120 frames is a WebP image, or in one dimension a curve, inside the page.

    Parameters
    ----------
    run
        A result of `simulate_pattern`.
    variable
        By default the first.
    alt
        The text for readers who cannot see it. By default it comes from `measure_pattern`.
    limits
        The ends of the scale. By default the range over all frames.
    fps, width
        Frames a second, and the greatest width in pixels.

    Examples
    --------
    >>> from popwidgets import Model, simulate_pattern
    >>> model = Model({"u": "0"}, diffusion={"u": 1})
    >>> animate(simulate_pattern(model, {"u": np.cos}, 30, size=(3,), cells=(30,))).alt
    'Animation of u in a box of 3, from t = 0 to 30. Last frame: uniform.'
    """
    name, _ = chosen(run, variable)
    pause, width = 1000 / positive_number(fps, "fps"), positive_number(width, "width")
    low, high = colour_limits(run[name], limits)
    kept = np.unique(np.linspace(0, len(run.t) - 1, MAX_FRAMES).round().astype(int))
    line, colour = len(run.cells) == 1, style.colours(run.model)[name]
    levels = (np.clip((run[name][i] - low) / (high - low), 0, 1) for i in kept)
    *frames, last = (_curve(level, colour) if line else _picture(level) for level in levels)
    times = [number(t, 4 if t < 1e4 else 8) for t in run.t[kept]]

    subject = f"{run.model.meanings.get(name, '')} {names.pretty(name)}".strip()
    box = " \N{MULTIPLICATION SIGN} ".join(number(side, 4) for side in run.size)
    if alt is None:
        alt = (
            f"Animation of {subject} in a box of {box}, from t = {times[0]} to {times[-1]}. "
            f"Last frame: {measure_pattern(run, name).label}."
        )
    shades = ",".join(map(to_hex, colormaps[COLOUR_MAP](np.linspace(0, 1, 9))))
    key = (
        "to"
        if line
        else (
            f'<span style="flex:1;height:.8em;background:linear-gradient(90deg,{shades})"></span>'
        )
    )
    row = 'style="display:flex;align-items:center;gap:.6em;margin-top:.4em"'
    data = json.dumps({"frames": frames, "times": times, "pause": pause})
    return Animation(
        alt,
        f'<div class="pw-animation" style="max-width:{width:g}px;font-size:.85em">'
        # The class keeps the book's dark theme from changing the colours.
        f'<img class="dark-light" src="{last}" alt="{escape(alt)}" style="display:block;width:100%;'
        f'margin:0;aspect-ratio:{2 if line else run.size[0] / run.size[1]:.4g}">'
        f"<div {row}><span>{escape(subject)}</span><span>{low:.3g}</span>{key}"
        f"<span>{high:.3g}</span><span>(box {box})</span></div>"
        f'<div {row}><button type="button" style="display:none;min-width:4.5em;min-height:2em">'
        f'Play</button><input type="range" aria-label="time" max="{len(frames)}" '
        f'value="{len(frames)}" style="display:none;flex:1;min-width:0">'
        f'<output aria-live="off" style="min-width:5.5em">t = {times[-1]}</output></div>'
        f"<script>{{const {{frames, times, pause}} = {data};{_SCRIPT}}}</script></div>",
    )


def _address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _picture(level: Array) -> str:
    image = Image.fromarray(np.ascontiguousarray(level.T[::-1], dtype=np.float32))
    # WebP halves the resolution of colour, so a small grid is enlarged first.
    scale = min(MAX_PIXELS / max(image.size), 2)
    image = image.resize([max(1, round(n * scale)) for n in image.size], Image.Resampling.BICUBIC)
    colours = colormaps[COLOUR_MAP](np.asarray(image), bytes=True)[:, :, :3]
    Image.fromarray(colours).save(file := io.BytesIO(), "webp", quality=75, method=2)
    return _address("webp", file.getvalue())


def _curve(level: Array, colour: str) -> str:
    kept = np.arange(0, len(level), -(-len(level) // 400))
    points = " ".join(
        f"{1200 * (i + 0.5) / len(level):.0f},{590 - 580 * level[i]:.0f}" for i in kept
    )
    drawing = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1200 600">'
        f'<rect width="1200" height="600" fill="white" stroke="{style.GREY}" stroke-width="5"/>'
        f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="6"/></svg>'
    )
    return _address("svg+xml", drawing.encode())
