"""What a sweep shows between and beside its points, and what a new η costs."""

import asyncio
import io

import numpy as np
import pytest
import xarray

import physics
from app.charts.phases import boundaries_at, phase_chart
from app.charts.sweep.between_rows import rows_between
from app.charts.sweep.spectra import _row_values
from app.charts.sweep.views import sweep_charts
from app.exports.sweep import sweep_netcdf
from app.jobs.workers import Pool, Visitor, solve_gas
from app.settings import Settings
from app.views.sweep.view import sweep_tasks
from app.views.tabs import PageState
from physics.advice import RefusalError
from physics.collisions import golden_rule
from tests.app.tasks import run_task


def first_chart(**settings):
    state = PageState(sweep_points=2, **settings)
    request = state.sweep_request()
    results = {index: run_task(*task) for index, task in enumerate(sweep_tasks(request))}
    return sweep_charts(state.sweep_view, (request, results, {}))[0]


@pytest.mark.parametrize("view", ["map", "waterfall"])
def test_a_sweep_marks_where_the_gas_collapses(view):
    state = PageState(sweep_axis="r_d", sweep_from=-0.4, sweep_to=0.1, sweep_points=3, width=0.1)
    request = state.sweep_request()
    collapsing, attractive, _ = sweep_tasks(request)
    with pytest.raises(RefusalError) as refusal:
        run_task(*collapsing)
    failures = {0: refusal.value.advice, 2: "a worker was lost"}
    for chart in sweep_charts(view, (request, {1: run_task(*attractive)}, failures)):
        (band,) = (one for one in chart.series if one.label == "the gas collapses")
        r_d = band.x if chart.x.name == "r_d" else band.y
        assert r_d.min() <= -0.4
        assert r_d.max() == pytest.approx(-0.275)
        assert chart.metadata["collapses_at"] == "r_d = -0.4"


def test_a_line_moves_between_rows_instead_of_fading():
    omega = np.linspace(0, 1, 1001)
    centres = np.array([[0.4, np.nan], [0.6, 0.9]])
    spectra = 1 / (1 + ((omega - centres[:, :1]) / 0.01) ** 2)
    rows = rows_between(omega, spectra, centres, np.array([0, 0.25, 0.5, 1]))
    assert rows[[0, -1]] == pytest.approx(spectra)
    assert omega[rows.argmax(axis=1)] == pytest.approx([0.4, 0.45, 0.5, 0.6])
    assert rows.max(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("values", "rows"),
    [(np.linspace(0, 1, 41), 201), (np.linspace(0, 1, 300), 300), (np.geomspace(1e-3, 1, 9), 9)],
)
def test_a_map_keeps_a_row_for_every_point(values, rows):
    heights = _row_values(values)
    assert heights.size == rows
    assert heights[:: (rows - 1) // (values.size - 1)] == pytest.approx(values)


def test_every_row_of_a_waterfall_has_its_share_in_the_margin():
    hot = {"sweep_axis": "temperature", "sweep_from": 0.5, "sweep_to": 18.5}
    chart = first_chart(sweep_view="waterfall", eta=0.0, width=0.2, **hot)
    shares = chart.series[-1]
    strongest = (solve_gas(physics.Gas(0.05, 0.2, t)).excitons[0].fraction for t in (0.5, 18.5))
    assert [float(note[:-1]) / 100 for note in shares.notes] == pytest.approx(
        list(strongest), abs=1e-3
    )
    assert max(np.nanmax(one.x) for one in chart.series[:-1]) < shares.x[0] < chart.x_range[1]


def test_a_new_eta_solves_no_gas_again(monkeypatch):
    jobs = []

    async def submit(_, function, args, background, on_progress):
        jobs.append(function)
        return function(*args), 0

    async def sweep(visitor, eta):
        tasks = sweep_tasks(PageState(sweep_points=2, eta=eta).sweep_request())
        return [await visitor.cached(function, *args) for function, args in tasks]

    monkeypatch.setattr(Visitor, "_submit", submit)
    visitor = Visitor(Pool(Settings()))
    asyncio.run(sweep(visitor, 0.01))
    point = asyncio.run(sweep(visitor, 0.02))[-1]
    assert jobs.count(solve_gas) == 2
    expected = solve_gas(physics.Gas(0.05, 0.6, 0.1)).absorption(point.arrays["omega"], 0.02)
    assert point.arrays["absorption"] == pytest.approx(expected)


def test_the_error_of_the_relaxation_covers_a_finer_quadrature(monkeypatch):
    chart = first_chart(sweep_view="relaxation", temperature=2.0)
    monkeypatch.setattr(golden_rule, "_AVERAGED", golden_rule._Orders(24, 20, 14))
    finer = [sum(physics.relaxation_rates(physics.Gas(1, w, 2)).values()) for w in (0.1, 0.6)]
    error = chart.metadata["largest_quadrature_error"]
    assert np.abs(chart.series[0].y - finer).max() < error < 0.02 * max(finer)


def test_a_phase_boundary_lies_within_its_error():
    chart = phase_chart({13: boundaries_at(1.0)})
    width, error = chart.columns[1].values[0], chart.metadata["largest_width_error"]
    assert error < 1e-3
    for side in (-1, 1):
        ground = physics.hartree_fock(physics.Gas(1, width + 2 * side * error, 0), subbands=22)
        mu = ground.chemical_potential * ground.gas.energy_unit
        assert np.sign(mu - ground.bands([0.0])[0, 1]) == side


@pytest.mark.parametrize("view", ["equilibrium", "relaxation"])
def test_the_netcdf_holds_what_the_page_shows(view):
    state = PageState(sweep_points=2, sweep_view=view, sweep_also=(2.0, 1.0), eta=0.3, sweep_to=0.2)
    request = state.sweep_request()
    results = {i: run_task(*task) for i, task in enumerate(sweep_tasks(request)) if i != 1}
    outcome = (request, results, {})
    dataset = xarray.load_dataset(io.BytesIO(sweep_netcdf(outcome)), engine="h5netcdf")
    assert dataset.temperature.values.tolist() == [0.1, 2, 1]
    assert dataset.partial == "5 of 6 points solved, 1 pending"
    assert dataset.status.values[0].tolist() == ["ok", "pending"]
    if view == "equilibrium":
        assert dataset.eta == 0.3
        saved, chart = dataset.compressibility, sweep_charts(view, outcome)[3]
    else:
        saved = dataset.relaxation.sel(momentum="averaged").sum("channel", skipna=False)
        chart = sweep_charts(view, outcome)[0]
    np.testing.assert_allclose(saved, [each.values for each in chart.columns[1:]])
