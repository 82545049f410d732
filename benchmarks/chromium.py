"""Finds or installs Chromium, for tests and benchmarks. As a script, it prints the path."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Browser, Playwright, sync_playwright

NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-sync", "--no-proxy-server"]


def chromium_path(playwright: Playwright) -> str:
    """$CHROMIUM, or one on this machine, or one installed now. Raises if all three fail."""
    if chosen := os.environ.get("CHROMIUM"):
        if not (path := shutil.which(chosen)):
            raise RuntimeError(f"CHROMIUM is {chosen!r}, which is not a program")
        return path
    attempts = _installers()
    while not (path := _find(playwright)):
        if not attempts:
            raise RuntimeError(
                "The browser tests need Chromium, and it could not be installed. Install it with "
                "your package manager, or set CHROMIUM to the path of Chromium or Chrome."
            )
        subprocess.run(attempts.pop(0), check=False, stdin=subprocess.DEVNULL)
    return path


def launch(playwright: Playwright) -> Browser:
    return playwright.chromium.launch(executable_path=chromium_path(playwright), args=FLAGS)


def _find(playwright: Playwright) -> str | None:
    candidates = [*map(shutil.which, NAMES), playwright.chromium.executable_path]
    return next((path for path in candidates if path and Path(path).exists()), None)


def _installers() -> list[list[str]]:
    download = [sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"]
    if shutil.which("apt-get") and os.geteuid() == 0:
        apt = "apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium"
        return [["sh", "-c", apt], download]
    return [download]


if __name__ == "__main__":
    with sync_playwright() as driver:
        print(chromium_path(driver))
