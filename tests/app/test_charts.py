"""The charts of Explore, across the slider box."""

import itertools
import subprocess
import sys

import numpy as np
import pytest

from app.charts.bands import band_charts
from app.charts.explore import Display, explore_frame
from app.charts.spectrum import spectrum_charts
from app.jobs.workers import solve_gas
from app.views.explore.collisions import safe_eta
from app.views.explore.summary import headline
from physics import Gas
from tests.advice import codes

CORNERS = [Gas(*corner) for corner in itertools.product((0, 1), (0.02, 0.6), (0, 20))]


@pytest.mark.parametrize("gas", [*CORNERS, Gas(0.17, 0.14, 13, 40), Gas(0.001, 0.3, 0)], ids=repr)
def test_every_corner_gives_charts_that_show_the_answer(gas):
    response = solve_gas(gas)
    for eta, log in [(0, True), (1, False)]:
        frame = explore_frame(response, Display(eta, log, exciton=1))
        for chart in (*frame.charts, *band_charts(response.ground)):
            for low, high in (chart.x_range, chart.y_range, chart.spike_range):
                assert -np.inf < low < high < np.inf
            assert not chart.log_y or chart.y_range[0] > 0
            assert all(np.isfinite(column.values).all() for column in chart.columns)
        answer = frame.peak or frame.excitons[0].frequency
        assert frame.charts[0].x_range[0] < answer < frame.charts[0].x_range[1]
        assert f"Modulate at {answer:.5f}" in headline(frame)


def test_a_tilted_gas_shows_both_directions_its_fermi_surface_and_its_floor_on_eta():
    response = solve_gas(Gas(0.05, 0.2, 0, tilt_deg=54.7))
    bands, _, surface = band_charts(ground := response.ground)
    curves = {series.label: series for series in (*bands.series, *surface.series)}
    assert curves["HF 0 across"].y == pytest.approx(ground.bands(curves["HF 0"].x, 90)[:, 0])
    assert curves["HF 0 across"].y[-1] > curves["HF 0"].y[-1]
    x, y = curves["α = 0"].x, curves["α = 0"].y
    assert x.max() / y.max() == pytest.approx(ground.aspect_ratio, abs=1e-3)
    assert np.trapezoid(x, y) == pytest.approx(4 * np.pi**2, rel=2e-3)  # it holds every particle
    assert f"{ground.aspect_ratio:.4f}" in surface.title
    assert surface.metadata["tilt_deg"] == 54.7
    frame = explore_frame(response, Display(0, exciton=1))
    assert {"no_exciton", "below_eta_floor"} <= set(codes(frame.warnings))
    assert f"Modulate at {response.peak_frequency(0):.5f}" in headline(frame)


def test_a_zoom_resolves_a_line_that_is_far_narrower_than_the_window():
    response = solve_gas(Gas(0.05, 0.2, 0.1))
    line, eta = response.excitons[0], 1e-4
    half_width = eta * response.ground.gas.energy_unit
    zoom = (line.frequency - 3 * half_width, line.frequency + 3 * half_width)
    curve = spectrum_charts(response, eta, zoom=zoom)[0].series[0]
    assert (curve.x[0], curve.x[-1]) == pytest.approx(zoom, abs=1e-14)
    lorentzian = (
        line.weight * half_width / np.pi / ((curve.x - line.frequency) ** 2 + half_width**2)
    )
    assert curve.y == pytest.approx(lorentzian, rel=1e-3)


def test_a_transition_has_one_colour_and_the_rates_add_up():
    frame = explore_frame(solve_gas(Gas(0.05, 0.28, 10)), Display(0.01, exciton=1))
    colours = {}
    for chart in frame.charts:
        for series in chart.series:
            if "→" in series.label:
                colours.setdefault(series.label[:3], set()).add(series.colour)
    assert {"0→2", "1→3", "2→4"} <= colours.keys()
    assert all(len(found) == 1 for found in colours.values())
    assert len(set.union(*colours.values())) == len(colours)
    absorption, rates = frame.charts[:2]
    drawn = sum(series.y for series in rates.series if series.kind == "line")
    assert drawn.max() == pytest.approx(absorption.series[0].y.max(), rel=2e-3)


@pytest.mark.parametrize(("decay", "eta"), [(0.0199, 0.01), (0.02, 0.011), (1.9, 0.96), (3.3, 1.7)])
def test_the_suggested_eta_is_the_first_that_clears_the_warning(decay, eta):
    assert safe_eta(decay) == eta


def test_workers_can_chart_and_export_without_the_web_stack():
    modules = "app.charts.explore, app.charts.sweep.views, app.charts.phases, app.exports.figure"
    check = "assert not {'panel', 'bokeh', 'holoviews', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", f"import sys, {modules}; {check}"], check=True)
