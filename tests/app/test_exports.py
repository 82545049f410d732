"""Every chart as CSV and SVG, and every view as a script."""

import csv
import html
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.models import GlyphRenderer

import app
from app.charts.bands import band_charts
from app.charts.chart import Column
from app.charts.explore import Display, explore_frame
from app.charts.phases import boundaries_at, collapse_edge, phase_chart
from app.charts.sweep.views import sweep_charts
from app.exports.figure import chart_picture
from app.exports.table import chart_csv
from app.jobs.workers import solve_gas
from app.views.explore.summary import headline
from app.views.sweep.view import sweep_tasks
from app.views.tabs import PageState as State
from app.views.tabs import view_script
from physics import Gas
from tests.app.tasks import run_task


def explored(state):
    pin = state.pin and (solve_gas(state.pin[0]), state.pin[1])
    choices = Display(state.eta, zoom=state.zoom, exciton=state.exciton)
    response = solve_gas(state.gas)
    absorption, rates, *wavefunction = explore_frame(response, choices, pin).charts
    return [absorption, rates, *band_charts(response.ground), *wavefunction]


def swept(state, failures=None):
    request, failures = state.sweep_request(), failures or {}
    tasks = enumerate(sweep_tasks(request))
    results = {index: run_task(*task) for index, task in tasks if index not in failures}
    return sweep_charts(state.sweep_view, (request, results, failures))


def table(chart):
    return pd.read_csv(io.BytesIO(chart_csv(chart)), comment="#", float_precision="round_trip")


def run_script(state):
    names = {}
    exec(view_script(state), names)
    assert list(hv.render(names["figure"]).select({"type": GlyphRenderer}))
    return names


def test_every_chart_exports_with_its_provenance():
    sweep = {"tab": "sweep", "sweep_points": 3}
    charts = [
        *explored(State(exciton=1, pin=(Gas(0.1, 0.3, 0), 0.0))),
        swept(State(**sweep, sweep_view="map"), failures={1: "no reason"})[0],
        swept(State(**sweep, sweep_view="waterfall", eta=0))[0],
        *swept(State(**sweep, sweep_view="equilibrium", sweep_also=(2.0,))),
        *swept(State(**sweep, sweep_view="relaxation"))[:2],
        phase_chart({3: boundaries_at(0.0), 4: boundaries_at(0.1)}),
    ]
    for chart in charts:
        text, columns = chart_csv(chart).decode(), table(chart)
        description = (
            ElementTree.fromstring(chart_picture(chart, "svg")).find(".//{*}description").text
        )
        for record in (text, description):
            assert f"program: polar-excitons {app.__version__}\n" in record
            assert "temperature: " in record
        assert list(columns) == [column.name for column in chart.columns]
        for column in chart.columns:
            values = np.ravel(column.values)
            assert f"# unit of {column.name}: {column.unit}\n" in text
            np.testing.assert_allclose(columns[column.name][: len(values)], values, rtol=1e-14)
    assert "sum_rule_error: " in chart_csv(charts[0]).decode()
    assert {"rate_0_to_2", "rate_1_to_3"} <= set(table(charts[1]))


def test_the_files_of_a_spectrum_hold_its_warnings_its_continua_and_the_pin():
    gas, pinned = Gas(0.3, 0.45, 0.1), Gas(0.1, 0.3, 0)
    absorption, rates, *_ = explored(State(r_d=gas.r_d, pin=(pinned, 0.02)))
    (warning,) = solve_gas(gas).warnings
    for chart in (absorption, rates):
        assert f"# warnings: {warning}\n" in chart_csv(chart).decode()
        omega, height = (
            table(chart)[["omega_adiabatic", "absorption_continuum_1_to_3"]].dropna().values.T
        )
        assert height == pytest.approx(solve_gas(gas).spectrum(omega, 0)[1][1, 3])
    lines = table(absorption)["exciton_frequency_pinned"].dropna()
    assert list(lines) == [line.frequency for line in solve_gas(pinned).excitons]
    # Matplotlib names in a comment each text that it has drawn.
    drawn = " ".join(
        re.findall("<!-- (.*) -->", html.unescape(chart_picture(absorption, "svg").decode()))
    )
    assert f"Warning: {warning}" in drawn
    assert "Pinned: r_d = 0.1, √n·a⊥ = 0.3, T/T* = 0, η = 0.02." in drawn


def test_text_stays_text():
    text = "=1+1,@x;-y\n$\\bad{$ <b>&"
    bands = explored(State())[2]
    chart = replace(
        bands,
        title=text,
        metadata={"file": text, "offset": -1.5e-3},
        series=(replace(bands.series[1], label=text),),
        columns=(Column(text, "1", [-1.0]),),
    )
    content = chart_csv(chart).decode()
    *head, numbers = content.splitlines()
    assert (numbers, len(head)) == ("-1.0", 7)
    assert "offset: -0.0015" in content
    for separator in ",;":
        cells = [cell for row in csv.reader(head, delimiter=separator) for cell in row]
        assert not any(cell.strip().startswith(tuple("=@+-")) for cell in cells)
    assert (
        "<b>&" in ElementTree.fromstring(chart_picture(chart, "svg")).find(".//{*}description").text
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"eta": 0.0, "exciton": 2},
        {"lattice_depth": 60.0, "zoom": (1.7, 1.9)},
        {"pin": (Gas(0.1, 0.3, 1), 0.1)},
        {"temperature": 20.0},
    ],
    ids=str,
)
def test_the_script_of_explore_gives_its_numbers(settings, capsys):
    state = State(**settings)
    names, charts = run_script(state), explored(state)
    columns = table(charts[0])
    frame = explore_frame(names["response"], Display(state.eta))
    assert (frame.peak is None) == (state.temperature < 1)
    assert re.search(r"Modulate at [\d.]+", headline(frame))[0] in capsys.readouterr().out
    assert names["omega"] == pytest.approx(columns["omega"].values)
    assert names["absorption"] == pytest.approx(columns["absorption"].values)
    assert names["rates"][0, 2] == pytest.approx(table(charts[1])["rate_0_to_2"].values)
    assert names["bands"][:, 1] == pytest.approx(table(charts[2])["energy_hf_1"].values)
    if state.pin:
        assert names["pinned_absorption"] == pytest.approx(columns["absorption_pinned"].values)
    if state.exciton:
        assert names["wavefunction"][1, 3][0] == pytest.approx(table(charts[4])["psi_1_to_3"][0])


def test_the_scripts_of_sweeps_give_their_numbers():
    state = State(tab="sweep", sweep_view="equilibrium", sweep_points=2, sweep_also=(2.0,))
    names, columns = run_script(state), table(swept(state)[2])
    for dataset, suffix in ((names["sweep"], "0.1"), (names["others"][2], "2")):
        expected = columns[f"chemical_potential_T_{suffix}"].values
        assert dataset["chemical_potential"].values == pytest.approx(expected)

    state.sweep_view = "relaxation"
    rates, charts = run_script(state)["rates"], swept(state)
    totals = [sum(channels.values()) for channels in rates[2, None]]
    assert totals == pytest.approx(table(charts[0])["relaxation_averaged_T_2"].values)
    at_rest = [channels["12;10"] for channels in rates[0.1, 0]]
    assert at_rest == pytest.approx(table(charts[2])["relaxation_12_10_p_0_T_0.1"].values)


def test_the_script_of_the_phases_gives_their_numbers():
    names = run_script(State(tab="phases"))
    columns = table(phase_chart({2: boundaries_at(-0.2)}, collapse_edge()))
    assert columns.values[0, :4] == pytest.approx([names["r_d"][2], *names["widths"][2]])
    edge = np.array([names["collapse_widths"], names["collapse_r_d"]]).T
    assert columns[["width_of_collapse", "r_d_of_collapse"]].values == pytest.approx(edge)
    assert edge[-1, 1] == pytest.approx(names["r_d"][0], abs=0.005)  # so the region is whole
