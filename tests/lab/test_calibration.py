"""The predicted signal fitted to one scan, for the trap frequency or the density."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.scans import lorentzian
from physics import Experiment, Pulse, Scan, fit
from tests.advice import codes
from tests.lab.cases import CLOUD, FREE, LATTICE, cached_plan, paper_plan, worked

AXIS = np.linspace(27, 31, 41)
PULSE = Pulse("blackman", 6)


def simulated(experiment, seed, noise=0.03):
    result = cached_plan(experiment, PULSE)
    frequency = np.repeat(result.scan.frequency_khz, 2)
    shape = result.signal(frequency).heating_nk / result.signal(result.resonance_khz).heating_nk
    return Scan(frequency, 100 + 30 * np.random.default_rng(seed).normal(shape, noise))


def test_a_depth_that_was_assumed_is_named_when_it_saturates():
    level, pulse = worked(lattice_spacing_nm=540), Pulse("blackman", 60)
    planned = cached_plan(level, pulse, correlations=False)
    heating = planned.scan.heating_nk
    noisy = np.random.default_rng(0).normal(heating, 0.03 * heating.max())
    scan = Scan(planned.scan.frequency_khz, noisy)
    assumed, given = (
        " ".join(fit(scan, level, each, shape="gaussian", correlations=False).warnings)
        for each in (pulse, Pulse("blackman", 60, depth=planned.depth))
    )
    assert f"no depth, so {planned.depth:.3g} is taken" in assumed
    assert "no depth" not in given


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
    assert "poor_fit" not in codes(result.warnings)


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
        (FREE, FREE, "no_dependence"),
        ({"field_kv_cm": 0.3}, {"field_kv_cm": 0.3}, "too_loose"),
        ({"trap_khz": 17.5}, {}, "out_of_reach"),
    ],
)
def test_a_density_that_the_data_cannot_fix_is_not_reported(true, guess, reason):
    scan = simulated(worked(**true), seed=6)
    result = fit(scan, worked(**guess), PULSE, vary="density", correlations=False)
    assert result.calibration is None
    assert (result.warnings[0].code, result.warnings[0].settings) == (reason, ("density_cm2",))
    assert result.centre_khz == pytest.approx(
        cached_plan(worked(**true), PULSE).resonance_khz, abs=0.01
    )


@pytest.mark.parametrize(
    ("well", "vary", "taken", "stated"),
    [
        (LATTICE, "trap", "position", "amplitude"),
        ({}, "density", "position", "amplitude"),
        ({}, "trap", "amplitude", "position"),
    ],
)
def test_a_scan_of_the_other_drive_names_it(well, vary, taken, stated):
    experiment, theory = worked(**well), {"correlations": False, "linear": True}
    true = paper_plan(experiment, replace(PULSE, drive=taken)).scan
    signal = np.random.default_rng(9).normal(true.heating_nk / true.heating_nk.max(), 0.03)
    scan = Scan(true.frequency_khz, signal)
    result = fit(scan, experiment, replace(PULSE, drive=stated), vary=vary, **theory)
    assert result.warnings[0].code == "other_drive"
    assert f"set drive to '{taken}'" in result.warnings[0]


def test_the_headline_tells_the_dip_of_a_lopsided_line_from_its_mean():
    cloud, pulse = worked(**CLOUD, **LATTICE, vertical=True, waist_um=150), Pulse("blackman", 20)
    stack = replace(cloud, number=[1500, 2500, 1500])
    true = paper_plan(replace(cloud, number=[1800, 3000, 1800]), pulse)
    heating = true.scan.heating_nk / true.scan.heating_nk.max()
    scan = Scan(true.scan.frequency_khz, np.random.default_rng(10).normal(-heating, 0.01))
    result = fit(scan, stack, pulse, vary="density", correlations=False, linear=True)
    found = result.calibration
    assert found.experiment.number == pytest.approx(true.experiment.number, rel=0.01)
    assert found.value.value == pytest.approx(6600, rel=0.01)
    assert true.peak_khz - true.resonance_khz > 0.02
    assert found.peak_khz.value == pytest.approx(true.peak_khz, abs=0.002)
    assert result.centre_khz == pytest.approx(true.resonance_khz, abs=0.002)
    assert result.headline.startswith(
        f"Dip at {found.peak_khz} kHz (predicted shape, with its mean at {result.centre} kHz)"
    )


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_wrong_unit_gives_no_calibration(factor):
    result = fit(
        Scan(factor * AXIS, lorentzian(AXIS, 29.03, 0.6)), worked(**FREE, **LATTICE), PULSE
    )
    assert result.calibration is None
    assert result.warnings[0] == (
        "The data cannot fix trap_khz: no value near the one given puts the line where it was "
        "measured; check the other settings and the unit of the frequencies."
    )
