"""B6: from a slider to the new picture, in a notebook and on a page with no kernel."""

import io

import numpy as np
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import popwidgets as pw
from tests.browser.driving import CHROMIUM, NO_CHROMIUM, QUIET, show

from .measure import timed

MODEL, START, T_END = pw.models.fear_refuge, {"x": 1, "y": 0.3}, 300
DELAYS = np.linspace(0.2, 0.5, 16).tolist()  # a drag through the Hopf point
DRAG = """async delays => {
  for (const tau of delays) {
    player.set({tau});
    await new Promise(requestAnimationFrame);
  }
}"""


def _numerics(tau):
    model = MODEL.at(tau=tau)
    return pw.simulate(model, START, T_END, times=np.linspace(0, T_END, 3001)), pw.equilibria(model)


def _full_redraw(tau):
    """The same three panels at the same size, in a new figure, as `ipywidgets.interact` would."""
    run, points = _numerics(tau)
    figure = Figure((740 / 84, 380 / 84), dpi=126)
    axes = figure.subplot_mosaic("ab;ac")
    pw.plot(run, axes["a"], phase=True)
    pw.plot(points, axes["a"])
    pw.plot(run, axes["b"])
    pw.plot(next(point for point in points if point.interior), axes["c"])
    figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")


def _kernel_ms(action):
    def drag():
        action(0.19)
        return timed(lambda: [action(tau) for tau in DELAYS])[0]

    return 1000 * min(drag() for _ in range(3)) / len(DELAYS)


def _page_ms(widget):
    """Return the CPU time of the page's main thread for one frame: script, layout and paint."""
    if CHROMIUM is None:
        raise RuntimeError(NO_CHROMIUM)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        show(page, widget)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        clock = []
        for _ in range(2):  # the first drag warms up the compiler
            page.evaluate(DRAG, DELAYS)
            metrics = session.send("Performance.getMetrics")["metrics"]
            clock.append(next(m["value"] for m in metrics if m["name"] == "TaskDuration"))
    return 1000 * (clock[1] - clock[0]) / len(DELAYS)


def measure():
    """Return milliseconds of CPU for one move of the delay in `explore`, and what follows."""
    widget = pw.explore(MODEL, {"tau": (0, 1)}, start=START, t_end=T_END)
    ours = _kernel_ms(lambda tau: setattr(widget.sliders["tau"], "value", tau))
    redraw, numerics, page = _kernel_ms(_full_redraw), _kernel_ms(_numerics), _page_ms(widget)
    return {
        "widget_ms": ours,
        "full_redraw_ms": redraw,
        "numerics_ms": numerics,  # part of both
        "speedup": redraw / ours,
        "page_ms": page,
        "page_frames_per_second": 1000 / page,
        "page_kB": len(widget._repr_mimebundle_()["text/html"].encode()) / 1000,
    }
