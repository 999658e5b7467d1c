import os
import threading
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

import run
from tests.browser.driving import CHROMIUM, NO_CHROMIUM, QUIET, jupyterlab


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_CHROMIUM)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(browser):
    """A page that reaches this machine only. `page.problems` lists what went wrong on it."""
    context = browser.new_context(viewport={"width": 1300, "height": 1000}, has_touch=True)
    context.set_default_timeout(120_000)  # a busy machine is no failure
    expect.set_options(timeout=60_000)
    page = context.new_page()
    page.problems = []

    def block(route):
        page.problems.append(f"external request: {route.request.url}")
        route.abort()

    context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", block)
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    yield page
    context.close()


@pytest.fixture(scope="session")
def site(browser):
    assert (run.BUILD / "html/index.html").exists(), "Build the book first: python run.py build"
    with run.listen(0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="session")
def lab(browser, tmp_path_factory):
    """A function that runs cells on a page, in a JupyterLab of our own."""
    with jupyterlab(tmp_path_factory.mktemp("lab"), tmp_path_factory.mktemp("settings")) as opened:
        yield opened
