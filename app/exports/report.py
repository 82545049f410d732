"""A joint fit as one HTML file for the lab book. It loads nothing and runs nothing."""

import base64
from dataclasses import replace
from html import escape

import app
from app.charts.chart import Chart, Column, Metadata, one_line
from app.charts.joint import JointlyFitted, fit_settings, scan_settings
from app.exports.figure import chart_svg
from app.exports.table import table_csv
from app.scans.protocol_file import ScanFile
from physics.lab.fitting.predicted.joint_result import FittedScan

_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>The interaction shift</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; }
body { color: #1c2433; background: white; overflow-wrap: anywhere; }
h2 { margin-top: 1.6em; border-bottom: 1px solid #d9dde6; font-size: 1.15em; }
img { width: 49%; min-width: 300px; }
dl { columns: 21em; column-gap: 3em; font-size: 13px; }
dl div { display: flex; justify-content: space-between; gap: 1em; break-inside: avoid; }
dt, small { color: #5a6476; }
pre { max-height: 24em; overflow: auto; font-size: 12px; }
.answer { font-size: 1.3em; font-weight: 600; }
.warning { padding: 0.4em 0.8em; border-left: 4px solid #e69f00; background: #fdf5e3; }
</style>
<h1>The interaction shift</h1>
"""


def report_html(result: JointlyFitted) -> bytes:
    """The answer, the inputs, and each scan's figures and shots."""
    fit = result.fit
    parts = [
        f'<p class="answer">{_text(fit.headline)}</p>',
        *(f'<p class="warning">{_text(each)}</p>' for each in fit.warnings),
        _facts({**fit.estimates, "σ from none": f"{fit.significance:.1f}"}),
        "<h2>Stated uncertainties and model</h2>",
        _facts(fit_settings(fit)),
        *(_scan(*each) for each in zip(fit.scans, result.files, result.charts, strict=True)),
        f"<p><small>Made by polar-excitons {app.__version__}.</small></p></html>\n",
    ]
    return (_HEAD + "\n".join(parts)).encode()


def _scan(fitted: FittedScan, file: ScanFile, charts: tuple[Chart, Chart]) -> str:
    scan, unit = fitted.scan, "as in the scan"
    columns = [
        Column("frequency_khz", "kHz", scan.frequency_khz),
        Column("signal", unit, scan.signal),
    ]
    if scan.error is not None:
        columns.append(Column("error", unit, scan.error))
    shots = table_csv("Shots", {"scan_file": file.title}, columns).decode()
    return (
        f"<h2>{_text(charts[0].title)}</h2>{''.join(map(_image, charts))}"
        + _facts({**scan_settings(fitted), "scatter of a shot": f"{fitted.noise:.3g}"})
        + f"<p><small>{_text(' '.join(file.reading.account))}</small></p>"
        f"<details><summary>All {scan.signal.size} shots, as CSV</summary>"
        f"<pre>{escape(shots)}</pre></details>"
    )


def _image(chart: Chart) -> str:
    data = base64.b64encode(chart_svg(replace(chart, metadata={}))).decode()
    return f'<img alt="{_text(chart.title)}" src="data:image/svg+xml;base64,{data}">'


def _facts(facts: Metadata) -> str:
    items = (f"<div><dt>{_text(k)}</dt><dd>{_text(v)}</dd></div>" for k, v in facts.items())
    return f"<dl>{''.join(items)}</dl>"


def _text(value: object) -> str:
    return escape(one_line(f"{value:.8g}" if isinstance(value, float) else value))
