import ast
import subprocess
import sys
from pathlib import Path

import popwidgets as pw

PACKAGE = Path(pw.__file__).parent
LAYERS = ["model", "solvers", "analysis", "plots", "widgets"]


def test_imports_run_one_way():
    for file in PACKAGE.glob("*/**/*.py"):
        layer, *inner = file.relative_to(PACKAGE).parts
        allowed = ["model"] if layer == "models" else LAYERS[: LAYERS.index(layer)]
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(inner) + 1:
                assert node.module.split(".")[0] in allowed, file


def test_numerics_load_no_graphics():
    script = (
        "import sys, popwidgets as pw\n"
        "pw.simulate(pw.models.logistic, {'x': 1}, 1), pw.equilibria(pw.models.logistic)\n"
        "print([name for name in ('matplotlib', 'ipywidgets') if name in sys.modules])"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=PACKAGE.parent, text=True)
    assert output.strip() == "[]"


def test_every_public_name_is_documented():
    assert all(getattr(pw, name).__doc__ for name in pw.__all__)
