from playwright.sync_api import expect

from tests.widgets.gallery import CELLS, SETUP

PATIENCE = 90_000


def test_dragging_the_delay_turns_the_spiral_into_a_cycle(page, lab):
    lab(page, SETUP, CELLS["explore"])
    widget = page.locator(".pw-lab")
    verdict = widget.get_by_role("status")
    expect(verdict).to_have_text("stable spiral", timeout=PATIENCE)
    height = widget.bounding_box()["height"]

    widget.locator(".noUi-handle").first.hover()
    track = widget.locator(".noUi-base").first.bounding_box()
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"], track["y"], steps=25)
    page.mouse.move(track["x"] + 0.42 * track["width"], track["y"], steps=25)
    page.mouse.up()
    expect(verdict).to_contain_text("limit cycle, period 13.", timeout=PATIENCE)  # the last wins
    assert widget.bounding_box()["height"] == height

    box = widget.get_by_role("spinbutton").first
    box.fill("0.0029")  # between two steps of the slider
    box.press("Enter")
    expect(verdict).to_have_text("stable spiral", timeout=PATIENCE)
    page.wait_for_timeout(1000)
    expect(box).to_have_value("0.0029")


def test_every_kind_of_widget_moves(page, lab):
    page.set_viewport_size({"width": 1300, "height": 5000})
    lab(page, SETUP, *CELLS.values())
    widgets = page.locator(".pw-lab")
    expect(widgets).to_have_count(len(CELLS), timeout=2 * PATIENCE)
    for kind, widget in zip(CELLS, widgets.all(), strict=True):
        picture = widget.locator("img").nth(int(kind == "pattern"))  # there, the dispersion curve
        for act in (
            lambda w: w.locator(".noUi-handle").first.press("ArrowRight"),
            lambda w: w.get_by_role("button", name="Other").click(),
        ):
            before, source = picture.screenshot(), picture.get_attribute("src")
            act(widget)
            expect(picture).not_to_have_attribute("src", source, timeout=PATIENCE)
            picture.evaluate("image => image.decode()")
            assert picture.screenshot() != before, kind
        expect(widget.get_by_role("status")).not_to_contain_text("No result")
        if kind == "pattern":  # a preset sets it playing
            field = widget.locator("img").first
            for _ in range(3):
                source = field.get_attribute("src")
                expect(field).not_to_have_attribute("src", source, timeout=PATIENCE)
            widget.get_by_role("button", name="Pause").click()
            expect(widget.get_by_role("button", name="Play")).to_be_visible(timeout=PATIENCE)
    expect(page.locator(".pw-player")).to_have_count(0)
    assert page.problems == []
