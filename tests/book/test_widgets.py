"""book/conftest.py drives every chapter's widgets under nbval. Here it must catch faulty ones."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[2]
CELLS = [
    "import popwidgets as pw",
    'pw.explore_function(lambda ax, h: f"{1 / h}", {"h": (0, 1)}, frames=2)',
    'model = pw.Model({"x": "a*x^2 - x"}, {"a": 0})\n'
    'pw.explore(model, {"a": (0, 5)}, start={"x": 1}, presets={"Wild": {"a": 4}, "Tame": {}})',
]


def test_nbval_drives_presets_and_slider_ends(tmp_path):
    shutil.copy(ROOT / "book/conftest.py", tmp_path)
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS)])
    nbformat.write(notebook, tmp_path / "chapter.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "1 failed, 2 passed" in report
    assert "on h, at h = 0: ZeroDivisionError" in report
    assert "at the preset 'Wild': SimulationError" in report
    assert "Tame" not in report and "at a = 5" not in report
