"""The menu of the paper's figures, from top to bottom."""

from functools import cache

import numpy as np
import pytest

import physics
from app.jobs.workers import solve_gas
from app.session.paper_figures import FIGURES
from physics import Gas
from tests.browser.driving import expect, finished, open_figure, shows, shows_spectrum

ground_state = cache(physics.hartree_fock)


def test_every_figure_shows_its_numbers(page, server):
    page.goto(server.url)
    for figure in FIGURES:
        open_figure(page, figure.label)
        expect(page.get_by_text(f"{figure.label}. {figure.remark}")).to_be_visible()
        name = figure.settings["tab"]
        tab = page.get_by_role("tab", name=name.capitalize())
        expect(tab).to_have_attribute("aria-selected", "true")
        CHECKS[name](page, figure.settings)
        expect(page.locator(".stale:visible, .is-error:visible")).to_have_count(0)


def gas_of(settings, **changes):
    return Gas(**{name: settings[name] for name in ("r_d", "width", "temperature")} | changes)


def check_explore(page, settings):
    if settings["large"] is None:
        shows_spectrum(page, solve_gas(gas_of(settings)), 0.01)
        return
    bands = ground_state(gas_of(settings)).bands
    shows(page, "bands", "HF 1", lambda k, band: band == pytest.approx(bands(k)[:, 1]))
    expect(page.locator(".absorption")).to_be_hidden()
    for name in ("bands", "density_of_states"):
        assert page.locator(f".{name}").bounding_box()["height"] > 600


def check_phases(page, _):
    finished(page, 15)
    # Without interactions subband 1 starts to fill at a width of 1/√2π.
    ends = pytest.approx([(2 * np.pi) ** -0.5, 0.2476], abs=5e-4)
    shows(
        page, "phases", "subband 1 starts to fill", lambda x, y: len(x) == 14 and y[3::10] == ends
    )


def check_sweep(page, settings):
    axis, view = settings["sweep_axis"], settings["sweep_view"]
    values = np.linspace(settings["sweep_from"], settings["sweep_to"], settings["sweep_points"])
    temperatures = (settings["temperature"], *settings["sweep_also"])
    finished(page, len(values) * len(temperatures))
    # The ends are solved first and the odd points last, so a partial plot cannot pass.
    checked = [0, 1, len(values) // 2, -1]

    def curve(figure, label, number):
        expected = pytest.approx([number(gas) for gas in gases], rel=1e-7)
        whole = pytest.approx(values)
        shows(page, figure, label, lambda x, y: x == whole and y[checked] == expected)

    for temperature in reversed(temperatures):
        gases = [gas_of(settings, **{"temperature": temperature, axis: v}) for v in values[checked]]
        run = f", T/T* = {temperature:g}" if settings["sweep_also"] else ""
        if view == "relaxation":
            curve("relaxation", "all channels" + run, decay_rate)
        else:
            curve("chemical_potential", "HF" + run, lambda g: ground_state(g).chemical_potential)
            curve("compressibility", "HF" + run, lambda gas: ground_state(gas).compressibility)
    if view != "relaxation":
        curve("populations", "α = 0", lambda gas: ground_state(gas).populations[0])
    if view == "equilibrium":
        curve("bare_populations", "α = 0", lambda gas: ground_state(gas).bare_populations[0])
    if view == "waterfall":
        strongest = solve_gas(gases[1]).excitons[0].frequency
        shows(
            page,
            "sweep_waterfall",
            "exciton branches",
            lambda x, y: any(np.hypot(x - strongest, y - values[1]) < 1e-9),
        )
        shows(page, "sweep_waterfall", "0→2 continuum", lambda x, _: np.nanmin(x) < 2)


def decay_rate(gas):
    return sum(physics.relaxation_rates(gas).values()) / gas.r_d**2


CHECKS = {"explore": check_explore, "phases": check_phases, "sweep": check_sweep}
