import pytest
from playwright.sync_api import expect

import run

CHAPTERS = sorted(path.stem for path in (run.ROOT / "book").glob("*.ipynb"))


@pytest.mark.parametrize("width", [1300, 375])
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_has_its_figures_and_its_mathematics(page, site, chapter, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(f"{site}/book/{chapter}.html")
    page.evaluate("MathJax.startup.promise")
    assert page.locator(".cell_output mjx-container").count() > 3
    expect(page.locator("mjx-merror, .stderr")).to_have_count(0)
    images = page.locator(".cell_output img").evaluate_all(
        "all => all.map(i => [i.naturalWidth, i.alt])"
    )
    assert len(images) >= 3
    assert all(size > 0 and " " in alt for size, alt in images)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.problems == []
