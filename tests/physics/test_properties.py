"""Seeded gases across the slider box obey the laws. `make bench ARGS=survey` draws 2000."""

from itertools import islice

import pytest

from benchmarks.survey import deviations, draw_gases

# The hottest gases take seconds each; test_response.py has that corner.
QUICK = (gas for gas in draw_gases(seed=4345) if gas.thermal_energy < 0.7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gas", list(islice(QUICK, 40)), ids=lambda gas: repr(gas)[4:-1])
def test_laws_hold(gas):
    broken = {
        law: found for law, (found, allowed) in deviations(gas).items() if not found < allowed
    }
    assert broken == {}
