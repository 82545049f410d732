"""The joint fit on a real day. The mocks slide whole plans of a uniform layer, shot by shot."""

import math
from dataclasses import replace

import numpy as np
import pytest

from app.charts.joint import time_chart
from physics import Pulse, Scan, Uncertainties, joint_fit
from physics.lab.fitting.predicted.timeline import timeline_of
from physics.lab.signal.template import template_of
from tests.advice import codes, refused
from tests.lab.cases import LATTICE, paper_plan, worked

STATED = worked(**LATTICE, vertical=True)
DEPTH, SHAKE = Pulse("blackman", 10), Pulse("blackman", 10, drive="position")
TWO = (STATED, DEPTH), (STATED, SHAKE)
THREE = *TWO, (replace(STATED, density_cm2=1e8), DEPTH)
SHOTS = 90


def day(arms=TWO, *, decay=0, drift=0, step=0, jitter=0, in_turns=True, noise=0.02, **true):
    """The number left after each shot. `drift`, `step` and `jitter` are of the depth."""
    rng, scans = np.random.default_rng(0), []
    for index, (stated, pulse) in enumerate(arms):
        plan, shots = paper_plan(replace(stated, **true), pulse), np.arange(SHOTS)
        time = len(arms) * shots + index if in_turns else shots + SHOTS * index
        elapsed = time / (len(arms) * SHOTS) - 0.5
        frequency = plan.peak_khz + rng.permutation(np.linspace(-0.6, 0.6, SHOTS))
        number = 1 - decay * elapsed
        depth = drift * elapsed + step * index + jitter * rng.normal(size=SHOTS)
        moved = 50 * plan.line_errors_khz["trap"] * depth + (number - 1) * plan.budget.interactions
        line = plan.signal(frequency - moved).excited_fraction / plan.curve.excited_fraction.max()
        left = 2e4 * (number * (1 - 0.4 * line) + noise * rng.normal(size=SHOTS))
        scans.append((Scan(frequency, left, time=time), stated, pulse))
    return scans


def fit(scans, **known):
    return joint_fit(scans, uncertainties=Uncertainties(**known), correlations=False, linear=True)


def retimed(scans, change):
    return [(Scan(x.frequency_khz, x.signal, time=change(x.time)), *rest) for x, *rest in scans]


def test_a_scan_keeps_each_time_with_its_shot():
    dates = np.array(["2026-01-01T00:01", "2026-01-01T00:00"], dtype="datetime64[m]")
    assert Scan([2, 1], [5, 6], time=[0, 1]).time.tolist() == [1, 0]
    assert np.diff(Scan([2, 1], [5, 6], time=dates).time).tolist() == [60]
    with refused("wrong_shape", "time"):
        Scan([2, 1], [5, 6], time=[0])


@pytest.mark.parametrize(
    ("first", "second", "in_turns"),
    [
        (np.arange(0, 40, 2), np.arange(1, 40, 2), True),
        (np.arange(0, 40, 2) // 8, np.arange(1, 40, 2) // 8, True),  # a coarse clock
        (np.arange(20), np.arange(20, 40), False),
        (np.arange(20), np.arange(20), False),
        (30.1 * np.arange(20) + 12.3, 30.1 * np.arange(20) + 11.8, False),  # two stopwatches
        (np.arange(20), None, False),
    ],
)
def test_which_scans_took_turns(first, second, in_turns):
    blocks = timeline_of([Scan(range(20), range(20), time=x) for x in (first, second)]).blocks
    assert (blocks[0] == blocks[1]) == in_turns


def test_decay_drift_and_failed_shots_cost_little_and_are_shown():
    (scan, *first), second = day(decay=0.25, drift=0.004)
    failed = np.isin(scan.time, [10, 64, 150])
    signal = np.where(failed, 0.2, 1) * scan.signal + 1500 * np.linspace(-1, 1, SHOTS)
    found = fit(
        [(Scan(scan.frequency_khz, signal, time=scan.time), *first), second], depth_jitter=0
    )
    assert found.significance > 0.85 * fit(day(), depth_jitter=0).significance
    assert found.interaction.value == pytest.approx(1, abs=0.06)
    assert np.array_equal(found.scans[0].discounted, failed)
    assert found.scans[1].noise == pytest.approx(0.02 * 2e4, rel=0.3)
    assert codes(found.warnings) == ["left_out"]
    assert "time 64 " in found.warnings[0]
    assert time_chart(found).series[-1].x.tolist() == [10, 64, 150]


def test_neither_the_clock_nor_an_earlier_fit_changes_the_result():
    scans = day(decay=0.25, trap_khz=17.9)
    found = fit(scans)
    template_of.cache_clear()
    again = fit(retimed(scans, lambda time: 1.8e18 + 3e10 * time))
    assert (again.interaction, again.significance) == (found.interaction, found.significance)


@pytest.mark.parametrize("clock", [lambda time: time, lambda time: time % SHOTS])
def test_drift_between_scans_taken_one_after_the_other_is_no_shift(clock):
    scans = day(field_kv_cm=0, step=0.004, in_turns=False)
    found = fit(retimed(scans, clock))
    assert found.significance < 2
    assert (codes(found.warnings), found.limited_by) == (
        ["one_after_another"],
        "drift between scans",
    )
    untimed = fit(retimed(scans, lambda _: None))
    drift = next(each for each in untimed.systematics if each.setting == "drift between scans")
    assert drift.to_fake == pytest.approx(0.004, rel=0.2)
    assert "no_times" in codes(untimed.warnings)


def test_a_jitter_that_was_not_stated_is_found():
    found = fit(day(jitter=0.003, noise=0.01), depth_jitter=0)
    assert found.depth_jitter == pytest.approx(0.003, rel=0.5)
    assert abs(found.interaction.value - 1) < 2 * found.interaction.error
    assert not found.warnings


def test_two_scans_say_what_spacing_fakes_their_shift_and_a_third_exposes_it():
    scans = day(THREE, field_kv_cm=0, lattice_spacing_nm=532)
    two, three = fit(scans[:2]), fit(scans)
    spacing = next(each for each in two.systematics if each.setting == "spacing")
    assert spacing.to_fake == pytest.approx(math.log(540 / 532), rel=0.2)
    assert two.significance > 5
    assert two.rests_on.code == "unchecked"
    assert (three.significance, three.verdict) == (0, "doubtful")
    assert "references_disagree" in codes(three.warnings)
    assert abs(three.spacing_nm.value - 532) < 3 * three.spacing_nm.error < 8
    sound = fit(day(THREE))
    assert sound.significance > 5
    assert (sound.rests_on.code, sound.warnings) == ("checked", ())


def test_a_line_that_few_shots_hold_is_warned_of():
    (scan, *first), second = day(noise=0.005)
    assert "sparse_line" not in codes(fit([(scan, *first), second]).warnings)
    top = int(scan.signal.argmin())
    few = (abs(np.arange(SHOTS) - top) > 20) | np.isin(np.arange(SHOTS) - top, [-6, -3, 0, 3, 6])
    sparse = Scan(scan.frequency_khz[few], scan.signal[few], time=scan.time[few])
    assert "sparse_line" in codes(fit([(sparse, *first), second]).warnings)
