"""The Dynamics tab."""

import re

import numpy as np
import pytest
import xarray

import physics
from tests.browser.driving import (
    address_holds,
    button,
    download,
    enter,
    expect,
    finished,
    pixel,
    read_table,
    shows,
)


def shows_curve(page, figure, label, values):
    shows(page, figure, label, lambda _, y: y.shape == values.shape and np.allclose(y, values))


def test_a_link_plots_the_numbers_of_evolve(page, server, tmp_path):
    gas = physics.Gas(0.02, 0.2, 0)
    omega = physics.tdhf(physics.hartree_fock(gas)).excitons[0].frequency
    settings = "dynamics_periods=4&dynamics_depth=0.08"
    page.goto(f"{server.url}?tab=dynamics&r_d=0.02&width=0.2&temperature=0&{settings}")
    status = page.get_by_text(re.compile(r"\d+ subbands · energy"))
    ground = physics.hartree_fock(gas, subbands=int(status.inner_text().split()[0]))
    pulse = {"depth": 0.08, "shape": "square"}
    evolution = physics.evolve(ground, omega=omega, periods=4, **pulse)
    assert ground.subbands > physics.hartree_fock(gas).subbands
    expect(page.locator(".dynamics-summary .notice")).to_have_count(0)
    shows_curve(page, "dynamics_energy", "TDHF", evolution.energy)
    shows_curve(page, "dynamics_energy", "linear response", evolution.linear_energy)
    shows_curve(page, "dynamics_populations", "α = 2", evolution.bare_populations[:, 2])

    enter(page.get_by_role("textbox", name="Time, typed"), 3)
    shows_curve(page, "dynamics_density", "t = 3.00", evolution.density[150])
    page.get_by_role("slider", name="Time").press("ArrowRight")
    shows_curve(page, "dynamics_density", "t = 3.02", evolution.density[151])
    address_holds(page, dynamics_time="3.02")

    name, content = download(page, button(page, "NetCDF"))
    (tmp_path / name).write_bytes(content)
    assert xarray.load_dataset(tmp_path / name).energy.values == pytest.approx(evolution.energy)

    finished(page, 33)
    table = read_table(download(page, button(page, "CSV", within="map"))[1])
    point = table[np.isclose(table.periods, 3)].iloc[19]
    alone = physics.evolve(ground, omega=point.omega, periods=3, **pulse)
    assert point.energy == pytest.approx(alone.energy[-1], rel=2e-3)

    page.mouse.click(*pixel(page, "dynamics_map", point.omega, 2))
    address_holds(page, dynamics_omega=str(round(point.omega, 5)))
    expect(page.get_by_text(f"at {point.omega:.5f}")).to_be_visible()
    finished(page, 33)


def test_refusals_and_warnings_name_the_form_and_long_work_is_cancelled(page, server_url):
    page.goto(f"{server_url}?tab=dynamics&dynamics_depth=11")
    expect(page.get_by_text("“Depth” must be at most 1, got 11")).to_be_visible()

    enter(page.get_by_label("Duration"), 1000)
    enter(page.get_by_label("Depth", exact=True), 0.1)
    button(page, "Cancel", within="dynamics-summary").click()
    expect(button(page, "Solve")).to_be_visible()

    enter(page.get_by_label("Subbands"), 5)
    enter(page.get_by_label("Duration"), 40)
    expect(page.locator(".dynamics-summary").get_by_text("“Subbands”=10")).to_be_visible()
    button(page, "Cancel", within="map").click()
    expect(page.get_by_text(re.compile(r"Cancelled at \d+ of 33"))).to_be_visible()
