import numpy as np
from playwright.sync_api import expect

import popwidgets as pw


def test_an_animation_plays_and_pauses_with_no_request(page):
    model = pw.Model({"u": "-u"}, diffusion={"u": 0.1})
    run = pw.simulate_pattern(model, {"u": lambda x, y: np.cos(x)}, 2, size=(3, 2), cells=(24, 16))
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_content(pw.animate(run, fps=30).html * 2)
    film, other = page.locator(".pw-animation").all()
    expect(film.locator("output")).to_have_text("t = 2")
    film.get_by_role("button", name="Pause").click()
    expect(other.get_by_role("button")).to_have_text("Pause")
    before = film.locator("img").get_attribute("src")
    film.get_by_role("slider").fill("10")
    page.wait_for_timeout(200)
    expect(film.locator("output")).to_have_text("t = 0.5")
    assert film.locator("img").get_attribute("src") != before
    film.get_by_role("button", name="Play").click()
    expect(film.locator("output")).not_to_have_text("t = 0.5")
    assert requests == [] and page.problems == []
