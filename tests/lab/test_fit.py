"""Fits of simulated scans: known answers, honest errors, and saying when there is none."""

from functools import partial

import numpy as np
import pytest

from benchmarks import scans
from physics import Scan, fit
from physics.advice import RefusalError
from tests.advice import codes
from tests.lab.cases import worked

AXIS = np.linspace(27, 31, 41)
lorentzian = partial(scans.lorentzian, centre=29.03, width=0.6)
gaussian = partial(scans.gaussian, centre=29.03, width=0.6)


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
        scan = Scan(frequency, signal, noise if stated else None)
        result = fit(scan, shape="lorentzian", baseline="flat")
        estimates = zip(result.estimates.values(), (29.03, 0.6, 0, 1), strict=True)
        pulls.append([(each.value - truth) / each.error for each, truth in estimates])
    assert np.std(pulls, axis=0) == pytest.approx(1, abs=0.2)
    assert np.mean(pulls, axis=0) == pytest.approx(0, abs=0.3)


def test_white_noise_shows_no_resonance_and_no_drift():
    rng = np.random.default_rng(2)
    results = [fit(Scan(AXIS, rng.normal(size=AXIS.size))) for _ in range(60)]
    assert {(each.centre_khz, each.baseline, each.warnings[0].code) for each in results} == {
        (None, "flat", "only_noise")
    }
    assert results[0].warnings[0] == "No resonance found: no peak or dip stands out from the noise."


def test_stated_errors_that_are_far_too_small_are_named():
    signal = np.random.default_rng(0).normal(lorentzian(AXIS), 0.05)
    honest, small = (fit(Scan(AXIS, signal, np.full(41, error))) for error in (0.05, 3e-4))
    assert "large_chi_square" in set(codes(small.warnings)) - set(codes(honest.warnings))
    assert small.centre.error == pytest.approx(honest.centre.error, rel=0.3)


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
    with pytest.raises(RefusalError, match=named):
        call()
