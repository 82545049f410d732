"""A real server and a real Chromium. Without a browser these tests fail; they never skip."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.chromium import launch
from tests.browser.driving import CheckedServer

TIMEOUT_MS = 90_000
expect.set_options(timeout=TIMEOUT_MS)


@pytest.fixture(scope="session")
def shared_server():
    with CheckedServer() as running:
        yield running


@pytest.fixture
def server(shared_server):
    yield shared_server
    shared_server.check()


@pytest.fixture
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
    """Opens pages as separate visitors. An error or an outside request fails the test."""
    contexts, problems = [], []

    def note_if_outside(url):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https", "ws", "wss") and parts.hostname != "127.0.0.1":
            problems.append(f"request to {url}")

    def note_if_error(message):
        # Some tests stop the server on purpose, and the page then says so.
        if message.type == "error" and "not connected so cannot send" not in message.text:
            problems.append(f"console error: {message.text} at {message.location.get('url')}")

    def open_page(**options):
        context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **options})
        context.set_default_timeout(TIMEOUT_MS)
        context.on("request", lambda request: note_if_outside(request.url))
        context.on("weberror", lambda event: problems.append(f"script error: {event.error.stack}"))
        context.on("console", note_if_error)
        contexts.append(context)
        page = context.new_page()
        page.on("websocket", lambda socket: note_if_outside(socket.url))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not problems, "\n".join(problems)


@pytest.fixture
def page(new_page):
    return new_page()
