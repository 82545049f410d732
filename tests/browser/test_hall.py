"""A visitor whose own page is not built yet sees true plots, and loses nothing that they do."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from app.charts.palette import INK, resolve
from app.jobs.workers import solve_gas
from benchmarks.load.client import Client
from physics import Gas
from tests.browser.driving import address_holds, box, button, enter, expect, shows_spectrum

CURVE_COLOURS = "Bokeh.documents[0].get_model_by_name('absorption.lines').data.colour"


async def earlier_visits(link):
    for _ in range(2):  # the second is certain to open with its plots
        async with Client(link, dark=True) as client:
            await client.until(lambda: client.line)


def test_a_shared_opening_is_in_the_system_s_theme_and_keeps_early_changes(page, server):
    page.emulate_media(color_scheme="dark")
    link = f"{server.url}?width=0.2"
    with ThreadPoolExecutor() as thread:
        thread.submit(asyncio.run, earlier_visits(link)).result()
    (server.faults / "queue").touch()
    page.goto(link)
    expect(page.locator("#loader")).to_be_hidden()
    shows_spectrum(page, solve_gas(Gas(0.05, 0.2, 0.1)), 0.01)
    assert resolve(INK, dark=True) in page.evaluate(CURVE_COLOURS)
    notice = page.get_by_text("Your change is kept")
    expect(notice).to_be_hidden()

    enter(box(page, "r_d"), 0.1)
    button(page, "Log").click()
    expect(notice).to_be_visible()
    (server.faults / "queue").unlink()
    address_holds(page, r_d="0.1", scale="linear")
    shows_spectrum(page, solve_gas(Gas(0.1, 0.2, 0.1)), 0.01)
    expect(notice).to_be_hidden()
