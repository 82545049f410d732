"""The Sweep and Phases tabs."""

import re

import numpy as np
import pytest
import xarray

import physics
from benchmarks.local_server import wait_for
from physics import Gas
from tests.browser.driving import (
    box,
    button,
    download,
    enter,
    expect,
    finished,
    pixel,
    plotted,
    read_table,
    shows,
)


def test_a_sweep_fills_in_cancels_and_moves_the_slider(page, server_url, tmp_path):
    page.goto(f"{server_url}?tab=sweep&temperature=12&sweep_points=201")
    wait_for(lambda: plotted(page, "chemical_potential"), "the first points")
    button(page, "Cancel").hover()
    page.mouse.down()  # and held until a further point has been drawn
    drawn = plotted(page, "chemical_potential")["HF"].shape[1]
    shows(page, "chemical_potential", "HF", lambda widths, _: len(widths) > drawn)
    page.mouse.up()
    expect(page.get_by_text(re.compile(r"Cancelled at \d+ of 201"))).to_be_visible()
    expect(button(page, "Resume")).to_be_visible()
    expect(page.get_by_text("partial", exact=True)).to_have_count(4)
    assert 0 < plotted(page, "chemical_potential")["HF"].shape[1] < 201
    name, content = download(page, button(page, "CSV", within="c"))
    assert re.search(rb"# partial: \d+ of 201 points solved", content)
    assert download(page, button(page, "NetCDF"))[0] == "sweep_width_partial.nc"

    enter(page.get_by_label("Points", exact=True), 5000)
    expect(page.get_by_text("“Points” must be from 2 to 201, got 5000")).to_be_visible()
    enter(box(page, "temperature"), 0.1)
    enter(page.get_by_label("Points", exact=True), 6)
    finished(page, 6)
    expect(page.get_by_text("partial", exact=True)).to_have_count(0)
    shows(page, "chemical_potential", "HF", lambda widths, _: len(widths) == 6)
    widths, mu = plotted(page, "chemical_potential")["HF"]
    grounds = [physics.hartree_fock(Gas(0.05, width, 0.1)) for width in widths]
    assert widths == pytest.approx(np.linspace(0.1, 0.6, 6))
    assert mu == pytest.approx([ground.chemical_potential for ground in grounds])

    page.mouse.move(*pixel(page, "chemical_potential", widths[1] + 0.01, mu[1]), steps=2)
    expect(page.get_by_text(f"= {mu[1]:.3f} at √n·a⊥ = 0.2")).to_be_visible()
    page.mouse.click(*pixel(page, "sweep_map", 1.97, 0.31))
    expect(box(page, "width")).to_have_value("0.3")
    finished(page, 6)

    name, content = download(page, button(page, "NetCDF"))
    (tmp_path / name).write_bytes(content)
    assert xarray.load_dataset(tmp_path / name)["chemical_potential"].values == pytest.approx(mu)
    _, content = download(page, button(page, "CSV", within="c"))
    assert read_table(content)["chemical_potential"].values == pytest.approx(mu)

    enter(box(page, "r_d"), 1)
    warning = physics.hartree_fock(Gas(1, 0.1, 0.1)).warnings[0].partition(" times ")[2]
    expect(page.locator(".sweep-progress").get_by_text(warning)).to_be_visible()
    finished(page, 6)
    assert warning in download(page, button(page, "CSV", within="c"))[1].decode()

    enter(page.get_by_label("To", exact=True), 0.1)
    expect(page.get_by_text("A sweep needs two different ends")).to_be_visible()
    expect(page.get_by_text("stale")).to_have_count(4)
    expect(button(page, "NetCDF")).to_be_hidden()


def test_a_click_on_the_phases_moves_the_sliders(page, server_url):
    page.goto(f"{server_url}?tab=phases")
    finished(page, 15)
    shows(page, "phases", "subband 1 starts to fill", lambda r_d, _: len(r_d) == 14)
    shapes = plotted(page, "phases")
    first, second = (shapes[f"subband {a} starts to fill"][1, [3, 8, 13]] for a in (1, 2))
    assert first == pytest.approx([0.3989, 0.3070, 0.2476], abs=5e-4)
    assert second == pytest.approx([0.6910, 0.5669, 0.4782], abs=5e-4)
    assert shapes["collapse begins"][:, 3] == pytest.approx([-0.437, 0.3], abs=5e-4)

    page.mouse.click(*pixel(page, "phases", -0.4, 0.2))
    expect(box(page, "width")).not_to_have_value("0.45")
    clicked = [float(box(page, name).input_value()) for name in ("r_d", "width")]
    assert clicked == pytest.approx([-0.4, 0.2], abs=0.004)
    dot = "Bokeh.documents[0].get_model_by_name('phases.present').data"
    wait_for(lambda: page.evaluate(f"[{dot}.x[0], {dot}.y[0]]") == clicked, "the present point")
