"""A gas that cannot be solved, a killed worker, and a restart of the server."""

import asyncio
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from benchmarks.chromium import launch
from benchmarks.load.client import PLOTTED_LINE, TIMEOUT, Client, strongest_line
from benchmarks.load.finding import Finding
from benchmarks.local_server import LocalServer, wait_for


async def run(server: LocalServer) -> list[Finding]:
    async with Client(server.url) as client:
        await client.until(lambda: client.updates)

        client.move(temperature=500)
        refusal = await _recovery("a gas that cannot be solved", client, 0.21)

        client.move(temperature=20, width=0.6)
        await asyncio.to_thread(wait_for, lambda: server.health()["jobs"], "the hot solve")
        await asyncio.sleep(0.2)
        for worker in server.workers():
            worker.kill()
        killed = await _recovery("every worker killed", client, 0.22)
    return [refusal, killed, await asyncio.to_thread(_restart, server)]


async def _recovery(name: str, client: Client, width: float) -> Finding:
    await client.until(lambda: client.errors)
    message, line = client.errors[0], strongest_line(0.05, width, 0.1)
    client.move(temperature=0.1, width=width)
    await client.until(lambda: client.shows(line))
    client.errors.clear()
    return Finding(name, f'"{message[:60]}…"', "a message, and the next move works")


def _restart(server: LocalServer) -> Finding:
    shown = f"Math.abs({PLOTTED_LINE} - {strongest_line(0.05, 0.3, 0.1)}) < 2e-7"
    with sync_playwright() as playwright:
        page = launch(playwright).new_page()
        page.set_default_timeout(1000 * TIMEOUT)
        page.goto(server.url)
        page.wait_for_function(PLOTTED_LINE)
        box = page.get_by_label("Width √n·a⊥, typed")
        box.fill("0.3")
        box.press("Enter")
        page.wait_for_function(shown)
        page.wait_for_function("location.search.includes('width=0.3&')")
        server.stop()
        message = " ".join(page.locator(".connection-lost").inner_text().split())
        with LocalServer(f"--port={urlsplit(server.url).port}"):
            with page.expect_navigation():
                page.get_by_role("button", name="Reload").click()
            page.wait_for_function(shown)
    return Finding("server restarted", f'"{message[:60]}…"', "a message, and a reload restores it")
