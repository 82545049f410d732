"""The mark in Explore's absorption for where pair collisions put the line."""

from dataclasses import replace

import physics
from app.charts.chart import Chart, segment
from app.charts.explore import Frame
from app.charts.palette import EXCITON
from physics.advice import RefusalError

# In ħω_trap. A hotter gas takes many seconds, and its line is too broad for a mark to help.
_HOTTEST = 1.0


def shift_ratio(gas: physics.Gas) -> float | None:
    """Return the exact shift over the mean-field one, or None if there is nothing to mark."""
    if gas.r_d == 0 or gas.thermal_energy > _HOTTEST:
        return None
    try:
        return physics.pair_collisions(gas, core=None).ratio
    except RefusalError:  # beyond the solver's limits, where the response has its own warning
        return None


def with_corrected_line(frame: Frame, gas: physics.Gas, ratio: float) -> Chart:
    """Return the frame's absorption, with the headline's shift scaled by `ratio` and marked."""
    chart, line = frame.charts[0], frame.peak
    if line is None:
        line = frame.excitons[0].frequency
    # In a lattice the other transitions lie apart from the free 0→2 line even without interactions.
    if gas.lattice_depth is not None and (
        frame.peak is not None or frame.excitons[0].composition.get((0, 2), 0) < 0.5
    ):
        return chart
    corrected = frame.free_line + ratio * (line - frame.free_line)
    # Dipoles that attract in the plane are dressed, and only a plan knows their wall.
    label = f"with collisions {corrected:.5f}" + " (no wall)" * (gas.r_d < 0)
    return replace(
        chart,
        series=(*chart.series, segment(label, (corrected,) * 2, chart.y_range, EXCITON, "dashed")),
        metadata={**chart.metadata, "line_with_collisions": corrected},
    )
