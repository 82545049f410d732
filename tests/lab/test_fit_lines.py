"""The free fit on the scans that labs get: how many lines, of which shape, on which baseline."""

import json

import numpy as np
import pytest
from scipy.signal import lfilter

from app.cli import main
from benchmarks.fitting import tally
from benchmarks.scans import KINDS, case, gaussian, lorentzian, rabi, slow_noise
from physics import Scan, fit
from physics.lab.fitting.samples import Observations
from tests.advice import codes
from tests.lab.cases import SCANS

FIELD = SCANS.parent / "field"
EXPECTED = json.loads((FIELD / "expected.json").read_text(encoding="utf-8"))
AXIS = np.linspace(27, 31, 61)


def noisy(signal, noise=0.02, frequency=AXIS):
    return Scan(frequency, np.random.default_rng(0).normal(signal, noise))


def centres(result):
    return [each.centre_khz for each in result.lines]


def command(capsys, name, *flags):
    status = main(["fit", str(FIELD / name), "--json", *flags])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_field_file_has_its_expected_outcome(capsys, name):
    expected = EXPECTED[name]
    status, record = command(capsys, name, *expected["flags"].split())
    said = " ".join(record["warnings"])
    if name == "lone-carrier.csv":
        assert (status, record["lines"]) == (1, [])
        assert "feature near 29.000 kHz is narrower than the step" in said
        return
    assert (status, record["centre_khz"]) == (0, record["lines"][0]["centre_khz"])
    if name == "shoulder.csv":
        assert "is lopsided" in said
        return
    near = {"abs": expected["tolerance_khz"]}
    assert record["centre_khz"] == pytest.approx(expected["centre_khz"], **near)
    others = sorted(each["centre_khz"] for each in record["lines"][1:])
    if name == "overdriven-pulse.csv":
        assert (others, "the middle of its lobes" in said) == ([], True)
    else:
        assert others == pytest.approx(expected["other_lines_khz"], **near)
    if name.startswith("drift"):
        assert record["baseline"] == "sloping"


def test_flags_limit_the_range_and_choose_the_shape_and_the_baseline(capsys):
    flags = "--range", "29.6:", "--shape", "Gaussian", "--baseline", "curved"
    _, record = command(capsys, "three-peaks.csv", *flags)
    assert (record["model"], record["baseline"], len(record["lines"])) == ("Gaussian", "curved", 1)
    assert record["centre_khz"] == pytest.approx(30.257, abs=0.02)


def test_errors_hold_the_true_centre_across_the_kinds_of_scan():
    tallies = [tally(kind, 4) for kind in KINDS[: KINDS.index("pure noise")]]
    assert np.mean([each.counted for each in tallies]) > 0.9
    assert 0.55 < np.mean([each.within_1 for each in tallies]) < 0.85
    assert np.mean([each.silent for each in tallies]) < 0.03


@pytest.mark.parametrize("kind", ["pure noise", "bare slope"])
def test_a_scan_without_a_line_gives_one_at_most_once_in_a_hundred(kind):
    assert tally(kind, 100).found <= 0.01


@pytest.mark.parametrize(
    ("shape", "profile"),
    [
        ("sinc²", lambda f: np.sinc((f - 29.03) / 0.5) ** 2),
        ("Rabi", lambda f: rabi(f, 29.03, 2, 2.2)),
        ("saturated", lambda f: -np.expm1(-6 * lorentzian(f, 29.03, 0.3))),
        ("Voigt", lambda f: lorentzian(f, 29.03, 0.5) + gaussian(f, 29.03, 0.5)),
        ("lopsided", lambda f: gaussian(f, 29.03, np.where(f < 29.03, 0.3, 0.9))),
    ],
)
def test_an_exact_shape_is_told_and_measured_on_a_curved_baseline(shape, profile):
    result = fit(Scan(AXIS, 3 + 0.1 * AXIS + 0.05 * (AXIS - 29) ** 2 - 2 * profile(AXIS)))
    fine = np.linspace(27, 31, 40_001)
    top = profile(fine).max()
    (line,) = result.lines
    assert (line.shape, result.baseline) == (shape, "curved")
    found = line.centre_khz, line.width.value, line.height.value, result.offset.value
    width = np.ptp(fine[profile(fine) > top / 2])
    assert found == pytest.approx((29.03, width, -2 * top, 5.903), abs=5e-4)


def test_peaks_and_dips_are_named_from_the_strongest():
    signal = 0.6 * lorentzian(AXIS, 28, 0.3) - lorentzian(AXIS, 29.1, 0.4)
    result = fit(noisy(signal + 0.3 * lorentzian(AXIS, 30.2, 0.3)))
    assert centres(result) == pytest.approx([29.1, 28, 30.2], abs=0.03)
    assert [each.kind for each in result.lines] == ["dip", "peak", "peak"]
    assert "Also a peak at 30." in repr(result)


def test_a_carrier_narrower_than_the_step_is_named_beside_its_sidebands():
    frequency = np.repeat(AXIS, 2)
    signal = gaussian(frequency, 29, 0.02) + 0.5 * gaussian(frequency, 30.2, 0.4)
    result = fit(noisy(signal + 0.2 * gaussian(frequency, 27.8, 0.4), frequency=frequency))
    assert centres(result) == pytest.approx([29, 30.2, 27.8], abs=0.03)
    assert result.width is None
    assert result.warnings[0].code == "narrower_than_step"


def test_the_flank_of_a_line_outside_the_scan_does_not_bias_one_inside():
    result = fit(noisy(3 * lorentzian(AXIS, 26.7, 0.6) + 0.5 * lorentzian(AXIS, 29, 0.4)))
    assert centres(result) == pytest.approx([29], abs=3 * result.centre.error)
    assert "feature_at_edge" in codes(result.warnings)


def test_a_shape_that_does_not_fit_is_not_passed_off_as_several_lines():
    signal = np.mean([rabi(AXIS, 29, 2, area) for area in np.linspace(0.8, 1.8, 9)], axis=0)
    assert centres(fit(noisy(signal, 0.003))) == pytest.approx([29], abs=0.003)


@pytest.mark.parametrize(
    ("frequency", "width", "noise"),
    [(np.repeat(np.linspace(28, 30, 6), 5), 0.7, 0.08), (AXIS, 5, 0.03)],
    ids=["six frequencies with repeats", "only the top"],
)
def test_a_plain_line_is_found_in_a_meagre_scan(frequency, width, noise):
    rng = np.random.default_rng(1)
    for _ in range(6):
        result = fit(Scan(frequency, rng.normal(lorentzian(frequency, 29.05, width), noise)))
        assert centres(result) == pytest.approx([29.05], abs=width / 8)


@pytest.mark.parametrize("name", ["slow-noise", "jitter", "clean-line", "blend-on-decay"])
def test_real_noise_and_real_shapes_make_no_further_lines(name):
    folder = SCANS.parent / "more-scans"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))[f"{name}.csv"]
    result = fit(Scan(*np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1).T))
    tolerance, lines = expected["tolerance_khz"], expected["other_lines_khz"]
    assert centres(result) == pytest.approx([expected["centre_khz"], *lines], abs=tolerance)
    assert all(each.centre.error < tolerance for each in result.lines)


@pytest.mark.parametrize("memory", [(0.7, 0), (0.95, 0.7)])
def test_whitening_inverts_the_covariance_of_slow_noise(memory):
    (p, q), weight = memory, np.linspace(1, 3, 12)
    lag = np.abs(np.subtract.outer(np.arange(12), np.arange(12)))
    # The closed form for an ARMA(1, 1) process.
    lasting = np.where(lag, (1 - p * q) * (p - q) * p ** (lag - 1.0), 1 - 2 * p * q + q * q)
    covariance = lasting / (1 - p * p) / np.outer(weight, weight)
    observations = Observations(np.zeros(12), weight, 0, 0, False, 0, memory)
    mixing = observations.whitened(np.eye(12))
    assert mixing @ covariance @ mixing.T == pytest.approx(np.eye(12), abs=1e-12)
    assert observations.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])


def test_slow_noise_gives_no_line_without_a_warning():
    rng = np.random.default_rng(0)
    for _ in range(8):
        result = fit(Scan(AXIS, slow_noise(rng, AXIS.size)))
        assert not result.lines or "may_be_noise" in codes(result.warnings)


def test_a_row_of_sidebands_is_not_one_overdriven_line():
    made = case("five sidebands", 0)
    assert sorted(centres(fit(made.scan))) == pytest.approx(sorted(made.centres_khz), abs=0.05)


def test_the_top_of_a_line_fixes_its_centre_if_the_baseline_is_flat():
    frequency = np.linspace(27, 31, 17)
    for seed in range(4):
        signal = np.random.default_rng(seed).normal(np.sinc((frequency - 29.1) / 4) ** 2, 0.02)
        result = fit(Scan(frequency, signal))
        assert abs(result.centre_khz - 29.1) < 3 * result.centre.error < 0.1
        assert "top_only" in codes(result.warnings)


def test_the_curve_does_not_soar_where_no_shot_lies():
    frequency = np.repeat([20, 23, *np.arange(29, 33, 0.2)], 3)
    signal = gaussian(frequency, 28.6, 0.7) + 0.02 * (frequency > 28) / np.sqrt(frequency - 19)
    scan = noisy(signal, 0.003, frequency)
    assert fit(scan).curve.max() < 2 * scan.signal.max()


def test_a_gaussian_is_not_called_saturated():
    assert "saturated" not in {fit(case("Gaussian", seed).scan).model for seed in range(12)}


def test_a_shoulder_too_faint_to_report_is_mentioned():
    result = fit(case("shoulder", 5019).scan)
    assert (len(result.lines), codes(result.warnings)) == (1, ["faint_shoulder"])


def test_a_failed_shot_is_told_from_its_one_repeat():
    frequency = np.repeat(AXIS, 2)
    signal = noisy(1 - 0.5 * lorentzian(frequency, 29, 0.5), frequency=frequency).signal.copy()
    signal[[5, 56, 90]] = 0
    result = fit(Scan(frequency, signal))
    assert centres(result) == pytest.approx([29], abs=0.015)
    assert "Left out 3 of 122 shots" in result.warnings[0]


def test_a_narrow_line_is_not_lost_in_the_longest_scan():
    frequency = np.linspace(27, 31, 100_000)
    signal = lorentzian(frequency, 28, 0.002) + 0.5 * gaussian(frequency, 30, 0.4)
    result = fit(noisy(signal, 0.2, frequency))
    assert centres(result) == pytest.approx([28, 30], abs=0.005)
    assert result.width.value == pytest.approx(0.002, rel=0.2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_an_awkward_scan_ends_in_finite_numbers(seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([6, 7, 9, 14, 30])
    frequency = np.cumsum(rng.exponential(size=size) ** rng.choice([0, 1, 3]) + 1e-3)
    frequency = np.repeat(
        frequency + rng.choice([-5, 1e6]), rng.integers(1, rng.choice([2, 4]), size)
    )
    values = rng.standard_cauchy(frequency.size) * 10.0 ** rng.integers(-30, 30)
    signal = [values, np.cumsum(values), 1.0 * (values > np.quantile(values, 0.8))][seed % 3]
    error = 10.0 ** rng.uniform(-20, 20) * rng.lognormal(0, 3, signal.size) if seed % 2 else None
    result = fit(Scan(frequency, signal, error))
    numbers = [(each.value, each.error) for each in result.estimates.values()]
    assert np.isfinite([*np.ravel(numbers), *result.curve, *result.residuals]).all()
    assert result.lines or result.warnings[0].startswith("No resonance")


def test_a_dip_that_slow_noise_could_fake_is_named_and_not_claimed():
    slow = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=AXIS.size))
    result = fit(Scan(AXIS, slow - 4 * np.exp(-(((AXIS - 29) / 0.3) ** 2))))
    assert (result.lines, codes(result.warnings)) == ((), ["only_noise", "may_be_line"])
    assert result.warnings[1].startswith("The dip near 29.0")
