"""Opens pages in a browser, and fails any test whose page used the network or logged an error.

The browser is Chromium, unless FIREFOX names a Firefox, which is driven through WebDriver BiDi.
"""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

WIDE, NARROW = {"width": 1400, "height": 900}, {"width": 360, "height": 740}
LAPTOP = {"width": 1280, "height": 800}
FIREFOX = os.environ.get("FIREFOX")
# Playwright loses a page that Back restores from this cache.
_NO_PAGE_CACHE = {"browser.sessionhistory.max_total_viewers": 0}


@pytest.fixture(scope="session")
def browser():
    names = [FIREFOX] if FIREFOX else [os.environ.get("CHROMIUM"), "chromium", "chromium-browser"]
    if not (program := next(filter(None, map(shutil.which, filter(None, names))), None)):
        pytest.fail("The browser was not found; install it, or name it in CHROMIUM or FIREFOX.")
    with sync_playwright() as playwright:
        if FIREFOX:
            yield playwright.firefox.launch(
                channel="moz-firefox", executable_path=program, firefox_user_prefs=_NO_PAGE_CACHE
            )
        else:
            yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    contexts, faults = [], []

    def opened(name, size=WIDE, **settings):
        contexts.append(context := browser.new_context(viewport=size, offline=True, **settings))
        page = context.new_page()
        page.set_default_timeout(20_000)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda x: x.url.startswith("data:") or _navigates(x) or faults.append(x))
        page.goto(Path(name).absolute().as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


def _navigates(request):
    return request.is_navigation_request() and request.url.startswith("file:")
