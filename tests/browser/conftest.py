"""A real server and a real Chromium. Without a browser these tests fail; they never skip."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.chromium import launch
from benchmarks.local_server import LocalServer

TIMEOUT_MS = 90_000
expect.set_options(timeout=TIMEOUT_MS)


@pytest.fixture(scope="session")
def server():
    with LocalServer() as running:
        yield running


@pytest.fixture(scope="session")
def server_url(server):
    """The address of the page, ending in a slash."""
    return server.url


# Playwright keeps an event loop running in this thread, which would break `asyncio.run` in the
# tests of other folders if it outlived a module.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def new_page(browser):
    """Opens pages as separate visitors. A script error or an outside request fails the test."""
    contexts, problems = [], []

    def note_if_outside(url):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https", "ws", "wss") and parts.hostname != "127.0.0.1":
            problems.append(f"request to {url}")

    def open_page(**options):
        context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **options})
        context.set_default_timeout(TIMEOUT_MS)
        context.on("request", lambda request: note_if_outside(request.url))
        context.on("weberror", lambda event: problems.append(f"script error: {event.error}"))
        contexts.append(context)
        page = context.new_page()
        page.on("websocket", lambda socket: note_if_outside(socket.url))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not problems


@pytest.fixture
def page(new_page):
    return new_page()
