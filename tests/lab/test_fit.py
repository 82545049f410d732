"""Fits of simulated scans: known answers, honest errors, and saying when there is none."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks import scans
from physics import Experiment, Pulse, Scan, fit
from tests.lab.cases import CLOUD, FREE, LATTICE, cached_plan, worked

AXIS = np.linspace(27, 31, 41)
PULSE = Pulse("blackman", 6)
lorentzian = partial(scans.lorentzian, centre=29.03, width=0.6)
gaussian = partial(scans.gaussian, centre=29.03, width=0.6)


def simulated(experiment, seed, noise=0.03):
    result = cached_plan(experiment, PULSE)
    frequency = np.repeat(result.scan.frequency_khz, 2)
    shape = result.signal(frequency).heating_nk / result.signal(result.resonance_khz).heating_nk
    return Scan(frequency, 100 + 30 * np.random.default_rng(seed).normal(shape, noise))


@pytest.mark.parametrize(("form", "name"), [(lorentzian, "Lorentzian"), (gaussian, "Gaussian")])
@pytest.mark.parametrize(("offset", "scale"), [(1e-7, 3e-8), (4000, -1500)])
def test_an_exact_peak_or_dip_is_recovered_in_any_unit(form, name, offset, scale):
    result = fit(Scan(AXIS, offset + scale * form(AXIS)))
    found = [each.value for each in result.estimates.values()]
    assert found == pytest.approx([29.03, 0.6, offset, scale], rel=1e-6)
    assert (result.model, result.warnings) == (name, ())


@pytest.mark.parametrize("stated", [False, True], ids=["repeats", "stated errors"])
def test_errors_of_a_free_peak_are_honest(stated):
    rng, frequency = np.random.default_rng(1), np.tile(AXIS, 2)
    noise = rng.uniform(0.02, 0.1, frequency.size) if stated else 0.05
    pulls = []
    for _ in range(150):
        signal = rng.normal(lorentzian(frequency), noise)
        result = fit(Scan(frequency, signal, noise if stated else None), shape="lorentzian")
        estimates = zip(result.estimates.values(), (29.03, 0.6, 0, 1), strict=True)
        pulls.append([(each.value - truth) / each.error for each, truth in estimates])
    assert np.std(pulls, axis=0) == pytest.approx(1, abs=0.2)
    assert np.mean(pulls, axis=0) == pytest.approx(0, abs=0.3)


def test_a_depth_that_was_assumed_is_named_when_it_saturates():
    level, pulse = worked(lattice_spacing_nm=540), Pulse("blackman", 60)
    planned = cached_plan(level, pulse, correlations=False)
    scan = Scan(planned.scan.frequency_khz, planned.scan.heating_nk)
    assumed, given = (
        " ".join(fit(scan, level, each, correlations=False).warnings)
        for each in (pulse, Pulse("blackman", 60, depth=planned.depth))
    )
    assert f"no depth, so {planned.depth:.3g} is taken" in assumed
    assert "no depth" not in given


def test_noise_alone_shows_no_resonance():
    rng = np.random.default_rng(2)
    results = [fit(Scan(AXIS, rng.normal(size=AXIS.size))) for _ in range(60)]
    assert all(each.centre_khz is None and "No resonance" in each.warnings[0] for each in results)


@pytest.mark.parametrize(
    "signal",
    [np.ones(41), AXIS, lorentzian(AXIS, centre=31.3), 1.0 * (AXIS == 29), 1.0 * (AXIS > 29)],
    ids=["flat", "slope", "flank", "spike", "step"],
)
def test_what_is_not_a_resonance_is_not_passed_off_as_one(signal):
    result = fit(Scan(AXIS, signal + np.random.default_rng(3).normal(0, 0.01 * np.ptp(signal), 41)))
    assert (result.centre_khz, result.lines) == (None, ())
    assert result.warnings[0].startswith("No resonance found")


def test_a_failed_shot_is_left_out_and_named():
    signal = np.random.default_rng(4).normal(4000 - 1000 * lorentzian(AXIS), 30)
    signal[5] = 37
    result = fit(Scan(AXIS, signal))
    assert result.centre_khz == pytest.approx(29.03, abs=0.02)
    assert "Left out 1 of 41 shots" in result.warnings[0]
    assert "27.5 kHz" in result.warnings[0]


def test_repeats_average_into_standard_errors():
    points = Scan([2, 1, 0.1 + 0.2, 1, 0.3, 1], [5, 1, 7, 2, 9, 6]).averaged()
    assert points.signal == pytest.approx([8, 3, 5])
    assert points.error == pytest.approx([1, np.sqrt(7 / 3), np.nan], nan_ok=True)
    weighted = Scan([1, 1], [0, 5], [1, 2]).averaged()
    assert (*weighted.signal, *weighted.error) == pytest.approx((1, 0.8**0.5))


@pytest.mark.parametrize(
    ("base", "vary", "setting", "truth"),
    [
        (LATTICE, "trap", "trap_khz", 18.1),
        (LATTICE | {"trap_khz": None, "lattice_depth": 40}, "trap", "lattice_depth", 43),
        ({}, "density", "density_cm2", 7e8),
        (CLOUD, "density", "number", 6000),
    ],
)
def test_a_scan_calibrates_the_experiment(base, vary, setting, truth):
    true = worked(**base | {setting: truth})
    result = fit(simulated(true, seed=5), worked(**base), PULSE, vary=vary)
    found = result.calibration
    assert found.setting == setting
    assert abs(found.value.value - truth) < 3 * found.value.error < 0.15 * truth
    assert getattr(found.experiment, setting) == found.value.value
    assert result.centre_khz == pytest.approx(cached_plan(true, PULSE).resonance_khz, abs=0.01)
    assert (result.offset.value, result.scale.value) == pytest.approx((100, 30), abs=1)


def two_excitons(**theory):
    """An experiment with two excitons of equal weight, and its signal on its own scan list."""
    experiment = Experiment(
        mass_u=126.873, dipole_debye=0.08, trap_khz=17, density_cm2=3.7e9, temperature_nk=20
    )
    result = cached_plan(experiment, Pulse("blackman", 40), **theory)
    frequency = result.scan.frequency_khz
    pulse = replace(result.pulse, depth=result.depth)  # the signal saturates, so the depth matters
    return experiment, pulse, frequency, result.signal(frequency).heating_nk


@pytest.mark.parametrize(
    ("vary", "setting", "factor"),
    [
        ("trap", "trap_khz", 1),
        ("trap", "trap_khz", 0.94),
        ("density", "density_cm2", 0.7),
        ("density", "density_cm2", 1.4),
    ],
)
def test_a_prediction_with_two_excitons_is_recovered_on_a_slope(vary, setting, factor):
    true, pulse, frequency, heating = two_excitons()
    guess = replace(true, **{setting: factor * getattr(true, setting)})
    signal = heating + 0.4 * heating.max() * (frequency - frequency[0]) / np.ptp(frequency)
    result = fit(Scan(frequency, signal), guess, pulse, vary=vary)
    precision = 1e-6 if vary == "trap" else 1e-3
    assert result.calibration.value.value == pytest.approx(getattr(true, setting), rel=precision)
    assert (result.baseline, len(result.lines)) == ("sloping", 2)
    assert "not just noise" not in " ".join(result.warnings)


def test_one_of_two_equal_excitons_does_not_fix_the_trap_quietly():
    theory = {"correlations": False, "linear": True}  # in which the two have the same shape
    true, pulse, frequency, heating = two_excitons(**theory)
    signal = np.random.default_rng(7).normal(heating / heating.max(), 0.03)
    result = fit(
        Scan(frequency, signal),
        true,
        pulse,
        range_khz=(None, frequency[[0, -1]].mean() - 0.1),
        **theory,
    )
    assert result.calibration.value.value == pytest.approx(17, abs=0.001)
    assert "fits as well 0.2" in result.warnings[0]


def test_a_calibration_needs_no_free_line():
    """Each of the two lines is too weak by itself, but together they match the prediction."""
    true, pulse, frequency, heating = two_excitons()
    signal = np.random.default_rng(8).normal(heating / heating.max(), 0.45)
    assert fit(Scan(frequency, signal)).lines == ()
    found = fit(Scan(frequency, signal), replace(true, trap_khz=17.1), pulse).calibration.value
    assert abs(found.value - 17) < 3 * found.error < 0.01


def test_errors_of_a_calibration_are_honest():
    true = worked(**FREE, temperature_nk=0, trap_khz=17.2)
    guess = worked(**FREE, temperature_nk=0)
    fits = [fit(simulated(true, seed), guess, PULSE).calibration.value for seed in range(50)]
    pulls = [(each.value - 17.2) / each.error for each in fits]
    assert np.std(pulls) == pytest.approx(1, abs=0.3)
    assert np.mean(pulls) == pytest.approx(0, abs=0.45)


@pytest.mark.parametrize(
    ("true", "guess", "reason"),
    [
        (FREE, FREE, "does not depend on it"),
        ({"field_kv_cm": 0.3}, {"field_kv_cm": 0.3}, "cannot fix density_cm2"),
        ({"trap_khz": 17.5}, {}, "no value near the one given"),
    ],
)
def test_a_density_that_the_data_cannot_fix_is_not_reported(true, guess, reason):
    scan = simulated(worked(**true), seed=6)
    result = fit(scan, worked(**guess), PULSE, vary="density", correlations=False)
    assert result.calibration is None
    assert reason in result.warnings[0]
    assert result.centre_khz == pytest.approx(
        cached_plan(worked(**true), PULSE).resonance_khz, abs=0.01
    )


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_wrong_unit_gives_no_calibration(factor):
    result = fit(Scan(factor * AXIS, lorentzian(AXIS)), worked(**FREE, **LATTICE), PULSE)
    assert result.calibration is None
    assert "the unit of the frequencies" in result.warnings[0]


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: Scan([1, 2], [1]), "signal must have one value for each"),
        (lambda: Scan([1, 2], [1, np.nan]), "signal must be finite"),
        (lambda: Scan([1, 2], [1, 2], [1, 0]), "error must be above 0"),
        (lambda: Scan([], []), "frequency_khz must be a list"),
        (lambda: fit(Scan([1, 2, 3] * 4, range(12))), "at least 6 different frequencies, got 3"),
        (lambda: fit(Scan(AXIS, AXIS), worked(), vary="mass"), "vary must be one of trap"),
        (lambda: fit(AXIS), "scan must be a Scan"),
        (lambda: fit(Scan(AXIS, AXIS), shape="fano"), "shape must be one of auto, lorentzian"),
        (lambda: fit(Scan(AXIS, AXIS), baseline=1), "baseline must be one of auto, flat"),
        (lambda: fit(Scan(AXIS, AXIS), range_khz=29), "range_khz must be a pair"),
        (lambda: fit(Scan(AXIS, AXIS), range_khz=(30, 28)), "end of the range must be above 30"),
        (lambda: fit(Scan(AXIS, AXIS), range_khz=(40, None)), "got 0; the scan runs from 27 to 31"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with pytest.raises(ValueError, match=named):
        call()
