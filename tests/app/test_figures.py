"""Figures for papers: their words, measured as they are drawn, and their files."""

import io
import itertools
import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray
from matplotlib.text import Text

import polar_excitons as pe
from app.charts.catalogue import charts_of
from app.charts.chart import Series
from app.cli import COMMANDS, build_parser, main
from app.exports.figure import figure_of
from app.render.typeset import typeset
from physics.lab.design.best import dataset_of
from physics.lab.design.survey import Case, Outcome, survey_of
from physics.sweeps import Grid, assemble, solve_point
from tests.advice import refused
from tests.lab.cases import SCANS, paper_plan, worked

GAS = pe.Gas(0.05, 0.45, 0.1)
AWKWARD = "$N_1$ \\bad{ <b>& 原子 " + "W" * 70


def drawn_words(figure):
    """The text and the box of all that the figure writes."""
    found, draw = {}, Text.draw

    def recorded(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            found[text] = text.get_text(), Text.get_window_extent(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", recorded)
        figure.canvas.draw()
    return list(found.values())


def faults(figure):
    words = drawn_words(figure)
    pairs = itertools.combinations(words, 2)
    return [(a, b) for (a, one), (b, other) in pairs if one.padded(-1).overlaps(other)] + [
        text for text, box in words if figure.bbox.count_contains(box.corners()) < 4
    ]


def search():
    case = Case(worked(), None, "shaken", pe.Uncertainties(), 0.05, True, False)
    survey = survey_of(case, {"field_kv_cm": [3, 4, 9], "density_cm2": [1e8, 1.1e8, 4e8]})
    barred = (pe.hartree_fock(pe.Gas(-0.1, 0.2, 0)).warnings[0],)
    outcomes = {index: Outcome(90_000 // (index + 1) ** 3, 5.0, 2.0) for index in range(2, 8)}
    return dataset_of(survey, outcomes | {0: Outcome(failure="no"), 1: Outcome(7, 5.0, 2, barred)})


def protocol():
    return pe.protocol(paper_plan(worked(), pe.Pulse("blackman", 2)), keep_drive=True)


def sweep():
    grid = Grid(GAS, eta=0, axes={"width": np.linspace(0.3, 0.45, 4)}, samples=100)
    return assemble(grid, {at: solve_point(grid.gases[at], grid.sampling) for at in (0, 1, 3)})


@pytest.fixture(scope="module")
def response():
    return pe.tdhf(pe.hartree_fock(GAS))


@pytest.fixture(scope="module")
def bands(response):
    return charts_of(response.ground, "bands")[0]


@pytest.mark.parametrize(
    "make",
    [
        lambda: pe.figure(pe.tdhf(pe.hartree_fock(pe.Gas(0.5, 0.3, 6, lattice_depth=40)))),
        lambda: pe.figure(sweep(), ["waterfall", "populations", "compressibility"]),
        lambda: pe.figure(search(), width_mm=70),
        lambda: pe.figure(search().sel(field_kv_cm=3)),
        lambda: pe.figure(pe.phase_diagram([0, 0.3], subbands=2)),
        lambda: pe.figure(protocol(), ["signal", "reference", "order"], width_mm=178),
        lambda: pe.figure(pe.hartree_fock(pe.Gas(0.05, 0.2, 1, tilt_deg=60)), "fermi_surface"),
    ],
    ids=["many lines", "partial sweep", "map", "search", "phases", "protocol", "Fermi surface"],
)
def test_no_label_is_overprinted_or_clipped(make):
    assert faults(make()) == []


@pytest.mark.filterwarnings("ignore:Glyph")
def test_awkward_words_fit_and_stay_text(bands):
    x = np.full(9, 33812.3456)
    crowd = Series("notes", x, np.ones(9), "ink", "points", tuple("abcdefghi"))
    chart = replace(
        bands,
        title=AWKWARD,
        x_range=(33812.3451, 33812.3457),
        y_range=(0, 3e9),
        series=(replace(bands.series[1], label=AWKWARD), crowd),
        metadata={"warnings": AWKWARD * 3},
    )
    figure = figure_of([chart])
    assert faults(figure) == []
    assert sum(text.startswith(AWKWARD[:15]) for text, _ in drawn_words(figure)) == 2
    figure.text(0.99, 0.5, "past the edge")
    figure.axes[0].text(0, 1.1, "over the legend", transform=figure.axes[0].transAxes)
    assert len(faults(figure)) >= 2


def test_ticks_are_plain_text_under_a_typeset_factor(bands):
    words = [text for text, _ in drawn_words(figure_of([replace(bands, y_range=(-2e9, 2e9))]))]
    assert "−1" in words
    assert any("10^{9}" in text for text in words)


def test_only_whole_symbols_are_typeset():
    assert typeset("r_d = 1, 5σ") == {"text": "$r_d$ = 1, 5$σ$", "parse_math": True}
    for text in "r_d.csv", "T in μK", "$η$ = 1", "η = 原":
        assert typeset(text) == {"text": text, "parse_math": False}


def test_a_restyled_figure_is_a_column_wide_with_its_fonts_and_inputs(response):
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        figure = pe.figure(response, "absorption", eta=0.02)
    (curve,) = (one for one in figure.axes[0].lines if one.get_label() == "η = 0.02")
    assert curve.get_ydata() == pytest.approx(response.absorption(curve.get_xdata(), 0.02))
    curve.set_color("#123456")
    pdf, svg = figure.content("pdf"), figure.content("svg")
    assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1]) == pytest.approx(86 / 25.4 * 72)
    assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)
    assert b"#123456" in svg
    assert "eta: 0.02" in ElementTree.fromstring(svg).find(".//{*}description").text
    with refused("below_limit", "width_mm"):
        pe.figure(response, width_mm=8.6)


@pytest.mark.parametrize(
    ("changes", "drive", "subject"),
    [
        ({}, "amplitude", "0→2 exciton of 40K87Rb"),
        ({}, "position", "0→1 line of 40K87Rb"),
        (
            {"species": None, "field_kv_cm": None, "mass_u": 63, "dipole_debye": 0},
            "amplitude",
            "0→2 line of mass 63 u",
        ),
    ],
)
def test_the_charts_of_a_plan_name_its_particles_and_its_line(changes, drive, subject):
    plan = paper_plan(worked(**changes), pe.Pulse("blackman", 2, drive=drive))
    for names in None, "transfer":
        assert charts_of(plan, names)[0].title.endswith(f": {subject}")


def test_a_phase_diagram_is_still_an_array():
    diagram = pe.phase_diagram([0.3, 0], subbands=1)
    assert {type(each) for each in (diagram[0], diagram * 2, diagram[:, 0])} == {np.ndarray}
    assert repr(diagram).startswith("array(")
    (chart,) = charts_of(diagram)
    assert list(chart.columns[1].values) == [diagram[1, 0], diagram[0, 0]]
    with refused("not_a_result"):
        pe.plot(diagram.T)


def test_every_command_that_makes_a_result_explains_its_figure(capsys):
    for command in COMMANDS.keys() - {"serve"}:
        with pytest.raises(SystemExit):
            build_parser(command).parse_args([command, "--help"])
        assert "--figure FILE" in capsys.readouterr().out


def test_a_wrong_chart_does_not_cost_a_sweep(tmp_path, capsys):
    words = ["sweep", "--width=0.2,0.3", "--samples=50", f"--figure={tmp_path}/a.PNG"]
    assert main([*words, "--chart=waterfal"]) == 1
    assert "waterfall, bare_populations" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["a.PNG.checkpoint"]
    assert main([*words, "--chart=waterfall"]) == 0
    assert [path.read_bytes()[1:4] for path in tmp_path.iterdir()] == [b"PNG"]


def test_a_fit_writes_its_numbers_and_a_report_of_one_page(tmp_path):
    (scan := tmp_path / "$a$ <b>.csv").write_bytes((SCANS / "clean.csv").read_bytes())
    for out, report in ("fit.csv", "fit.pdf"), ("fit.nc", "fit.html"):
        assert (
            main(["fit", str(scan), f"--out={tmp_path / out}", f"--report={tmp_path / report}"])
            == 0
        )
    fit, text = pe.fit(pe.read_scan(scan).scan), (tmp_path / "fit.csv").read_text(encoding="utf-8")
    saved, table = (
        xarray.load_dataset(tmp_path / "fit.nc"),
        pd.read_csv(io.StringIO(text), comment="#"),
    )
    for name, values in {"curve": fit.curve, "residual": fit.residuals}.items():
        assert saved[name].values == pytest.approx(values)
        assert table[name].dropna().values == pytest.approx(values)
    assert table.set_index("parameter").error["centre_khz"] == pytest.approx(fit.centre.error)
    assert saved["value"].sel(parameter="centre_khz") == pytest.approx(fit.centre.value)
    assert (saved.format_version, saved.scan_1_file) == (1, scan.name)
    assert "# format_version: 1\n" in text
    assert b"/Count 1 " in (tmp_path / "fit.pdf").read_bytes()
    html = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert (fit.headline in html, "$a$ &lt;b&gt;.csv" in html) == (True, True)
    assert main(["fit", str(scan), f"--out={scan}"]) == 2
