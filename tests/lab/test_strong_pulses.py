"""Saturation: Rabi flopping, power broadening, the line's pull, and the harmonic well's growth."""

import math

import numpy as np
import pytest

import physics
from benchmarks.saturation import against_evolve, planned, slide_from_evolve
from physics import Gas, Pulse, Scan
from tests.advice import codes
from tests.lab.cases import CLOUD, FREE, LATTICE, TWO_LINES, cached_plan, paper_plan, worked

COLD = FREE | {"temperature_nk": 0}
DEEP = {"lattice_spacing_nm": 1064}  # whose bands do not tunnel


def mean_field_plan(experiment, pulse, **options):
    return cached_plan(experiment, pulse, correlations=False, **options)


@pytest.mark.parametrize(
    ("gas", "shape", "periods", "fraction", "subbands", "warned"),
    [
        (Gas(0.2, 0.2, 3, 200), "square", 80, 0.5, 5, True),
        (Gas(0.2, 0.2, 3, 200), "square", 50, 0.4, 5, False),
        (Gas(0.1, 0.42, 2, 300), "blackman", 50, 0.3, 6, True),
        (Gas(0.2, 0.2, 3), "blackman", 40, 0.15, 11, False),
    ],
)
def test_the_reduced_model_is_held_to_real_time_tdhf(
    gas, shape, periods, fraction, subbands, warned
):
    result, error = against_evolve(gas, shape, periods, fraction, subbands)
    assert error < 0.05
    # The estimate errs on the safe side, so some that are right are warned of too.
    assert ("saturation_model" in codes(result.warnings)) == warned


def test_a_mixed_exciton_that_the_pulse_pulls_far_is_past_its_range():
    result, error = against_evolve(Gas(0.207, 0.328, 0.94), "square", 104, 0.16, 11, (-0.5, 0.5))
    assert error > 0.05
    assert "saturation_model" in codes(result.warnings)


def test_a_line_that_interactions_pull_past_the_pulse_is_past_its_range():
    """Real-time TDHF differs by 7% here."""
    result = planned(Gas(0.154, 0.299, 3.06, 201), "square", 110, 0.42)
    assert "saturation_model" in codes(result.warnings)


def test_resolved_mixed_excitons_are_past_its_range():
    for fraction, warns in (0.2, True), (0.005, False):
        result = mean_field_plan(
            worked(**TWO_LINES), Pulse("blackman", 300), excited_fraction=fraction
        )
        assert ("saturation_model" in codes(result.warnings)) == warns


def test_two_levels_follow_rabis_formula_and_are_power_broadened():
    experiment = worked(**COLD, **DEEP)
    inverting = mean_field_plan(experiment, Pulse("square", 20)).pi_depth
    for area in 1, 1.4:
        result = mean_field_plan(experiment, Pulse("square", 20, depth=area * inverting))
        rabi, detuning = area / 40, np.linspace(-0.1, 0.1, 41)
        faster = np.hypot(rabi, detuning)
        expected = (rabi / faster * np.sin(np.pi * faster * 20)) ** 2
        found = result.signal(result.resonance_khz + detuning).excited_fraction
        # The light shift of the next rung, which the formula lacks, moves the line by 0.5 Hz.
        assert (found + found[::-1]) / 2 == pytest.approx(expected, abs=0.005)
    flopped = mean_field_plan(experiment, Pulse("square", 20, depth=3 * inverting))
    assert flopped.broadening.power > flopped.broadening.pulse


@pytest.mark.parametrize(("temperature_nk", "squeezing"), [(0, 0.3), (0, 1.2), (500, 0.5)])
def test_a_free_harmonic_gas_heats_as_sinh_squared(temperature_nk, squeezing):
    experiment = worked(**FREE, temperature_nk=temperature_nk)
    pulse = Pulse("square", 5, depth=4 * squeezing / (2 * math.pi * 17 * 5))
    gain = mean_field_plan(experiment, pulse).signal(34).heating_nk
    linear = paper_plan(experiment, pulse).signal(34).heating_nk
    assert gain / linear == pytest.approx((math.sinh(squeezing) / squeezing) ** 2, rel=5e-3)


@pytest.mark.parametrize("changes", [LATTICE, LATTICE | CLOUD | {"vertical": True}, TWO_LINES])
def test_a_weak_pulse_gives_linear_response(changes):
    pulse = Pulse("blackman", 10, depth=1e-4)
    linear, saturated = (cached_plan(worked(**changes), pulse, linear=x) for x in (True, False))
    heating = linear.curve.heating_nk
    assert saturated.signal(linear.curve.frequency_khz).heating_nk == pytest.approx(
        heating, abs=2e-3 * heating.max()
    )


@pytest.mark.parametrize(
    ("changes", "fraction"),
    [({}, 0.3), (LATTICE, 0.25), (LATTICE | CLOUD | {"vertical": True}, 0.5)],
)
def test_the_suggested_depth_reaches_the_fraction_asked_for(changes, fraction):
    result = cached_plan(worked(**changes), Pulse("blackman", 4), excited_fraction=fraction)
    assert result.curve.excited_fraction.max() == pytest.approx(fraction, rel=5e-3)
    assert "fraction_out_of_reach" not in codes(result.warnings)


@pytest.mark.parametrize(
    ("pulse", "reason"), [(Pulse("blackman", 0.05), "too short"), (Pulse("square", 60), "wider")]
)
def test_a_fraction_out_of_reach_is_explained(pulse, reason):
    result = mean_field_plan(worked(**COLD, **LATTICE), pulse, excited_fraction=0.9)
    assert result.curve.excited_fraction.max() < 0.89
    warning = next(each for each in result.warnings if each.code == "fraction_out_of_reach")
    assert warning.startswith("No depth excites 90%")
    assert reason in warning


def test_there_is_no_pi_pulse_in_a_harmonic_well_or_for_a_wide_band():
    assert mean_field_plan(worked(**COLD), Pulse("blackman", 12)).pi_depth is None
    assert mean_field_plan(worked(**COLD, **LATTICE), Pulse("blackman", 12)).pi_depth is None


def test_a_fit_of_a_saturated_scan_needs_the_saturated_model():
    pulse, true = Pulse("blackman", 10, depth=0.008), worked(**DEEP, trap_khz=17.05)
    truth = mean_field_plan(true, pulse)
    assert truth.peak_khz - truth.resonance_khz > 0.01  # the pull
    noise = np.random.default_rng(1).normal(0, 2, truth.scan.frequency_khz.size)
    scan = Scan(truth.scan.frequency_khz, truth.scan.heating_nk + noise)
    saturated = physics.fit(scan, worked(**DEEP), pulse, correlations=False).calibration.trap_khz
    linear = physics.fit(scan, worked(**DEEP), pulse, correlations=False, linear=True)
    assert abs(saturated.value - 17.05) < 3 * saturated.error < 0.002
    assert linear.calibration.trap_khz.value - 17.05 > 10 * saturated.error


def test_the_excited_particles_pull_the_peak_as_in_real_time_tdhf():
    result, slide = slide_from_evolve(Gas(0.17, 0.14, 13, 200), 70, 0.2)
    assert abs(slide) < 2 * result.saturation_error_khz < result.saturation_shift_khz / 3
