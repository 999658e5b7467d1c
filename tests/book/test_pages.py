"""The extensions, on a one-page book with the real configuration."""

import base64
import doctest
import io
import runpy
import subprocess
import sys

import matplotlib.pyplot as plt
import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

import popwidgets as pw
from run import ROOT

reference = runpy.run_path(str(ROOT / "book/_ext/reference.py"))
TOUR = (ROOT / "book/reference/api.md").read_text(encoding="utf-8")
FUNCTIONS = [(pw, name) for name in pw.__all__] + [(pw.derive, name) for name in pw.derive.__all__]


def test_solutions_figures_and_buttons(tmp_path):
    picture, png = Image.effect_noise((40, 20), 50).convert("RGB"), io.BytesIO()
    picture.save(png, "png")
    drawn = new_output("display_data", {"image/png": base64.b64encode(png.getvalue()).decode()})
    tagged = {"tags": ["solution"]}
    captioned = tagged | {"mystnb": {"figure": {"caption": "At $x$."}, "image": {"alt": "Noise"}}}
    cells = [
        new_markdown_cell("# Title\n\nFirst question."),
        new_markdown_cell("**Solution.** First answer.", metadata=tagged),
        new_code_cell("draw()", metadata=captioned, outputs=[drawn]),
        new_markdown_cell("Second question."),
        new_markdown_cell("Second answer.", metadata=tagged),
    ]
    notebook = new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})
    nbformat.write(notebook, tmp_path / "page.ipynb")
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    config["repository"]["url"] = "https://github.com/owner/book"
    sphinx = config["sphinx"]
    del sphinx["extra_extensions"], sphinx["local_extensions"]["tools.handouts"]
    sphinx["local_extensions"] = {k: str(ROOT / v) for k, v in sphinx["local_extensions"].items()}
    sphinx["config"]["html_static_path"] = [str(ROOT / "book/_static")]
    (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: page\n")
    subprocess.run([sys.executable, "-m", "jupyter", "book", "build", tmp_path, "-W"], check=True)

    site = tmp_path / "_build/html"
    page = BeautifulSoup((site / "page.html").read_text(encoding="utf-8"), "html.parser")
    first, second = page.select("details.solution:not([open])")
    assert first.text.count("Solution") == 1 and "question" not in first.text + second.text
    assert "First answer" in first.text and "draw()" in first.text and "Second" in second.text
    assert first.select_one("figcaption .math") and first.img["alt"] == "Noise"
    with Image.open(site / first.img["src"]) as served:
        assert served.format == "WEBP" and served.tobytes() == picture.tobytes()
    links = {link["href"] for link in page.select("a[href]")}
    branch = config["repository"]["branch"]
    assert f"https://mybinder.org/v2/gh/owner/book/{branch}?urlpath=lab/tree/page.ipynb" in links
    assert "_sources/page.ipynb" in links
    assert nbformat.read(site / "_sources/page.ipynb", 4) == notebook


def test_a_docstring_becomes_markdown():
    def example():
        """Summary.

        ====  =======
        kind  meaning
        ====  =======
        a     one
              more
        ====  =======

        Parameters
        ----------
        x, y
            Two things,
            on two lines.

        Examples
        --------
        >>> 1 + 1
        2
        """

    text = reference["prose"](example)
    assert "| kind | meaning |\n| --- | --- |\n| a  | one more |\n" in text
    assert "**Parameters**\n\n- `x, y`: Two things,\n  on two lines.\n" in text
    assert text.endswith("```pycon\n>>> 1 + 1\n2\n```\n")


@pytest.mark.parametrize(("home", "name"), FUNCTIONS, ids=[name for _, name in FUNCTIONS])
def test_every_public_function_has_an_example(home, name):
    thing = getattr(home, name)
    assert thing.__doc__
    if callable(thing) and thing is not pw.SimulationError:
        assert ">>> " in thing.__doc__ or f".{name}(" in TOUR


def test_the_tour_runs():
    tour = doctest.DocTestParser().get_doctest(TOUR.replace("```", "\n"), {}, "tour", None, 0)
    failed, attempted = doctest.DocTestRunner().run(tour)
    plt.close("all")
    assert attempted and not failed


def test_the_reference_covers_every_name_and_credits_every_model():
    api, catalogue = reference["api"](), reference["catalogue"]()
    for home, name in FUNCTIONS:
        assert f"# `{'' if home is pw else 'derive.'}{name}`\n" in api
    sources = (ROOT / "book/reference/catalogue.md").read_text(encoding="utf-8")
    for name in pw.models.__all__:
        assert f"## `{name}`\n" in catalogue and f"(#{name})" in sources
    assert "| $k$ | `k` | cost of fear | 30 | 0 to 50 |" in catalogue
