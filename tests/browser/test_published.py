"""What the built site holds, and what it must not."""

import functools
import re
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup

import run
from tools import handouts, launch

SITE = run.BUILD / "html"
PAGES = ["book/index", "book/reference/api", "book/reference/catalogue"]


@functools.cache
def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@pytest.fixture(scope="module")
def pages():
    found = sorted((SITE / "book").rglob("*.html"))
    assert found, "Build the book first: python run.py build"
    return found


def test_no_internal_link_is_broken_and_nothing_loads_from_outside(pages):
    for page in pages:
        for tag in parse(page).select("[href], [src]"):
            url = urlsplit(tag.get("href") or tag.get("src") or "")
            if url.scheme or url.netloc:
                assert tag.name == "a" or url.scheme == "data", (page.name, tag)
                continue
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            assert target.is_file(), (page.name, url.geturl())
            if url.fragment:
                assert parse(target).find(id=unquote(url.fragment)), (page.name, url.geturl())


def test_no_cell_shows_a_stray_object_or_its_caption_twice(pages):
    for page in pages:
        for output in parse(page).select(".cell_output"):
            assert len(output.select("figcaption")) <= 1, (page.name, output.text[:200])
            for text in output.select(".text_plain"):
                assert not re.match(r"\s*\[?(<matplotlib|<Axes|Text\()", text.text), page.name


def test_a_chapter_can_be_downloaded_and_has_a_binder_button_only_with_an_address(pages):
    settings = yaml.safe_load((run.ROOT / "_config.yml").read_text(encoding="utf-8"))
    address = launch.address(settings["repository"]["url"], run.ROOT)
    for chapter in (run.ROOT / "book").glob("*.ipynb"):
        page = parse(SITE / f"book/{chapter.stem}.html")
        assert page.select(f'a[href="../_sources/book/{chapter.name}"]')
        assert bool(page.select('a[href*="mybinder.org/v2"]')) == bool(address)


def test_the_site_has_the_handouts_but_no_solution_or_hidden_test(pages):
    listed = parse(SITE / "book/coursework/assignments.html")
    secrets = set()
    for path in handouts.COURSEWORK.glob("source/*/*.ipynb"):
        assert listed.select(f'a[href="handouts/{path.name}"]')
        source = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
        for block in re.findall(r"### BEGIN (?:SOLUTION|HIDDEN TESTS)\n(.*?)### END", source, re.S):
            secrets.add(block.strip())
            secrets.update(re.findall(r'hint = "(.*)"', block))
    assert len(secrets) > 40
    texts = {page: parse(page).text for page in pages}
    for path in SITE.rglob("*.ipynb"):
        texts[path] = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    for path, text in texts.items():
        assert not [secret for secret in secrets if secret in text], path


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_typeset_and_fits_a_phone(page, site, name):
    page.set_viewport_size({"width": 375, "height": 900})
    page.goto(f"{site}/{name}.html", timeout=120_000)
    page.evaluate("window.MathJax?.startup?.promise")
    assert page.locator("mjx-merror").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.problems == []
