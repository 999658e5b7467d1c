"""The player as a reader meets it."""

import numpy as np
import pytest
from playwright.sync_api import expect

import popwidgets as pw
from tests.browser.driving import show
from tests.widgets.gallery import CELLS, make


def picture(page):
    page.evaluate("player.render(0)")
    return page.locator(".pw-panel, .pw-sheet").first.screenshot()


def type_value(page, symbol, text):
    box = page.get_by_label(f"Type a value for {symbol}", exact=True)
    box.fill(text)
    box.press("Enter")
    return box


@pytest.mark.parametrize("kind", CELLS)
def test_it_follows_the_notebook_on_any_screen_and_on_paper(page, kind):
    widget = make(kind)
    assert len(widget._repr_mimebundle_()["text/html"].encode()) <= 300_000
    page.emulate_media(reduced_motion="reduce")
    player = show(page, widget)
    first, height = picture(page), player.bounding_box()["height"]
    for label in ("Other", "Reset"):
        widget.choose(label)
        player.get_by_role("button", name=label).click()
        expect(player.get_by_role("status")).to_have_text(widget.verdict)
        assert label == "Reset" or picture(page) != first
        assert player.bounding_box()["height"] == height

    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert picture(page) != first
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    page.emulate_media(media="print")
    expect(player.get_by_role("slider")).to_have_count(0)
    expect(player.get_by_role("img").first).to_be_visible()
    assert page.problems == []


def test_sliders_take_keys_and_typed_values(page):
    player = show(page, make("explore"))
    player.get_by_role("slider").first.press("ArrowRight")
    assert page.evaluate("player.values.tau") == 0.01
    type_value(page, "τ", "0,4")
    expect(player.get_by_role("status")).to_contain_text("limit cycle, period 13.5")
    expect(type_value(page, "τ", "soon")).to_have_value("0.4")
    expect(type_value(page, "τ", "7")).to_have_value("1")


def pixel_of(page, ax, x, y):
    """Where matplotlib put a point of a backdrop, in the player's canvas."""
    box = page.locator("canvas").first.bounding_box()
    across, up = ax.transData.transform((x, y)) / ax.figure.bbox.size
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


@pytest.mark.parametrize("spacing", [np.linspace, np.geomspace])
def test_a_click_or_a_tap_moves_the_point_on_a_map(page, spacing):
    axes = {"K": spacing(1, 8, 20), "d": np.linspace(0.1, 1, 20)}
    widget = pw.explore_map(pw.stability_map(pw.models.rosenzweig_macarthur, axes))
    show(page, widget)
    for press, wanted in ((page.mouse.click, [6, 0.3]), (page.touchscreen.tap, [2, 0.8])):
        press(*pixel_of(page, widget._backdrop.ax, *wanted))
        assert page.evaluate("[player.values.K, player.values.d]") == pytest.approx(wanted, 0.015)


def test_a_click_picks_the_basin(page):
    model = pw.Model({"x": "x*(3 - x - a*y)", "y": "y*(2 - x - y)"}, {"a": 2})
    player = show(page, pw.explore(model, {"a": (0, 3)}, start={"x": 1.5, "y": 1.5}, t_end=40))
    for (x, y), words in (((300, 300), "without y"), ((60, 60), "without x")):
        player.locator("canvas").first.click(position={"x": x, "y": y})
        expect(player.get_by_role("status")).to_have_text(f"stable node, {words}")


def test_a_failure_is_shown_and_the_next_value_recovers(page):
    model = pw.Model({"x": "a*x^2 - x"}, {"a": 0})
    words = show(page, pw.explore(model, {"a": (0, 5)}, start={"x": 1}, t_end=20)).get_by_role(
        "status"
    )
    type_value(page, "a", "5")
    expect(words).to_contain_text(f"blows up near t = {np.log(5 / 4):.4f}")
    type_value(page, "a", "0.5")
    expect(words).to_have_text("stable node, without x")
    assert page.problems == []


def test_frames_are_shown_only_for_their_own_values(page):
    player = show(page, make("function"))
    expect(player.get_by_role("slider").nth(1)).to_be_disabled()
    player.get_by_role("button", name="Other").click()
    expect(type_value(page, "h", "1.4")).to_have_value("1.5")
    expect(player.get_by_role("status")).to_have_text("at most 0.667")
    expect(player.locator(".pw-held")).to_have_text("n = 1")
    type_value(page, "h", "0")
    expect(player.get_by_role("status")).to_contain_text("division by zero")


def test_a_pattern_plays_takes_paint_and_sleeps_off_screen(page):
    player = show(page, make("pattern"))
    page.wait_for_function("player.view.field.t > 5")
    page.evaluate("document.body.style.paddingTop = '3000px'")
    page.wait_for_timeout(500)
    asleep = page.evaluate("player.view.field.t")
    page.wait_for_timeout(300)
    assert page.evaluate("player.view.field.t") == asleep
    player.scroll_into_view_if_needed()
    page.wait_for_function(f"player.view.field.t > {asleep}")

    player.get_by_role("button", name="Pause").click()
    player.get_by_role("button", name="Reseed").click()
    page.wait_for_function("player.view.field?.t === 0")
    box = player.locator("canvas").first.bounding_box()
    page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 0.25 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 0.25 * box["height"])
    page.mouse.up()
    prey = np.reshape(page.evaluate("[...player.view.field.u[0]]"), (64, 64))
    assert prey[48, 16:48].min() > 1.3 * prey[:32].max()


def test_a_model_s_words_stay_text(page):
    text = "</script><b>$x$</b><!--"
    model = pw.Model({"out": "-Math*out"}, {"Math": 1}, meanings={"out": text, "Math": text})
    player = show(page, pw.explore(model, {"Math": (0, 2)}, presets={text: {"Math": 2}}))
    expect(player.get_by_role("status")).to_have_text(f"stable node, without {text}")
    expect(player.get_by_role("button", name=text)).to_be_visible()
    expect(page.locator("b")).to_have_count(0)
    assert page.problems == []
