import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]

expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def browser():
    """It keeps an event loop running, so it must be gone before any test that starts its own."""
    binary = shutil.which(os.environ.get("CENTRALIVE_BROWSER", "chromium"))
    if binary is None:
        assert not os.environ.get("CI"), "CI must install chromium"
        pytest.skip(
            "chromium is not installed: install it, or name a browser in CENTRALIVE_BROWSER"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=binary, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a page. It must ask no other origin, and log no error that the test does not excuse."""
    contexts, errors, excused = [], [], []

    def visit(api, path="/", *, excuse=(), **options):
        options = {"viewport": {"width": 1440, "height": 900}, "locale": "en-US", **options}
        contexts.append(browser.new_context(**options))
        excused.extend(excuse)
        page = contexts[-1].new_page()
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
    for context in contexts:
        context.close()
    assert unexcused == []
