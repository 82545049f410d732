"""A chart as an SVG, a PDF or a PNG, with its provenance."""

import app
from app.charts.chart import Chart, one_line
from app.exports.provenance import provenance


def chart_svg(chart: Chart) -> bytes:
    """Return the chart on white, with its provenance as the file's description."""
    return _picture(chart, "svg", "Description", Date=None)


def chart_pdf(chart: Chart) -> bytes:
    """Return the chart on white, with its provenance as the file's subject."""
    return _picture(chart, "pdf", "Subject", CreationDate=None)


def chart_png(chart: Chart) -> bytes:
    """Return the chart on white at 300 dpi, with its provenance as the file's description."""
    return _picture(chart, "png", "Description")


def _picture(chart: Chart, kind: str, provenance_key: str, **left_out: None) -> bytes:
    # Matplotlib is slow to import, and most processes never export.
    from app.render.to_matplotlib import picture

    metadata = {
        "Title": one_line(chart.title),
        "Creator": f"polar-excitons {app.__version__}",
        provenance_key: "\n".join(provenance(chart.title, chart.metadata)),
    }
    return picture(chart, kind, metadata | left_out)
