"""Where the note of a spike stands: over it, unless it would cover a peak there."""

from dataclasses import replace

import numpy as np

from app.charts.chart import Chart, Series
from physics.arrays import Array

# As parts of the frame, in a small plot.
_HALF_WIDTH, _HEIGHT = 0.06, 0.09
_SIDES = (0, -1, 1)


def with_notes_placed(chart: Chart) -> Chart:
    """Return the chart with each note on the side of its spike where it hides least."""
    shapes = [
        (one.kind == "area", *_in_frame(chart, one))
        for one in chart.series
        if one.kind in ("line", "thin", "area")
    ]

    def covered(centre: float, foot: float) -> int:
        count = len(shapes) * (abs(centre - 0.5) > 0.5 - _HALF_WIDTH)
        for is_filled, x, y in shapes:
            heights = y[(abs(x - centre) < _HALF_WIDTH) & (y > foot)]
            count += bool(np.any(is_filled | (heights < foot + _HEIGHT)))
        return count

    def placed(spikes: Series) -> Series:
        sides = (
            _SIDES[np.argmin([covered(x + side * _HALF_WIDTH, y) for side in _SIDES])]
            for x, y in zip(*_in_frame(chart, spikes), strict=True)
        )
        return replace(spikes, sides=tuple(sides))

    return replace(chart, series=tuple(placed(one) if one.notes else one for one in chart.series))


def _in_frame(chart: Chart, series: Series) -> tuple[Array, Array]:
    """Return the points as parts of the frame's width and height."""
    y, limits = series.y, np.array(chart.y_range)
    if series.kind == "spikes":
        limits = np.array(chart.spike_range)
    elif chart.log_y:
        y, limits = np.log(y), np.log(limits)
    return np.interp(series.x, chart.x_range, (0, 1)), np.interp(y, limits, (0, 1))
