import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import skip_outside_ci

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
]

expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def browser():
    """It keeps an event loop running, so it must be gone before any test that starts its own."""
    binary = shutil.which(os.environ.get("CENTRALIVE_BROWSER", "chromium"))
    if binary is None:
        skip_outside_ci(
            "chromium is not installed: install it, or name a browser in CENTRALIVE_BROWSER"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=binary, args=QUIET)


@pytest.fixture(scope="module")
def open_tab(browser):
    """A window costs Chromium over a second, so tabs with the same options share one."""
    windows = {}

    def open_tab(options):
        if (key := repr(options)) not in windows:
            windows[key] = browser.new_context(**options)
            windows[key].new_page()  # The window would close with its last tab.
        return windows[key].new_page()

    return open_tab


@pytest.fixture
def visit(open_tab):
    """Opens a page. It must ask no other origin, and log no error that the test does not excuse."""
    pages, errors, excused = [], [], []

    def visit(api, path="/", *, excuse=(), **options):
        # Without a graphics card, animations take most of the browser's time.
        usual = {"locale": "en-US", "reduced_motion": "reduce"}
        options = {"viewport": {"width": 1440, "height": 900}, **usual, **options}
        pages.append(page := open_tab(options))
        excused.extend(excuse)
        page.urls = []
        page.on("request", lambda request: page.urls.append(request.url))
        page.on(
            "request", lambda request: request.url.startswith(api.url) or errors.append(request.url)
        )
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("dialog", lambda dialog: errors.append("a dialog opened"))
        page.goto(api.url + path)
        return page

    yield visit
    unexcused = [error for error in errors if not any(word in error for word in excused)]
    for page in pages:
        page.evaluate("try { localStorage.clear() } catch {}")
        page.close()
    assert unexcused == []
