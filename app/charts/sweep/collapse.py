"""The points of a sweep at which the gas collapses, as a band across a chart."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.charts.chart import Chart, Series
from app.charts.palette import MUTED
from app.charts.sweep.request import SweepRequest
from physics.advice import Advice


def with_collapse_marked(chart: Chart, request: SweepRequest, failures: Mapping[int, str]) -> Chart:
    """`failures` are those of the first run. Each point's band reaches halfway to the next."""
    collapsed = np.zeros(request.count, dtype=int)
    for index, reason in failures.items():
        collapsed[index] = isinstance(reason, Advice) and reason.code == "collapse"
    if not collapsed.any():
        return chart
    values, swept_along_x = request.values, chart.x == request.quantity
    along, across = (chart.x_range, chart.y_range)[:: 1 if swept_along_x else -1]
    edges = np.r_[along[0], (values[1:] + values[:-1]) / 2, along[1]]
    stretches = np.flatnonzero(np.diff(collapsed, prepend=0, append=0)).reshape(-1, 2)
    label, bands = f"the gas collapses{request.run_style(0)[0]}", []
    for ends in edges[stretches]:
        corners = ends[[0, 1, 1, 0]], np.repeat(across, 2)
        x, y = corners if swept_along_x else corners[::-1]
        bands.append(Series(label, x, y, MUTED, "band"))
    points = ", ".join(f"{value:g}" for value in values[collapsed > 0])
    metadata = {**chart.metadata, "collapses_at": f"{request.axis} = {points}"}
    return replace(chart, series=(*chart.series, *bands), metadata=metadata)
