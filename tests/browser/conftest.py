"""A real server and a real Chromium. Without a browser these tests fail; they never skip."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.chromium import launch
from tests.browser.driving import CheckedServer

TIMEOUT_MS = 90_000
VIEWPORT = {"width": 1440, "height": 900}
PROBLEMS = []
expect.set_options(timeout=TIMEOUT_MS)


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    with CheckedServer(tmp_path_factory.mktemp("faults")) as running:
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
# tests of other folders if it outlived this one.
@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


def watched_page(browser, **options):
    """A new visitor, whose errors and outside requests are noted as PROBLEMS."""

    def note_if_outside(url):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https", "ws", "wss") and parts.hostname != "127.0.0.1":
            PROBLEMS.append(f"request to {url}")

    def note_if_error(message):
        # Some tests stop the server on purpose, and the page then says so.
        if message.type == "error" and "not connected so cannot send" not in message.text:
            PROBLEMS.append(f"console error: {message.text} at {message.location.get('url')}")

    context = browser.new_context(**{"viewport": VIEWPORT, **options})
    context.set_default_timeout(TIMEOUT_MS)
    context.on("request", lambda request: note_if_outside(request.url))
    context.on("weberror", lambda event: PROBLEMS.append(f"script error: {event.error.stack}"))
    context.on("console", note_if_error)
    page = context.new_page()
    page.on("websocket", lambda socket: note_if_outside(socket.url))
    return page


@pytest.fixture
def new_page(browser):
    """Opens pages as separate visitors. An error or an outside request fails the test."""
    pages = []
    PROBLEMS.clear()

    def open_page(**options):
        pages.append(watched_page(browser, **options))
        return pages[-1]

    yield open_page
    for page in pages:
        page.context.close()
    assert not PROBLEMS, "\n".join(PROBLEMS)


@pytest.fixture(scope="package")
def lasting_tab(browser):
    """It keeps the compiled scripts, which halves the cost of loading the page."""
    return watched_page(browser, permissions=["clipboard-read", "clipboard-write"])


@pytest.fixture
def page(lasting_tab, new_page):
    yield lasting_tab
    lasting_tab.goto("about:blank")
    lasting_tab.set_viewport_size(VIEWPORT)
    lasting_tab.emulate_media(color_scheme="light")
    tools = lasting_tab.context.new_cdp_session(lasting_tab)
    tools.send("Page.resetNavigationHistory")
    tools.detach()
