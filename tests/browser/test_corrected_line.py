"""Explore marks the line with pair collisions once the sliders rest, and only for its own gas."""

import pytest

import physics
from app.jobs.workers import solve_gas
from benchmarks.local_server import wait_for
from physics import Gas
from tests.browser.driving import (
    box,
    button,
    enter,
    expect,
    open_tab,
    plotted,
    shows,
    shows_spectrum,
)


def marks(page):
    shapes = plotted(page, "absorption").items()
    return [x[0] for label, (x, _) in shapes if label.startswith("with collisions")]


def test_the_mark_follows_the_gas_to_the_magic_angle(page, server_url):
    gas = Gas(0.05, 0.02, 0.1)
    page.goto(f"{server_url}?width=0.02")
    shows_spectrum(page, solve_gas(gas), 0.01)
    expect(page.get_by_text("mean field misses the line's shift")).to_be_visible()
    wait_for(lambda: marks(page), "the mark", timeout=90)
    (mark,) = marks(page)
    assert mark - 2 == pytest.approx(physics.pair_collisions(gas, core=None).shift, rel=0.02)
    expect(page.get_by_text(f"with collisions {mark:.5f}")).to_be_visible()

    enter(box(page, "eta"), 0.02)
    shows_spectrum(page, solve_gas(gas), 0.02)
    assert marks(page) == [mark]

    enter(box(page, "r_d"), 0.5)
    shows_spectrum(page, solve_gas(Gas(0.5, 0.02, 0.1)), 0.02)
    expect(page.get_by_text("leave little of it")).to_be_visible()
    assert marks(page) == []

    tilted = Gas(0.03, 0.02, 0.1, tilt_deg=54.7)
    enter(box(page, "r_d"), 0.03)
    enter(box(page, "tilt_deg"), 54.7)
    shows_spectrum(page, response := solve_gas(tilted), 0.02)
    reach = response.ground.fermi_momenta(0)[0, 0]
    shows(page, "fermi_surface", "α = 0", lambda x, _: x.max() == pytest.approx(reach))
    (mark,) = wait_for(lambda: marks(page), "the mark at the magic angle", timeout=90)
    assert mark - 2 == pytest.approx(physics.pair_collisions(tilted, core=None).shift, rel=0.1)

    open_tab(page, "Dynamics")
    button(page, "Set θ = 0").click()
    expect(box(page, "tilt_deg")).to_have_value("0")
