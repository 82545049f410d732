"""Retakes the README's picture of the opening view: `python -m benchmarks.screenshot`."""

from playwright.sync_api import sync_playwright

from benchmarks.chromium import launch
from benchmarks.local_server import ROOT, LocalServer

PICTURE = ROOT / "assets" / "screenshot.png"
# TeX labels are typeset a moment after the curves are drawn.
_TYPESETTING_MS = 2000


def main() -> None:
    with LocalServer() as server, sync_playwright() as driver:
        page = launch(driver).new_page(
            viewport={"width": 1440, "height": 900}, device_scale_factor=1.5
        )
        page.goto(f"{server.url}?exciton=1")
        page.get_by_text("solved in").wait_for(timeout=120_000)
        page.wait_for_timeout(_TYPESETTING_MS)
        page.screenshot(path=PICTURE)
    print(f"Wrote {PICTURE}")


if __name__ == "__main__":
    main()
