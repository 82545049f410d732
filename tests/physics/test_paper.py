"""The paper's claims, with its five subbands. docs/validation.md lists them.

A value marked "regression" comes from this solver: it shows a change, and proves nothing.
"""

import numpy as np
import pytest

from physics import Gas, hartree_fock, relaxation_rates
from tests.physics.gases import continuum, solved


def paper(width, temperature, r_d=0.05):
    return solved(r_d, width, temperature, subbands=5)


def by_frequency(response, count=2):
    return sorted(response.excitons[:count], key=lambda line: line.frequency)


@pytest.mark.parametrize("r_d", [0.001, 0.01, 0.05])
def test_one_anti_bound_exciton_holds_99_74_percent(r_d):
    response = paper(0.2, 0.1, r_d)
    (line,), (below,) = response.excitons, response.continua
    assert line.fraction == pytest.approx(0.99746, abs=1e-5)
    assert below.high < line.frequency < 2


def test_share_drops_to_99_67_percent_as_the_next_continuum_appears():
    response = paper(0.2, 3)
    assert response.excitons[0].fraction == pytest.approx(0.9967, abs=5e-5)
    assert [found.pair for found in response.continua] == [(0, 2), (1, 3)]


def test_hot_excitons_hold_less_than_99_percent():
    # Regression: the two shares.
    assert sum(line.fraction for line in paper(0.2, 10).excitons) == pytest.approx(0.84, abs=0.01)
    assert sum(line.fraction for line in paper(0.28, 10).excitons) == pytest.approx(0.85, abs=0.01)


def test_second_exciton_leaves_the_edge_and_enters_the_next_continuum():
    warm, hot = paper(0.2, 10), paper(0.2, 20)
    assert warm.excitons[1].frequency == pytest.approx(continuum(warm, (1, 3)).high, abs=1e-5)
    host, line = continuum(hot, (2, 4)), by_frequency(hot)[1]
    assert continuum(hot, (1, 3)).high < host.low < line.frequency < host.high
    assert line.composition[1, 3] > 0.8


def test_first_continuum_narrows_and_rises_above_the_fermi_temperature():
    warm, hot = (continuum(paper(0.2, temperature), (0, 2)) for temperature in (12.6, 20))
    assert hot.low > warm.low
    assert hot.high - hot.low < warm.high - warm.low


def test_new_exciton_takes_the_weight_of_the_old():
    shares = [by_frequency(paper(width, 0.1))[1].fraction for width in (0.39, 0.42, 0.45, 0.58)]
    # Regression at the first two widths; the other two gases are in the reference table.
    assert shares == pytest.approx([0.064, 0.478, 0.694, 0.959], abs=1e-3)
    assert len(paper(0.3, 0.1).excitons) == 1


def test_excitons_mix_transitions():
    lower, upper = by_frequency(paper(0.45, 0.1))
    assert lower.composition[0, 2] == pytest.approx(0.85, abs=0.01)
    assert upper.composition[1, 3] == pytest.approx(0.85, abs=0.01)
    assert paper(0.58, 0.1).excitons[0].composition[1, 3] == pytest.approx(0.73, abs=0.01)


def test_hot_exciton_at_the_captions_width_is_damped_but_unmixed():
    response = paper(0.13, 10)
    (line,), host = response.excitons, continuum(response, (1, 3))
    assert host.low < line.frequency < host.high
    assert line.linewidth > 0
    assert line.composition[0, 2] > 0.999


def test_bare_hot_exciton_is_damped_once_more_subbands_are_kept():
    assert paper(0.4, 10).excitons[0].linewidth == 0
    converged = solved(0.05, 0.4, 10)
    line, host = converged.excitons[0], continuum(converged, (3, 5))
    assert host.low < line.frequency < host.high
    assert line.linewidth == pytest.approx(3.7e-4, rel=0.02)  # regression


@pytest.mark.parametrize("gas", [(0.45, 0.1), (0.58, 0.1), (0.28, 10)], ids=str)
def test_fano_dip_between_the_excitons(gas):
    response = paper(*gas)
    lines = by_frequency(response)
    omega = np.linspace(lines[0].frequency, lines[1].frequency, 400)
    rate = response.rates(omega, 0.01)[0, 2]
    without_interference = 0
    for line in lines:
        half_width = 0.01 * response.ground.gas.energy_unit + line.linewidth / 2
        shape = half_width / np.pi / ((omega[rate.argmin()] - line.frequency) ** 2 + half_width**2)
        without_interference += line.weight * line.composition[0, 2] * shape
    assert rate.min() < without_interference / 5


def test_fano_zero_in_the_hot_continuum():
    response = paper(0.4, 10)
    host = continuum(response, (1, 3))
    curve = response.absorption(np.linspace(host.low, host.high, 400)[:-20], 0)
    dip = curve.argmin()
    assert curve[dip] < 0.01 * min(curve[:dip].max(), curve[dip:].max())


def test_bare_subband_2_fills_before_1():
    populations = paper(0.2, 0.1).ground.bare_populations
    assert populations[2] == pytest.approx(3.29e-6, abs=1e-8)
    assert populations[1] < 1e-12


@pytest.mark.parametrize("width", [0.2, 0.4, 0.6])
def test_repulsion_lifts_the_bands_and_lowers_the_density_of_states(width):
    ground = hartree_fock(Gas(1, width, 0.1))
    bottoms, energy = ground.bands([0])[0, :5], np.linspace(0, 5, 500)
    assert bottoms[0] > 0.4
    assert np.ptp(np.diff(bottoms)) > 0.3
    assert (ground.density_of_states(energy) < ground.free_density_of_states(energy)).all()
    assert ground.chemical_potential > ground.free_chemical_potential


@pytest.mark.parametrize(("temperature", "peak"), [(0, 1.95), (10, 4.15)])
def test_relaxation_peaks_below_the_papers_estimate(temperature, peak):
    rates = [relaxation_rates(Gas(1, width, temperature)) for width in np.linspace(0.05, 0.3, 11)]
    totals = [sum(rate.values()) for rate in rates]
    assert max(totals) == pytest.approx(peak, rel=0.01)
    assert rates[np.argmax(totals)]["02;11"] < 0.01


def test_relaxation_trends():
    tight = relaxation_rates(Gas(1, 0.02, 0))
    assert tight["02;00"] > 5 * tight["12;10"]
    slow, fast, hot = (
        sum(relaxation_rates(Gas(1, 0.2, temperature), momentum=p).values())
        for temperature, p in [(0, 0), (0, 3.545), (10, 3.545)]
    )
    assert slow < fast < hot
