"""What the page does when the solver refuses, a plot fails, a worker dies or the server goes."""

from contextlib import suppress

import psutil
import pytest

from app.jobs.workers import solve_gas
from physics import Gas, hartree_fock
from tests.browser.driving import (
    address_holds,
    box,
    button,
    enter,
    expect,
    finished,
    shows,
    shows_spectrum,
)


def test_errors_leave_stale_plots_and_a_restart_leaves_the_view(page, server):
    page.goto(f"{server.url}?width=0.6")
    good = solve_gas(Gas(0.05, 0.6, 0.1))
    shows_spectrum(page, good, 0.01)

    enter(box(page, "temperature"), 900)
    expect(page.get_by_role("alert").filter(has_text="48")).to_be_visible()
    expect(page.get_by_text("stale", exact=True)).to_have_count(5)
    expect(button(page, "Pin")).to_be_disabled()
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

    with server.stopped():
        expect(page.get_by_text("The connection to the server was lost")).to_be_visible()
    button(page, "Reload").click()
    expect(page.get_by_text("The connection to the server was lost")).to_be_hidden()
    shows_spectrum(page, solve_gas(Gas(0.08, 0.6, 0.1)), 0.01)


def test_a_failed_draw_marks_its_plot_and_the_next_ones_work(page, server):
    broken = server.faults / "plot"

    def shows_last_point(figure, r_d):
        last = pytest.approx(getattr(hartree_fock(Gas(r_d, 0.6, 0.1)), figure))
        shows(page, figure, "HF", lambda x, y: len(x) == 2 and y[-1] == last)

    page.goto(f"{server.url}?tab=sweep&sweep_view=equilibrium&sweep_points=2")
    finished(page, 2)
    broken.touch()
    enter(box(page, "r_d"), 0.1)
    expect(page.locator(".c").get_by_role("alert")).to_contain_text("could not be drawn")
    shows_last_point("compressibility", 0.1)
    expect(page.get_by_text("partial", exact=True)).to_have_count(0)
    expect(page.get_by_text("A plot could not be drawn")).to_be_visible()
    expect(page.get_by_text("Done:")).to_be_hidden()

    broken.unlink()
    button(page, "Retry").click()
    finished(page, 2)
    expect(page.locator(".is-error")).to_have_count(0)
    shows_last_point("chemical_potential", 0.1)
    # The figure that replaced the broken one must take updates too.
    enter(box(page, "r_d"), 0.15)
    shows_last_point("chemical_potential", 0.15)
    log = server.take_log()
    assert "The plot chemical_potential could not be drawn" in log
    assert log.count(" ERROR ") == log.count("could not be drawn")
