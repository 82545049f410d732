"""What the page does when the solver refuses, a worker dies or the server goes away."""

from contextlib import suppress
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import expect

from app.jobs.workers import solve_gas
from benchmarks.local_server import LocalServer
from physics import Gas
from tests.browser.driving import address_holds, box, button, enter, shows_spectrum


def test_errors_leave_stale_plots_and_a_restart_leaves_the_view(page):
    with LocalServer() as server:
        page.goto(f"{server.url}?width=0.6")
        good = solve_gas(Gas(0.05, 0.6, 0.1))
        shows_spectrum(page, good, 0.01)

        enter(box(page, "temperature"), 900)
        expect(page.get_by_role("alert").filter(has_text="48")).to_be_visible()
        expect(page.get_by_text("stale", exact=True)).to_have_count(5)
        shows_spectrum(page, good, 0.01)
        enter(box(page, "temperature"), 0.1)
        expect(page.get_by_text("stale", exact=True)).to_have_count(0)

        # Stopped workers cannot finish early, so the job is certain to be running when they die.
        workers = server.workers()
        for worker in workers:
            worker.suspend()
        enter(box(page, "r_d"), 0.07)
        expect(page.get_by_text("Solving…")).to_be_visible()
        for worker in workers:
            with suppress(psutil.NoSuchProcess):
                worker.kill()
        expect(page.get_by_role("alert").filter(has_text="stopped unexpectedly")).to_be_visible()
        expect(page.get_by_text("stale", exact=True)).to_have_count(5)
        enter(box(page, "r_d"), 0.08)
        shows_spectrum(page, solve_gas(Gas(0.08, 0.6, 0.1)), 0.01)
        expect(page.get_by_text("stale", exact=True)).to_have_count(0)
        address_holds(page, r_d="0.08")

    expect(page.get_by_text("The connection to the server was lost")).to_be_visible()
    with LocalServer("--port", str(urlsplit(server.url).port)):
        button(page, "Reload").click()
        expect(page.get_by_text("The connection to the server was lost")).to_be_hidden()
        shows_spectrum(page, solve_gas(Gas(0.08, 0.6, 0.1)), 0.01)
