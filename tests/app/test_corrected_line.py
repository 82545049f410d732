"""Which line Explore corrects for pair collisions, and when it leaves the chart alone."""

import pytest

from app.charts.correction import Correction, correction_of, with_corrected_line
from app.charts.explore import Display, explore_frame
from app.jobs.workers import solve_gas
from physics import Gas


def marked(gas, ratio):
    frame = explore_frame(solve_gas(gas), Display(0.01))
    return frame, with_corrected_line(frame, gas, Correction(ratio))


@pytest.mark.parametrize("gas", [Gas(0.05, 0.05, 10), Gas(0.17, 0.14, 13, 40), Gas(0.05, 0.28, 10)])
def test_the_mark_runs_from_the_headline_to_the_free_line(gas):
    frame, whole = marked(gas, 1)
    assert whole.series[-1].x[0] == pytest.approx(frame.peak or frame.excitons[0].frequency)
    assert marked(gas, 0)[1].metadata["line_with_collisions"] == frame.free_line


def test_a_lattice_line_that_is_not_the_lowest_is_left_unmarked():
    frame, chart = marked(Gas(0.02, 0.66, 0.1, 200), 0.9)
    assert frame.peak or frame.excitons[0].composition.get((0, 2), 0) < 0.5
    assert chart is frame.charts[0]


@pytest.mark.parametrize("gas", [Gas(0, 0.2, 0), Gas(1, 0.02, 0), Gas(0.05, 0.6, 20)])
def test_free_very_strong_and_very_hot_gases_have_no_mark(gas):
    assert correction_of(gas) is None
