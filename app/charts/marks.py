"""The marks of long work on a chart."""

from dataclasses import replace

from app.charts.chart import Chart
from physics.sweeps.tally import Tally


def marked(chart: Chart, tally: Tally) -> Chart:
    """Return the chart with how much of it is solved, and with its solvers' warnings."""
    return replace(chart, metadata={**chart.metadata, **tally.metadata})
