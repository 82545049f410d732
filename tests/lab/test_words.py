"""What a plan says is what its signal shows."""

import numpy as np
import pytest

import physics
from benchmarks.plans import disagreements, drawn
from physics import Pulse
from tests.lab.cases import LATTICE, paper_plan, worked


@pytest.mark.parametrize("seed", range(12, 28))
def test_the_words_of_any_plan_are_those_of_its_signal(seed):
    experiment, pulse, options = drawn(seed, hottest=0.6)
    assert disagreements(physics.plan(experiment, pulse, **options)) == []


@pytest.mark.parametrize("temperature_nk", [450, 600])
def test_a_narrow_line_in_a_warm_lattice_is_called_narrow(temperature_nk):
    experiment = worked(lattice_spacing_nm=1064, temperature_nk=temperature_nk)
    result = paper_plan(experiment, Pulse("blackman", 20))
    assert result.resonances[0].width_khz == pytest.approx(0.082, abs=0.001)
    assert result.shift_verdict.resolved
    assert disagreements(result) == []


def test_a_hot_lattice_is_modulated_at_its_highest_peak_and_not_at_its_heaviest_line():
    result = paper_plan(worked(**LATTICE, temperature_nk=1400), Pulse("blackman", 5))
    assert (result.peak_khz, result.resonance_khz) == pytest.approx((29.023, 29.03), abs=0.005)
    assert result.resonances[0].transition == (0, 2)
    assert result.resonances[0].fraction < max(line.fraction for line in result.resonances)
    assert "Modulate at 29.02" in str(result)
    assert disagreements(result) == []


def test_explore_finds_the_peak_of_a_hot_gas():
    response = physics.tdhf(physics.hartree_fock(physics.Gas(0.1, 0.4, 12)))
    omega = np.linspace(*response.window(0.02), 20_001)
    highest = omega[response.absorption(omega, 0.02).argmax()]
    assert response.peak_frequency(0.02) == pytest.approx(highest, abs=omega[1] - omega[0])


def test_a_shuffled_list_has_every_frequency_in_each_pass():
    plain, mixed = paper_plan(worked()), paper_plan(worked(), repeats=3, shuffle=True)
    passes = mixed.scan.frequency_khz.reshape(3, -1)
    assert (np.sort(passes) == plain.scan.frequency_khz).all()
    assert len({tuple(each) for each in (*passes, plain.scan.frequency_khz)}) == 4
    assert mixed.scan.heating_nk == pytest.approx(mixed.signal(passes.ravel()).heating_nk)


def test_a_depth_too_small_to_compute_with_is_refused():
    with pytest.raises(ValueError, match="depth must be at least 1e-12, got 1e-200"):
        Pulse("square", 5, depth=1e-200)
    assert physics.plan(worked(), Pulse("square", 5, depth=1e-12)).curve.heating_nk.max() > 0
