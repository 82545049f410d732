"""The mark in Explore's absorption for where pair collisions put the line."""

from dataclasses import replace
from typing import NamedTuple

from app.charts.chart import Chart, segment
from app.charts.explore import Frame
from app.charts.palette import EXCITON
from physics import Gas
from physics.advice import Advice, RefusalError
from physics.lab.signal.collisions import line_correction

# In ħω_trap. A hotter gas takes many seconds, and its line is too broad for a mark to help.
_HOTTEST, _HOTTEST_TILTED = 1.0, 0.5


class Correction(NamedTuple):
    """A line that mean field shifts by δ is shifted by ratio·δ + offset."""

    ratio: float
    offset: float = 0.0
    warnings: tuple[Advice, ...] = ()


def correction_of(gas: Gas) -> Correction | None:
    """Return what collisions do to the line, or None if there is nothing to mark."""
    if gas.r_d == 0 or gas.thermal_energy > (_HOTTEST_TILTED if gas.tilt_deg else _HOTTEST):
        return None
    try:
        return Correction(*line_correction(gas))
    except RefusalError:  # beyond the solver's limits, where the response has its own warning
        return None


def with_corrected_line(frame: Frame, gas: Gas, correction: Correction) -> Chart:
    """Return the frame's absorption, with the headline's line corrected and marked."""
    chart, line = frame.charts[0], frame.peak
    if line is None:
        line = frame.excitons[0].frequency
    # In a lattice the other transitions lie apart from the free 0→2 line even without interactions.
    if gas.lattice_depth is not None and (
        frame.peak is not None or frame.excitons[0].composition.get((0, 2), 0) < 0.5
    ):
        return chart
    corrected = frame.free_line + correction.ratio * (line - frame.free_line) + correction.offset
    # Dipoles that attract in the plane are dressed, and only a plan knows their wall.
    label = f"with collisions {corrected:.5f}" + " (no wall)" * (gas.r_d < 0)
    metadata = {**chart.metadata, "line_with_collisions": corrected}
    if correction.warnings:
        label += " (rough: pairs meet head to tail)"
        metadata["collision_warnings"] = " ".join(correction.warnings)
    return replace(
        chart,
        series=(*chart.series, segment(label, (corrected,) * 2, chart.y_range, EXCITON, "dashed")),
        metadata=metadata,
    )
