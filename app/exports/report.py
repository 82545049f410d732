"""A fit or a joint fit on one page for the lab book: HTML that loads and runs nothing, or PDF."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape

import app
from app.charts.chart import Chart, Column, Metadata, one_line
from app.charts.joint import JointlyFitted, fit_settings, scan_settings
from app.charts.measured import Fitted
from app.exports.figure import chart_picture, figure_of
from app.exports.table import table_csv
from app.scans.protocol_file import ScanFile
from physics.lab import Scan
from physics.lab.fitting.predicted.systematics import systematics_table

_PDF_WIDTH_MM, _PDF_MARGIN_INCHES = 178, 0.63  # together as wide as A4
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; }
body { color: #1c2433; background: white; overflow-wrap: anywhere; }
h2 { margin-top: 1.6em; border-bottom: 1px solid #d9dde6; font-size: 1.15em; }
.pair { display: flex; flex-wrap: wrap; gap: 0 2%; align-items: flex-end; }
.pair dl { flex: 1 1 100%; }
img { width: 49%; min-width: 300px; }
table { flex: 1; align-self: center; font-size: 13px; border-collapse: collapse; }
td + td { text-align: right; padding-left: 1em; }
dl { columns: 21em; column-gap: 3em; font-size: 13px; }
dl div { display: flex; justify-content: space-between; gap: 1em; break-inside: avoid; }
dt, small, tr:first-child { color: #5a6476; }
pre { max-height: 24em; overflow: auto; font-size: 12px; }
.answer { font-size: 1.3em; font-weight: 600; }
.warning { padding: 0.4em 0.8em; border-left: 4px solid #e69f00; background: #fdf5e3; }
@page { margin: 12mm; }
@media print {
  body { font-size: 10px; line-height: 1.3; margin: 0; }
  dl, table { font-size: 8px; }
  h1, h2, p, dl { margin: 0.4em 0; }
  img { width: 31%; min-width: 0; }
  .pair dl { flex: 1; columns: 1; font-size: 7px; line-height: 1.15; }
  details { display: none; }
}
</style>
"""


@dataclass(frozen=True)
class _Section:
    """One scan."""

    file: ScanFile
    scan: Scan
    charts: Sequence[Chart]
    facts: Metadata
    more_columns: Sequence[Column] = ()


@dataclass(frozen=True)
class _Report:
    """What both formats show. `systematics` is a table, whose first row is its header."""

    title: str
    headline: str
    warnings: Sequence[str]
    results: Metadata
    settings: Metadata
    sections: Sequence[_Section]
    systematics: Sequence[Sequence[str]] = ()
    in_time: Sequence[Chart] = ()


def report_html(result: Fitted | JointlyFitted) -> bytes:
    """The answer, the inputs, and each scan's figures and shots."""
    report = _report(result)
    parts = [
        f"<title>{report.title}</title><h1>{report.title}</h1>",
        f'<p class="answer">{_text(report.headline)}</p>',
        *(f'<p class="warning">{_text(each)}</p>' for each in report.warnings),
        _facts(report.results),
        _row(report.in_time, _table(report.systematics)),
        *map(_section_html, report.sections),
        ("<h2>What was assumed</h2>" + _facts(report.settings)) * bool(report.settings),
        f"<p><small>Made by polar-excitons {app.__version__}.</small></p></html>\n",
    ]
    return (_HEAD + "\n".join(parts)).encode()


def report_pdf(result: Fitted | JointlyFitted) -> bytes:
    """The same without the table of shots."""
    report = _report(result)
    above = [
        f"{report.title}. {report.headline}",
        "",
        "; ".join(f"{name}: {_plain(value)}" for name, value in report.results.items()) + ".",
        "",
        *(f"Warning: {each}" for each in report.warnings),
    ]
    header, *rows = report.systematics or [()]
    below = [
        f"Settings ({', '.join(header[1:])}): " * bool(rows)
        + "; ".join(f"{name} ({', '.join(cells)})" for name, *cells in rows),
        *(
            f"{x.file.title}: {' '.join(x.file.reading.account)} {_listed(x.facts)}"
            for x in report.sections
        ),
        f"Assumed: {_listed(report.settings)}" * bool(report.settings),
        f"Made by polar-excitons {app.__version__}.",
    ]
    charts = [chart for section in report.sections for chart in section.charts]
    figure = figure_of([*charts, *report.in_time], _PDF_WIDTH_MM, (above, [*filter(None, below)]))
    return figure.final_content("pdf", bbox_inches=figure.bbox_inches.padded(_PDF_MARGIN_INCHES))


def _report(result: Fitted | JointlyFitted) -> _Report:
    if isinstance(result, Fitted):
        fit = result.fit
        overlay = replace(result.overlay, title=f"Scan: {result.file.title}")
        others = {f"line {number}": line for number, line in enumerate(fit.lines[1:], 2)}
        quality = {"reduced χ²": f"{fit.reduced_chi_square:.3g}"} if fit.reduced_chi_square else {}
        return _Report(
            "The fit of a scan",
            fit.headline,
            fit.warnings,
            {**fit.estimates, **others, "baseline": fit.baseline, **quality},
            result.stated,
            [_Section(result.file, fit.scan, (overlay, result.residuals), {})],
        )
    joint = result.fit
    sections = [
        _Section(
            file,
            x.scan,
            charts,
            {
                **scan_settings(x),
                "scatter of a shot": f"{x.noise:.3g}",
                "discounted shots": f"{x.discounted.sum()} of {x.discounted.size}",
            },
            [Column("discounted", "1", x.discounted.astype(int))],
        )
        for x, file, charts in zip(joint.scans, result.files, result.charts, strict=True)
    ]
    header, rows = systematics_table(joint.systematics)
    return _Report(
        "The interaction shift",
        joint.headline,
        [joint.rests_on] * (joint.rests_on.code != "no_claim") + [*joint.warnings],
        joint.rows,
        fit_settings(joint),
        sections,
        [header, *rows] * bool(rows),
        [*filter(None, [result.in_time])],
    )


def _section_html(section: _Section) -> str:
    scan, file, unit = section.scan, section.file, "as in the scan"
    columns = [
        Column(name, "kHz" if name == "frequency_khz" else unit, values)
        for name in ("frequency_khz", "signal", "error", "time")
        if (values := getattr(scan, name)) is not None
    ]
    shots = table_csv(
        "Shots", {"scan_file": file.title}, [*columns, *section.more_columns]
    ).decode()
    return (
        f"<h2>{_text(section.charts[0].title)}</h2>"
        f"{_row(section.charts, _facts(section.facts))}"
        f"<p><small>{_text(' '.join(file.reading.account))}</small></p>"
        f"<details><summary>All {scan.signal.size} shots, as CSV</summary>"
        f"<pre>{escape(shots)}</pre></details>"
    )


def _row(charts: Sequence[Chart], html: str) -> str:
    return f'<div class="pair">{"".join(map(_image, charts))}{html}</div>'


def _image(chart: Chart) -> str:
    data = base64.b64encode(chart_picture(replace(chart, metadata={}), "svg")).decode()
    return f'<img alt="{_text(chart.title)}" src="data:image/svg+xml;base64,{data}">'


def _facts(facts: Metadata) -> str:
    items = (f"<div><dt>{_text(k)}</dt><dd>{_text(v)}</dd></div>" for k, v in facts.items())
    return f"<dl>{''.join(items)}</dl>"


def _table(rows: Sequence[Sequence[str]]) -> str:
    cells = ("".join(f"<td>{_text(cell)}</td>" for cell in row) for row in rows)
    return f"<table><tr>{'</tr><tr>'.join(cells)}</tr></table>" * bool(rows)


def _listed(facts: Metadata) -> str:
    return ", ".join(f"{name} = {_plain(value)}" for name, value in facts.items())


def _text(value: object) -> str:
    return escape(_plain(value))


def _plain(value: object) -> str:
    return one_line(f"{value:.8g}" if isinstance(value, float) else value)
