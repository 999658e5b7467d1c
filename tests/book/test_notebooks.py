import re
from pathlib import Path

import nbformat
import pytest
import yaml

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted((ROOT / "book").glob("[0-9]*.ipynb"))


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_is_listed_clean_and_checks_itself(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    assert {"file": f"book/{path.stem}"} in [entry for p in parts for entry in p["chapters"]]
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert any("pw.compare(" in cell.source for cell in code)


def test_the_readmes_example_runs():
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    *setup, last = example.strip().splitlines()
    scope = {}
    exec("\n".join(setup), scope)
    assert eval(last, scope).error is None
