"""One widget of each kind, as the cell that makes it."""

SETUP = """
import numpy as np
import popwidgets as pw

def response(ax, h=0.5, a=1.0, n=1):
    x = np.linspace(0, 10, 200)
    ax.plot(x, a * x**n / (1 + a * h * x**n))
    ax.set(xlim=(0, 10), ylim=(0, 4), xlabel="prey", ylabel="prey eaten")
    return f"at most {1 / h:.3g}"
"""
CELLS = {
    "explore": """pw.explore(
        pw.models.fear_refuge, {"tau": (0, 1), "k": (1, 50)}, start={"x": 1, "y": 0.3}, t_end=600,
        presets={"Other": {"k": 1, "r": 3.5, "t_end": 200}})""",
    "diagram": """pw.explore_diagram(
        pw.bifurcations(pw.models.rosenzweig_macarthur, {"K": (0.5, 8)}),
        variable="y", t_end=200, presets={"Other": {"K": 6}})""",
    "map": """pw.explore_map(
        pw.stability_map(pw.models.rosenzweig_macarthur,
                         {"K": np.linspace(1, 8, 30), "d": np.linspace(0.1, 1, 30)}),
        t_end=200, presets={"Other": {"K": 6, "d": 0.3}})""",
    "pattern": """pw.explore_pattern(
        pw.models.allee_cannibalism.at(alpha=0.55, dU=0.02, dP=0.4, d1=0.01, d2=0.1),
        {"d2": (0, 0.16)}, size=(16, 16), cells=(64, 64),
        presets={"Other": {"dU": 0.03, "size": 20, "speed": 30}})""",
    "function": """pw.explore_function(
        response, {"h": (0, 2), "a": (0.1, 3)}, frames=5, presets={"Other": {"n": 2}})""",
}


def make(kind):
    scope = {}
    exec(SETUP, scope)
    return eval(CELLS[kind], scope)
