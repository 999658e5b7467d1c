import pytest
from playwright.sync_api import expect

import run

NOTEBOOKS = sorted((run.ROOT / "book").glob("*.ipynb"))
CHAPTERS = [path.stem for path in NOTEBOOKS if path.stem[0].isdigit()]
WITH_WIDGETS = [
    path.stem
    for path in NOTEBOOKS
    if path.stem in CHAPTERS or "pw.explore" in path.read_text("utf-8")
]


@pytest.mark.parametrize("width", [1300, 375])
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_has_its_figures_and_its_mathematics(page, site, chapter, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(f"{site}/book/{chapter}.html")
    page.evaluate("MathJax.startup.promise")
    assert page.locator(".cell_output mjx-container").count() > 3
    expect(page.locator("mjx-merror, .stderr")).to_have_count(0)
    images = page.locator(".cell_output img:not(.pw-player img)").evaluate_all(
        "all => all.map(i => [i.naturalWidth, i.alt])"
    )
    assert len(images) >= 3
    assert all(size > 0 and " " in alt for size, alt in images)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.problems == []


def settled(page, picture):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return picture.screenshot()


@pytest.mark.parametrize("name", WITH_WIDGETS)
def test_every_widget_moves_with_no_kernel(page, site, name):
    # With reduced motion, only a slider changes a pattern's picture.
    page.emulate_media(reduced_motion="reduce", color_scheme="dark")
    page.goto(f"{site}/book/{name}.html")
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    players = page.locator(".pw-player").all()
    assert players
    for image in page.locator(".pw-player img:first-child").all():
        expect(image).to_have_css("padding", "0px")
        expect(image).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    for player in players:
        weight = "root => new Blob([root.previousSibling.outerHTML, root.nextSibling.text]).size"
        assert player.evaluate(weight) <= 300_000
        player.scroll_into_view_if_needed()
        stage, slider = player.locator(".pw-stage"), player.get_by_role("slider").first
        pictures = set()
        for key in ("Home", "End"):
            slider.press(key)
            pictures.add(settled(page, stage))
        assert len(pictures) == 2
        for preset in player.locator(".pw-presets button, .pw-reset").all():
            preset.click()
            failure = "root => (root.player.render(0), root.player.error?.message)"
            assert player.evaluate(failure) is None, preset.inner_text()
    assert page.problems == []
