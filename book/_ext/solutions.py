"""A Sphinx extension that folds each run of cells tagged `solution` under one toggle."""

import itertools
import json
import re
from typing import Any

from sphinx.application import Sphinx
from sphinx.util import logging

Cell = dict[str, Any]
# JupyterLab has no toggle, so there a solution opens with this label.
LABEL = re.compile(r"\A\s*\*\*Solution[.:]?\*\*[.:]?\s*")
HEADING = re.compile(r"^#{1,6} ", re.M)
FENCED = re.compile(r"^```.*?^```", re.M | re.S)


def is_solution(cell: Cell) -> bool:
    return "solution" in cell["metadata"].get("tags", [])


def html(text: str, name: str) -> Cell:
    return {"cell_type": "markdown", "id": name, "metadata": {}, "source": text}


def fold(cells: list[Cell], page: str) -> list[Cell]:
    folded: list[Cell] = []
    for number, (solution, group) in enumerate(itertools.groupby(cells, is_solution)):
        run = list(group)
        if solution:
            prose = [cell for cell in run if cell["cell_type"] == "markdown"]
            for cell in prose:
                cell["source"] = LABEL.sub("", "".join(cell["source"]))
                if HEADING.search(FENCED.sub("", cell["source"])):
                    message = "A heading cannot be folded. In a solution, use bold text instead."
                    logging.getLogger(__name__).warning(message, location=page)
            opening = '<details class="solution"><summary>Solution</summary>'
            run = [html(opening, f"fold-{number}"), *run, html("</details>", f"folded-{number}")]
        folded += run
    return folded


def fold_source(app: Sphinx, page: str, source: list[str]) -> None:
    if str(app.env.doc2path(page)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        source[0] = json.dumps(notebook | {"cells": fold(notebook["cells"], page)})


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", fold_source)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
