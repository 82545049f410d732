"""Advice does what it promises when it is followed, and verdicts say what the signal shows."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import find_peaks

import physics
from app.exports.protocol import protocol_csv
from benchmarks.advice import advice_of, broken_promises, changes_for, replanned
from benchmarks.plans import drawn
from physics import Experiment, Pulse
from tests.advice import codes, refused
from tests.lab.cases import FREE, LATTICE, cached_plan, paper_plan, worked

VERTICAL = {"lattice_spacing_nm": 532, "vertical": True, "trap_khz": 20}
KRB = worked(**VERTICAL, density_cm2=None, number=5000, radial_hz=40)
ERBIUM = Experiment(
    "167Er",
    lattice_depth=60,
    lattice_spacing_nm=266,
    vertical=True,
    number=3000,
    radial_hz=150,
    temperature_nk=150,
    waist_um=150,
)
NO_DIPOLE = replace(ERBIUM, species=None, mass_u=ERBIUM.layer.mass_u, dipole_debye=0)
PAPER = {"correlations": False, "linear": True}
PAIRS, SATURATED = {"linear": True}, {"correlations": False}
SHORT = Pulse("blackman", 2)
DEGENERATE = {"field_kv_cm": 1, "trap_khz": 3, "density_cm2": 1.2e9, "temperature_nk": 0}


def said(plan, code):
    return next(each for each in advice_of(plan) if each.code == code)


def peaks_khz(plan, prominence):
    heating = plan.curve.heating_nk
    return plan.curve.frequency_khz[find_peaks(heating, prominence=prominence * heating.max())[0]]


# The code, the released words, and a plan that says them.
CASES = [
    (
        "past_linear",
        "Linear response is exceeded",
        worked(),
        Pulse("square", 5, depth=0.0213),
        PAPER,
    ),
    ("past_linear_on_resonance", "on resonance", worked(**LATTICE), Pulse("blackman", 50), PAPER),
    ("deep_modulation", "not a small perturbation", worked(), Pulse("square", 0.04), PAPER),
    ("deep_modulation", "Lower depth", worked(), Pulse("square", 0.1, depth=0.3), PAPER),
    ("short_pulse", "too short", worked(), Pulse("blackman", 0.06, drive="position"), PAPER),
    ("dephasing", "Collisions are faster", worked(), Pulse("square", 100), PAPER),
    ("gas_lost", "does not outlast", worked(), Pulse("square", 300), PAIRS),
    (
        "fraction_out_of_reach",
        "too short",
        worked(**FREE),
        Pulse("blackman", 0.05),
        SATURATED | {"excited_fraction": 0.9},
    ),
    (
        "fraction_out_of_reach",
        "wider",
        worked(**FREE, **LATTICE),
        Pulse("blackman", 12),
        SATURATED | {"excited_fraction": 0.9},
    ),
    (
        "saturation_model",
        "past the range",
        worked(**VERTICAL),
        Pulse("blackman", 8),
        SATURATED | {"excited_fraction": 0.9},
    ),
    ("unconfined", "Unconfined bands", worked(**LATTICE, temperature_nk=500), SHORT, PAPER),
    ("upper_subbands_lost", "lower temperature_nk", worked(temperature_nk=300), SHORT, PAIRS),
    ("upper_subbands_lost", "lower density_cm2", worked(**DEGENERATE), SHORT, PAIRS),
    ("pairs_unsolved", "strong a dipole", worked(species="23Na40K", density_cm2=1e6), SHORT, PAIRS),
    (
        "loss_unknown",
        "Loss is unknown",
        worked(species=None, field_kv_cm=None, mass_u=127, dipole_debye=0.2),
        SHORT,
        PAIRS,
    ),
    (
        "qualitative",
        "only qualitative",
        worked(field_kv_cm=20, trap_khz=60, temperature_nk=10),
        None,
        PAPER,
    ),
    ("species_caveat", "theoretical", worked(species="40K133Cs", field_kv_cm=0.3), None, PAPER),
    ("sidebands", "Wannier-Stark", worked(**VERTICAL | {"trap_khz": 12.5}), None, PAPER),
    ("never_resolved", "tunnelling", worked(**LATTICE), None, PAPER),
    ("never_resolved", "the cloud", KRB, None, PAPER),
    ("never_resolved", "the beam", replace(KRB, waist_um=120), None, PAPER),
    ("no_shift", "no interaction shift", worked(**FREE), SHORT, PAPER),
    ("no_second_exciton", "No second exciton", worked(), SHORT, PAPER),
]


@pytest.mark.parametrize(
    ("code", "words", "experiment", "pulse", "options"), CASES, ids=[x[0] for x in CASES]
)
def test_each_way_of_following_advice_helps(code, words, experiment, pulse, options):
    plan = cached_plan(experiment, pulse, **options)
    advice = said(plan, code)
    assert words in advice
    assert changes_for(plan, advice)
    assert broken_promises(plan, advice) == []


def test_a_fraction_that_is_lowered_as_advised_ends_the_warning():
    experiment, pulse, options = drawn(1062)
    plan = cached_plan(experiment, pulse, **options)
    assert not broken_promises(plan, said(plan, "past_linear"))


def test_continua_that_only_a_short_pulse_merges_are_not_blamed_for_a_long_one():
    gas = {"density_cm2": None, "number": 2600, "radial_hz": 44, "temperature_nk": 617}
    experiment = worked(**VERTICAL | {"lattice_spacing_nm": 1064}, **gas)
    plan = cached_plan(experiment, Pulse("square", 1), **PAPER)
    assert plan.broadening.continua > 10 * plan.broadening.without_pulse
    assert "mostly from the cloud" in said(plan, "never_resolved")


def test_no_waist_is_advised_that_would_narrow_the_exciton_but_widen_its_peak():
    experiment, pulse, options = drawn(1074)
    advice = said(cached_plan(experiment, pulse, **options), "never_resolved")
    assert "mostly from the cloud" in advice
    assert "waist_um" not in advice.settings


def test_the_waist_that_is_advised_resolves_the_shift_of_a_cloud():
    plan = cached_plan(KRB, None, **PAPER)
    (change,) = changes_for(plan, plan.shift_verdict.text)
    after = replanned(plan, change)
    assert after.broadening.without_pulse < 0.5 * plan.broadening.without_pulse
    assert after.shift_verdict.duration_ms is not None


def test_a_suggested_depth_that_falls_short_says_what_it_excites():
    pulse = Pulse("blackman", 50, depth=0.01)
    plan = physics.plan(worked(**VERTICAL), pulse, excited_fraction=0.8)
    followed = replanned(plan, {"depth": plan.suggested_depth}).curve.excited_fraction.max()
    assert plan.suggested_fraction == pytest.approx(followed, rel=0.01)
    assert f"excites {100 * plan.suggested_fraction:.3g}%, short of 80%" in repr(plan)


@pytest.mark.parametrize("periods", [0.5, 0.8, 1, 1.5])
def test_the_shortest_pulses_aim_near_the_line_and_warn(periods):
    plan = paper_plan(worked(trap_khz=20), Pulse("blackman", periods / 20, drive="position"))
    assert 10 <= plan.peak_khz < 21
    assert "short_pulse" in codes(plan.warnings)


def test_the_limits_of_a_pulse_can_be_typed_in():
    experiment = worked(trap_khz=27.6)
    with refused("out_of_range", "duration_ms") as caught:
        physics.plan(experiment, Pulse("blackman", 1087))
    low, high = map(float, re.search(r"from (\S+) to (\S+)", str(caught.value)).groups())
    assert 0.5 / 27.6 <= low < high <= 3e4 / 27.6


def test_a_gas_with_no_dipole_has_lines_but_no_exciton():
    plan = paper_plan(replace(NO_DIPOLE, temperature_nk=1200))
    assert {(0, 2), (1, 3)} <= {line.transition for line in plan.resonances}
    assert not any(line.is_exciton for line in plan.resonances)
    verdict = plan.second_exciton_verdict
    assert (verdict.resolved, verdict.duration_ms, verdict.text.code) == (False, None, "unbound")
    assert "no_exciton" not in codes(plan.warnings)


def test_a_lone_second_peak_is_called_one():
    plan = paper_plan(replace(ERBIUM, lattice_spacing_nm=532, lattice_depth=None, trap_khz=17))
    verdict = plan.second_exciton_verdict
    assert verdict.resolved
    assert np.diff(peaks_khz(plan, 0.02)) == pytest.approx([verdict.separation_khz], abs=0.02)
    assert "Free particles have two lines here too" in verdict.text


def test_wannier_stark_lines_are_told_apart():
    plan = paper_plan(replace(ERBIUM, lattice_depth=30))
    tilt, strongest = plan.experiment.layer.tilt_khz, plan.resonances[:3]
    assert plan.shift_verdict.resolved
    assert plan.broadening.total < tilt / 5
    assert sorted(line.frequency_khz for line in strongest) == pytest.approx(
        peaks_khz(plan, 0.5), abs=0.02
    )
    assert "sidebands" in codes(plan.warnings)
    assert plan.second_exciton_verdict.text.code == "no_second_exciton"


def test_the_free_curve_is_that_of_a_plan_with_no_dipole():
    plan = cached_plan(ERBIUM, Pulse("blackman", 10))
    free = physics.plan(NO_DIPOLE, replace(plan.pulse, depth=plan.depth))
    expected = free.signal(plan.free_curve.frequency_khz).heating_nk
    assert plan.free_curve.heating_nk == pytest.approx(expected, abs=0.005 * expected.max())
    assert plan.free_peak_khz == pytest.approx(free.peak_khz, abs=1e-3)
    assert re.search(r"mean of the line +-0.15\n.*-0.28\n.*no dipole +-0.18", repr(plan))


def test_a_stack_with_thin_layers_has_a_reference_with_fewer_and_one_table():
    found = physics.protocol(
        paper_plan(replace(KRB, number=[2, 300, 5000, 300, 2]), SHORT), reference="fewer"
    )
    assert found.reference.experiment.number == pytest.approx((1, 75, 1250, 75, 1))
    table = found.to_pandas()
    assert table.depth[table.is_reference].unique() == [found.reference.pulse.depth]
    assert table.number[table.scan == "signal"].unique() == [5604]
    header, *rows = (x for x in protocol_csv(found).decode().splitlines() if x[0] != "#")
    assert header == "frequency_khz,scan,drive,depth,duration_ms,number,shot"
    assert rows[0].split(",") == [str(x) for x in table.reset_index()[header.split(",")].iloc[0]]
    with refused("too_few_particles", "number"):
        physics.protocol(paper_plan(replace(KRB, number=3)), reference="fewer")
