"""The bytes that the server sends for a first visit, counted on the wire by a relay."""

import contextlib
import select
import socket
import socketserver
import threading
from urllib.parse import urlsplit

from playwright.sync_api import Browser, sync_playwright

from benchmarks.chromium import launch
from benchmarks.local_server import LocalServer
from benchmarks.paint import DRAWN
from benchmarks.timing import report

TARGET_BYTES = 2_000_000


def downloaded(browser: Browser, port: int, encodings: str) -> int:
    """Until the first plots are drawn and nothing more is asked for, with an empty cache."""
    sizes = []

    class Relay(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.create_connection(("127.0.0.1", port)) as far, contextlib.suppress(OSError):
                while True:
                    source = select.select([self.request, far], [], [])[0][0]
                    if not (data := source.recv(2**16)):
                        return
                    (self.request if source is far else far).sendall(data)
                    sizes.append(len(data) if source is far else 0)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        with browser.new_context(extra_http_headers={"Accept-Encoding": encodings}) as context:
            page = context.new_page()
            page.set_default_timeout(120_000)
            page.goto(f"http://127.0.0.1:{relay.server_address[1]}/", wait_until="networkidle")
            page.wait_for_function(DRAWN)
            page.wait_for_timeout(1000)
        relay.shutdown()
    return sum(sizes)


def run() -> bool:
    with LocalServer("--workers=1") as server, sync_playwright() as playwright:
        browser, port = launch(playwright), urlsplit(server.url).port
        best, plain = (downloaded(browser, port, offer) for offer in ("gzip, br", "gzip"))
    figures = f"{best / 1e6:.2f} MB with Brotli, {plain / 1e6:.2f} MB with gzip alone"
    return report("first visit", figures, f"{TARGET_BYTES / 1e6:g} MB", best <= TARGET_BYTES)
