"""The joint fit, on mock scans from whole plans at other true settings."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

import physics
import polar_excitons
from physics import Pulse, Scan, Uncertainties
from physics.lab.fitting.predicted.copies import copied_shots
from physics.lab.fitting.predicted.measurement import Conditions
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.unknowns import AS_STATED, INTERACTION, OWN
from physics.lab.signal.template import Theory
from tests.advice import codes, refused
from tests.lab.cases import CLOUD, LATTICE, cached_plan, worked

STATED = worked(**LATTICE, vertical=True)
DEPTH, SHAKE = Pulse("blackman", 10), Pulse("blackman", 10, drive="position")
TRUE_TRAP = 17.25
# These mocks have the stated spacing, and no jitter.
STEADY = Uncertainties(spacing_error=0, depth_jitter=0)
joint_fit = partial(physics.joint_fit, uncertainties=STEADY)


@cache
def measured(stated, pulse, field=5, noise=0.03):
    true = cached_plan(replace(stated, trap_khz=TRUE_TRAP, field_kv_cm=field), pulse)
    frequency = true.peak_khz + true.broadening.total * np.linspace(-3, 3.3, 61)
    signal = true.signal(frequency).heating_nk
    scatter = np.random.default_rng(int(true.peak_khz * 1e3)).normal(size=frequency.size)
    return Scan(frequency, signal / signal.max() + noise * scatter), stated, pulse


def true_shift(field):
    return cached_plan(
        replace(STATED, trap_khz=TRUE_TRAP, field_kv_cm=field), DEPTH
    ).budget.interactions


@pytest.mark.parametrize("field", [5, 3.2, 0])
@pytest.mark.parametrize("reference", [(STATED, SHAKE), (replace(STATED, density_cm2=1e8), DEPTH)])
def test_the_trap_and_the_factor_are_recovered(reference, field):
    scans = [measured(STATED, DEPTH, field), measured(*reference, field)]
    found = joint_fit(scans, uncertainties=replace(STEADY, number_error=0))
    factor = true_shift(field) / true_shift(5)
    assert found.interaction.value == pytest.approx(factor, abs=0.04)
    assert abs(found.trap_khz.value - TRUE_TRAP) < 3 * found.trap_khz.error < 0.01
    assert found.separated
    assert codes(found.warnings) == ["no_times"] * bool(field)
    assert found.significance > 20 if field else found.significance < 3
    assert found.headline.startswith(f"The shift is {found.interaction} times the prediction")


def test_the_error_of_the_density_scales_the_factor_but_cannot_make_a_shift():
    scans = [measured(STATED, DEPTH), measured(STATED, SHAKE)]
    exact, loose = (
        joint_fit(scans, uncertainties=replace(STEADY, number_error=error, temperature_error=0))
        for error in (0, 0.3)
    )
    dipole = next(each for each in exact.systematics if each.setting == "dipole")
    assert dipole.factor_error == pytest.approx(0.02, rel=0.05)  # the shift goes as its square
    assert exact.interaction.error**2 - dipole.factor_error**2 < 0.02**2
    # The shift of a thin gas is nearly proportional to its density.
    assert loose.interaction.error == pytest.approx(0.3, rel=0.1)
    assert loose.significance == pytest.approx(exact.significance, rel=0.05)


@pytest.mark.parametrize("copies", [1, 2])
def test_scans_of_one_line_are_said_not_to_separate_the_two(copies):
    found = joint_fit([measured(STATED, DEPTH)] * copies)
    assert not found.separated
    assert found.interaction.error > 1
    assert "cannot separate" in found.headline
    assert codes(found.warnings) == ["not_separated", "same_shots"][:copies]


def test_exact_signals_without_a_dipole_claim_no_shift():
    found = joint_fit([measured(worked(), pulse, 0, noise=0) for pulse in (DEPTH, SHAKE)])
    assert found.significance < 1
    assert found.trap_khz.value == pytest.approx(TRUE_TRAP, abs=2e-4)


def test_units_dips_and_failed_shots_change_nothing():
    (scan, *first), second = measured(STATED, DEPTH), measured(STATED, SHAKE)
    clean = joint_fit([(scan, *first), second])
    signal = 4e4 - 3e3 * scan.signal
    signal[3] = 0
    found = joint_fit([(Scan(scan.frequency_khz, signal), *first), second])
    assert found.interaction.value == pytest.approx(clean.interaction.value, abs=0.005)
    assert found.scans[0].noise == pytest.approx(3e3 * 0.03, rel=0.25)
    assert codes(found.warnings) == ["no_times", "left_out"]
    assert np.flatnonzero(found.scans[0].discounted).tolist() == [3]


def test_the_result_is_drawn_and_tabulated():
    found = joint_fit([measured(STATED, DEPTH), measured(STATED, SHAKE)])
    assert len(polar_excitons.plot(found)) == 4
    assert found.to_xarray().noise.values == pytest.approx([0.03, 0.03], rel=0.25)


def test_stated_errors_set_the_significance():
    scans = [measured(STATED, DEPTH), measured(STATED, SHAKE)]
    barred = [(Scan(x.frequency_khz, x.signal, np.full(61, 0.09)), *rest) for x, *rest in scans]
    assert joint_fit(barred).significance == pytest.approx(
        joint_fit(scans).significance / 3, rel=0.2
    )


def test_a_scan_of_noise_does_not_count():
    noise = Scan(np.linspace(15, 16, 50), np.random.default_rng(0).normal(size=50)), STATED, SHAKE
    found = joint_fit([measured(STATED, DEPTH), noise])
    assert "Scan 2, from 15 to 16 kHz, does not show the line" in found.warnings[0]
    assert not found.separated
    with refused("no_predicted_line"):
        joint_fit([noise])


def test_a_trap_far_from_the_stated_one_is_found_and_named():
    wrong = replace(STATED, trap_khz=16)
    found = joint_fit([(measured(STATED, pulse)[0], wrong, pulse) for pulse in (DEPTH, SHAKE)])
    assert found.trap_khz.value == pytest.approx(TRUE_TRAP, abs=0.01)
    assert "The fit moves the trap by +7.8%" in found.warnings[0]


def test_shots_that_are_given_again_count_once():
    scans = [measured(STATED, DEPTH), measured(STATED, SHAKE)]
    once = joint_fit(scans)
    copies = [
        (Scan(x.frequency_khz[9:], np.round(4e4 - 3e3 * x.signal[9:])), *y) for x, *y in scans
    ]
    doubled = [(Scan(np.tile(x.frequency_khz, 2), np.tile(x.signal, 2)), *y) for x, *y in scans]
    for given in scans + scans, scans + copies, doubled:
        found = joint_fit(given)
        assert codes(found.warnings) == ["no_times", "same_shots", "same_shots"]
        assert found.significance == pytest.approx(once.significance, rel=1e-3)


def test_only_the_shots_that_two_scans_share_are_copies():
    frequency = np.tile(np.linspace(28, 30, 21), 6)
    signal = np.random.default_rng(0).normal(np.exp(-9 * (frequency - 29) ** 2), 0.05).round(4)
    earlier, later = (Scan(frequency[x], signal[x]) for x in (slice(70), slice(50, None)))
    first, second = copied_shots([earlier, later])
    assert not first.any()
    assert sorted(later.signal[second]) == sorted(signal[50:70])


@pytest.mark.parametrize("repeats", [1, 8])
def test_counts_that_are_equal_by_chance_are_not_copies(repeats):
    rng, frequency = np.random.default_rng(1), np.tile(np.linspace(28, 30, 31), repeats)
    line = np.exp(-9 * (frequency - 29) ** 2)
    draws = (
        lambda: rng.binomial(1, 0.1 + 0.8 * line),
        lambda: rng.poisson(2 + 20 * line),
        lambda: rng.normal(5000 - 2000 * line, 30).round(),
        lambda: rng.normal(line, 0.002),
    )
    for draw in draws * 25:
        assert not np.any(copied_shots([Scan(frequency, draw()) for _ in range(2)]))


def slid(factor, trap=0.0):
    """Both scans, moved by that factor on the shift and that error of the trap."""
    scans = []
    for pulse in DEPTH, SHAKE:
        true, scan = (
            cached_plan(replace(STATED, trap_khz=TRUE_TRAP), pulse),
            measured(STATED, pulse)[0],
        )
        move = (factor - 1) * true.budget.interactions + 100 * trap * true.line_errors_khz["trap"]
        scans.append((Scan(scan.frequency_khz + move, scan.signal), STATED, pulse))
    return scans


@pytest.mark.parametrize("factor", [5, -4])
def test_a_shift_of_several_times_the_prediction_is_found_and_questioned(factor):
    found = joint_fit(slid(factor))
    assert found.interaction.value == pytest.approx(factor, rel=0.05)
    assert found.separated
    assert "unexpected_shift" in codes(found.warnings)
    assert "a wrong setting is likelier" in found.headline
    assert "no_predicted_line" not in codes(found.warnings)


@pytest.mark.parametrize(("factor", "trap", "count"), [(30, 0, 2), (5, 0.06, 2), (1, -0.1, 1)])
def test_scans_of_another_experiment_give_no_factor(factor, trap, count):
    with refused("other_experiment"):
        joint_fit(slid(factor, trap)[:count])


def test_the_linearised_cloud_moves_as_a_fresh_prediction_does():
    cloud = worked(**LATTICE, **CLOUD, vertical=True, waist_um=300)
    model = ScanModel.stated(cloud, DEPTH, Theory(correlations=False, linear=True), 2.0)
    shared = AS_STATED.copy()
    shared[[0, 1, 2, 3, INTERACTION]] += 0.002, 0.1, -0.1, 0.05, 0.1
    frequency, own = model.template.peak_khz + np.linspace(-0.5, 0.5, 101), np.eye(len(OWN))[0]
    before, slid, fresh = (
        Conditions.of(frequency).signal(each, np.append(at, own))[0]
        for each, at in ((model, AS_STATED), (model, shared), (model.made_at(shared), shared))
    )
    assert np.abs(slid / slid.max() - fresh).max() < 0.04 < 0.2 < np.abs(before - fresh).max()


@pytest.mark.parametrize(
    ("scans", "message"),
    [
        ([], "1 to 20 entries, got none"),
        (3, "must be a list of"),
        ([(1, STATED, DEPTH)], "entry 1 is"),
        ([(Scan([1, 2], [1, 2]), STATED, DEPTH)], "scan 1 needs at least 6"),
        ([(Scan([1, 2], [1, 2]), DEPTH, STATED)], "scan 1: experiment must be an Experiment"),
    ],
)
def test_bad_scans_are_refused(scans, message):
    with pytest.raises(ValueError, match=message):
        joint_fit(scans)
