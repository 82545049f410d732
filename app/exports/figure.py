"""Charts as a figure for a paper, and as its PDF, SVG or PNG, with their provenance."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import app
from app.charts.chart import Chart, Words, one_line
from app.exports.provenance import provenance

if TYPE_CHECKING:
    from app.render.paper import PaperFigure

PICTURES = ("svg", "png", "pdf")


def figure_of(
    charts: Sequence[Chart], width_mm: float | None = None, words: Words | None = None
) -> "PaperFigure":
    """Return the charts on white. Any file that is saved from it says how they were made."""
    from app.render.paper import paper_figure  # Matplotlib is slow to load, and seldom needed

    figure = paper_figure(charts, width_mm, words)
    figure.title = one_line("; ".join(chart.title for chart in charts))
    figure.creator = f"polar-excitons {app.__version__}"
    records = (provenance(chart.title, chart.metadata) for chart in charts)
    figure.description = "\n\n".join(map("\n".join, records))
    return figure


def chart_picture(chart: Chart, kind: str) -> bytes:
    """Return the file of one chart, in one of the formats of `PICTURES`."""
    return figure_of([chart]).final_content(kind)


def result_picture(request: tuple[object, str]) -> bytes:
    """Return the file of a result's usual charts. It takes the result and the format as a pair."""
    from app.charts.catalogue import charts_of  # which loads xarray and the whole lab

    result, kind = request
    return figure_of(charts_of(result)).final_content(kind)
