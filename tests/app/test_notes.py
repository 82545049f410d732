"""The notes of the spikes keep off the peaks."""

from app.charts.spectrum import spectrum_charts
from app.jobs.workers import solve_gas
from physics import Gas


def test_a_note_steps_aside_for_a_narrow_continuum():
    chart, _ = spectrum_charts(solve_gas(Gas(0.05, 0.45, 0.1)), 0.01)
    (spikes,) = (one for one in chart.series if one.kind == "spikes")
    # The 1→3 continuum stands just right of the weaker line.
    assert dict(zip(spikes.notes, spikes.sides, strict=True)) == {"69.3%": 0, "30.4%": -1}
