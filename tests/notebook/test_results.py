"""`polar_excitons`: its names, and every result as a table and as a plot."""

import doctest
import pickle
import subprocess
import sys
from pathlib import Path

import holoviews as hv
import numpy as np
import pytest
import xarray

import physics
import polar_excitons as pe
from app.notebook.arguments import PLOTS, link_query
from app.plots.card import PlotCard
from app.session.link import apply_link
from app.views.batch import Batch
from app.views.plan.entries import to_setup
from app.views.tabs import TABS, PageState
from tests.advice import refused
from tests.lab.cases import SCANS, paper_plan, worked

GAS = pe.Gas(0.05, 0.45, 0.1)
# For each result: a column of its table, a chart, an element of it, and the numbers of both.
CASES = {
    "ground": ("populations", None, None, lambda ground: ground.populations),
    "response": (
        "weight",
        "absorption",
        "exciton weight",
        lambda r: [e.weight for e in r.excitons],
    ),
    "evolution": ("energy", "energy", "TDHF", lambda evolution: evolution.energy),
    "plan": ("heating_nk", "heating", "scan list", lambda plan: plan.scan.heating_nk),
    "signal": ("heating_nk", "heating", "heating", lambda signal: signal.heating_nk),
    "scan": ("signal", "measured", "signal", lambda scan: scan.signal),
    "fit": ("residuals", "residuals", "residual", lambda fit: fit.residuals),
}


@pytest.fixture(scope="module")
def results():
    ground = pe.hartree_fock(GAS)
    plan = pe.plan(worked(), pe.Pulse("blackman", 2), correlations=False, linear=True)
    noisy = np.random.default_rng(0).normal(plan.scan.heating_nk, 1)
    scan = pe.Scan(plan.scan.frequency_khz, noisy)
    return {
        "ground": ground,
        "response": pe.tdhf(ground),
        "evolution": pe.evolve(ground, omega=2, depth=0.05, periods=3),
        "plan": plan,
        "signal": plan.curve,
        "scan": scan,
        "fit": pe.fit(scan),
    }


def heights(overlay, label):
    return [one.dimension_values(1) for one in overlay if one.label == label][-1]


def test_it_has_all_of_physics_and_loads_no_plotting_library_for_that():
    assert set(pe.__all__) == {
        *physics.__all__,
        "plot",
        "figure",
        "dashboard",
        "read_scan",
        "Choices",
        "example",
        "absorption_map",
    }
    assert all(getattr(pe, name) is getattr(physics, name) for name in physics.__all__)
    code = "import sys, polar_excitons as pe; pe.Gas, pe.plan, pe.read_scan; print(*sys.modules)"
    root = Path(pe.__file__).parent
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).split()
    assert not {"bokeh", "holoviews", "panel", "matplotlib", "pandas", "xarray"} & set(loaded)


def test_the_examples_in_public_docstrings_hold():
    runner = doctest.DocTestRunner()
    for name, thing in {"module": pe, **{name: getattr(pe, name) for name in pe.__all__}}.items():
        if thing is pe or callable(thing):
            for example in doctest.DocTestFinder().find(thing, name):
                runner.run(example)
    failed, tried = runner.summarize()
    assert tried > failed == 0


@pytest.mark.parametrize("name", CASES)
def test_a_result_converts_saves_and_displays_briefly(name, results, tmp_path):
    result, (column, _, _, numbers) = results[name], CASES[name]
    result.to_xarray().to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
    assert xarray.load_dataset(tmp_path / "result.nc")[column].values == pytest.approx(
        numbers(result)
    )
    table = pickle.loads(pickle.dumps(result)).to_pandas()
    assert table[column].values == pytest.approx(numbers(result))
    assert set(table.attrs["units"]) == {table.index.name, *table.columns}
    html = result._repr_html_()
    assert f"<th>{column}" in html
    assert len(html) < len(repr(result)) + 3000


@pytest.mark.parametrize("name", CASES)
def test_a_plot_has_the_numbers_of_its_result_and_saves(name, results, tmp_path):
    result, (_, chart, label, numbers) = results[name], CASES[name]
    if chart is not None:
        drawn = heights(pe.plot(result, chart), label)
        assert drawn.size > 1
        assert np.isin(drawn, numbers(result)).all()
    hv.save(pe.plot(result), tmp_path / "figure.html")
    assert '"name":"Line"' in (tmp_path / "figure.html").read_text(encoding="utf-8")


def test_tables_carry_inputs_and_take_signals_of_any_shape(results):
    plan, fit = results["plan"], results["fit"]
    assert results["response"].to_xarray().attrs["r_d"] == GAS.r_d
    assert plan.to_xarray().attrs["peak_khz"] == plan.peak_khz
    assert fit.to_pandas().attrs["centre_khz_error"] == fit.centre.error
    assert plan.to_pandas()["transfer_2"].values == pytest.approx(plan.scan.transfer[2])
    for frequency in (29.0, [], [[29, 28], [27, 29]]):
        signal = plan.signal(frequency)
        assert list(signal.to_pandas().index) == list(np.ravel(frequency))
        assert "<table" in signal._repr_html_()
        hv.render(pe.plot(signal))


def test_composed_spectra_keep_their_axes_and_weights_stand_on_their_own(results):
    response = results["response"]
    both = pe.plot(response, "absorption") * pe.plot(response, "absorption", eta=0.1)
    figure = hv.render(both * hv.VLine(1.99))
    assert type(figure.y_scale).__name__ == "LogScale"
    on_right = [one for one in figure.renderers if one.y_range_name == "spikes"]
    assert {type(one.glyph).__name__ for one in on_right} == {"Segment", "Scatter", "Text"}
    assert figure.extra_y_ranges["spikes"].end > response.excitons[0].weight


def test_each_scan_of_a_joint_fit_has_its_own_frequency_axis():
    scans, pulses = [], [pe.Pulse("blackman", 2, drive=x) for x in ("amplitude", "position")]
    for pulse in pulses:
        scan = paper_plan(worked(), pulse).scan
        noisy = np.random.default_rng(0).normal(scan.heating_nk / scan.heating_nk.max(), 0.02)
        scans.append((pe.Scan(scan.frequency_khz, noisy), worked(), pulse))
    joint = pe.joint_fit(scans, correlations=False, linear=True)
    # The last is how a user would put them side by side.
    for layout in (pe.plot(joint), pe.plot(joint, "scan-1") + pe.plot(joint, "scan-2")):
        figures = [figure for figure, *_ in hv.render(layout).children]
        for figure, (scan, *_) in zip((figures[0], figures[-1]), scans, strict=True):
            low, high = figure.x_range.start, figure.x_range.end
            assert low <= scan.frequency_khz.min() < scan.frequency_khz.max() <= high
            assert high - low < 1.2 * np.ptp(scan.frequency_khz)


def test_a_sweep_is_plotted_along_uneven_values_in_any_order():
    grid = physics.sweeps.Grid(GAS, eta=0.01, axes={"r_d": [0, 0.05], "width": [0.3, 0.1, 0.15]})
    points = [physics.sweeps.solve_point(gas, grid.sampling) for gas in grid.gases]
    sweep = physics.sweeps.assemble(grid, dict(enumerate(points)))
    with pytest.raises(ValueError, match=r"one axis.*isel\(r_d=0\)"):
        pe.plot(sweep)
    row = sweep.sel(r_d=[0.05])
    mu = heights(pe.plot(row, "chemical_potential"), "HF")
    assert mu == pytest.approx(row.chemical_potential.values[0, [1, 2, 0]])
    hv.render(pe.plot(row))
    hv.render(pe.plot(sweep.sel(width=0.3), "map"))
    stopped = physics.sweeps.assemble(grid, dict(enumerate(points[:5]))).sel(r_d=0.05)
    assert "(partial: 2 of 3 points)" in hv.render(pe.plot(stopped, "compressibility")).title.text


def test_a_scan_is_read_from_a_path_and_plotted():
    reading = pe.read_scan(SCANS / "clean.csv")
    from_bytes = pe.read_scan((SCANS / "clean.csv").read_bytes()).scan
    assert heights(pe.plot(reading), reading.signal) == pytest.approx(from_bytes.averaged().signal)


def test_bad_arguments_are_named(results):
    for call, code, message in [
        (lambda: pe.plot(GAS), "not_a_result", "result must be a GroundState"),
        (lambda: pe.plot(xarray.Dataset()), "not_a_result", "Dataset of sweep"),
        (lambda: pe.plot(results["ground"], "rates"), "not_an_option", "bands, density_of_states"),
        (lambda: pe.plot(results["ground"], eta=0.1), "does_not_apply", "eta applies only"),
        (lambda: pe.plot(results["response"], eta=-1), "below_limit", "eta must"),
        (lambda: pe.dashboard("nowhere"), "bad_settings", "tab must be one of"),
        (lambda: pe.dashboard(r_d=-1), "bad_settings", "r_d must"),
        (lambda: pe.dashboard(colour=None), "bad_settings", "'colour' is not a setting"),
        (lambda: pe.dashboard(r_d=GAS), "not_text", "r_d must be text"),
    ]:
        with refused(code) as caught:
            call()
        assert message in str(caught.value)


def test_the_plan_tab_takes_the_lattice_depth_of_an_experiment():
    state = PageState()
    apply_link(state, link_query("plan", {"lattice_depth": 200, "waist_um": None}))
    assert to_setup(state.plan_entries).experiment.layer.lattice_depth == pytest.approx(200)
    with refused("given_twice", "lattice_depth", "lab_depth"):
        link_query("plan", {"lattice_depth": 200, "lab_depth": 100})


@pytest.mark.parametrize(
    ("tab", "taken", "idle"),
    [
        ("plan", {"number": 3000}, {"r_d": 0.2}),
        ("plan", {"cloud": "trapped"}, {"density_cm2": 1e8}),
        ("plan", {"trap_khz": 20}, {"lattice_spacing_nm": None}),
        ("explore", {"eta": 0.1, "lattice_depth": None}, {"field_kv_cm": 3}),
        ("explore", {"large": "explore-bands"}, {"sweep_points": 5}),
        ("phases", {"r_d": 0.2}, {"temperature": 1}),
        ("dynamics", {"lattice_depth": 200}, {"eta": 0.1}),
        ("sweep", {"eta": 0.1}, {"large": "explore-bands"}),
        ("sweep", {"sweep_view": "relaxation"}, {"eta": 0.1}),
        ("sweep", {"sweep_view": "equilibrium", "large": "sweep-d"}, {"eta": 0.1}),
        ("explore", {"exciton": 2}, {"large": "explore-nothing"}),
        ("explore", {"width": 0.2}, {"exciton": 9}),
        (None, {"r_d": 0.2, "field_kv_cm": 3}, {"dynamics_ramp_periods": 2}),
    ],
)
def test_the_dashboard_refuses_a_setting_that_would_have_no_effect(tab, taken, idle):
    assert link_query(tab, taken).keys() >= {key for key, x in taken.items() if x is not None}
    with refused("does_not_apply", *idle):
        pe.dashboard(tab, **taken, **idle)


@pytest.mark.parametrize("tab", ["explore", "sweep", "phases", "dynamics"])
def test_the_plots_that_the_dashboard_enlarges_are_those_of_the_page(tab, monkeypatch):
    keys, state = set(), PageState(tab="plan")  # a tab that is not open solves nothing
    monkeypatch.setattr(Batch, "start", lambda *_, **__: None)
    monkeypatch.setattr(PlotCard, "_write_header", lambda card: keys.add(card._key))
    TABS[tab].view(state)
    assert {key.removeprefix("plan-") for key in keys} == {*PLOTS[tab]}
