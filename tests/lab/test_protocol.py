"""The uncertainties of a plan, the protocol that proves its shift, and the search for the best."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from app.charts.drive import drive_chart
from physics import Pulse, Uncertainties, find_best, protocol
from physics.lab.design.protocol_text import notes_on
from physics.lab.design.survey import Case, outcome_at
from physics.lab.setup.uncertainties import SETTINGS, relative_errors, varied
from physics.lab.signal.excitons import excitons_of
from physics.lab.signal.sample import solve_sample
from physics.lab.signal.sensitivity import powers
from physics.model.wells import DRIVE_STEP
from tests.advice import codes
from tests.lab.cases import CLOUD, LATTICE, paper_plan, worked

# Thin enough that the 5σ sets the shots, rather than the search for the lines.
UNIFORM = worked(**LATTICE, vertical=True, density_cm2=6e7)
PULSE = Pulse("blackman", 10)
DENSE = replace(UNIFORM, density_cm2=4e8)
PAPER = {"correlations": False, "linear": True}


@cache
def designed(experiment=UNIFORM, reference="shaken", **errors):
    plan = paper_plan(experiment, PULSE, uncertainties=Uncertainties(**errors))
    return protocol(plan, reference=reference, keep_drive=True)


def test_each_error_moves_the_line_as_a_new_plan_finds():
    cloud = worked(**LATTICE, **CLOUD, vertical=True, waist_um=300)
    plan = paper_plan(cloud, PULSE)
    for name, step in zip(SETTINGS, np.diag(relative_errors(plan.uncertainties)), strict=True):
        moved = paper_plan(varied(cloud, step), PULSE).resonance_khz - plan.resonance_khz
        assert plan.line_errors_khz[name] == pytest.approx(moved, rel=0.1, abs=0.003)


@pytest.mark.parametrize("drive", ["amplitude", "position"])
def test_the_small_shift_of_a_hot_lattice_follows_density_and_temperature_as_its_line_does(drive):
    hot, pair = worked(**LATTICE, density_cm2=2e7, temperature_nk=600), (0, DRIVE_STEP[drive])

    def shift(experiment):
        lines = excitons_of(solve_sample(experiment, drive, correlations=False))
        return next(line.terms.shift for line in lines if line.pair == pair)

    found = [np.log(shift(hot) / shift(varied(hot, -0.1 * x))) / 0.1 for x in np.eye(4)[1:3]]
    assert powers(hot, drive, pair)[0, :2] == pytest.approx(found, abs=0.05)


def test_the_first_scan_finds_a_line_that_is_three_errors_off():
    plan = paper_plan(DENSE, PULSE)
    for trap in 17 * 0.97, 17 * 1.03:
        true = paper_plan(replace(DENSE, trap_khz=trap), PULSE)
        seen = true.signal(plan.first_scan_khz).heating_nk / true.curve.heating_nk.max()
        assert seen.max() > 0.85
        assert max(seen[0], seen[-1]) < 0.05
    assert f"scan first in {plan.first_scan_khz.size} steps" in repr(plan)


def test_a_plan_at_the_lowest_number_still_prints():
    assert "number +10%" in repr(paper_plan(worked(**CLOUD | {"number": 1}), PULSE))


def test_the_shots_grow_as_the_square_of_the_noise():
    quiet, loud = designed(), designed(shot_noise=0.04)
    assert loud.shots == pytest.approx(4 * quiet.shots, rel=0.05)
    assert 5 <= loud.significance < 5.1


def test_the_list_interleaves_both_scans():
    found = designed()
    is_reference = found.is_reference
    assert is_reference.size == found.shots
    assert np.array_equal(found.frequency_khz[is_reference], found.reference.frequency_khz)
    assert np.array_equal(found.frequency_khz[~is_reference], found.signal.frequency_khz)
    assert np.array_equal(found.to_xarray().is_reference, is_reference)
    lead = np.cumsum(is_reference - is_reference.mean())
    assert np.abs(lead).max() <= 1
    assert found.reference.pulse.drive == "position"
    assert abs(found.reference.shift_khz) < 0.15 * abs(found.signal.shift_khz)


def test_what_forbids_the_proof_is_named():
    assert designed(shot_noise=0.5).obstacle == "shot_noise"
    # Fewer particles also make a smaller cloud, whose line the beam lowers less.
    cloud = worked(
        **LATTICE, **CLOUD, vertical=True, waist_um=150, field_kv_cm=1, temperature_nk=20
    )
    errors = {"shot_noise": 0.002, "number_error": 0.01, "temperature_error": 0.01}
    found = designed(cloud, "fewer", waist_error=0.3, **errors)
    assert (found.shots, found.obstacle, found.frequency_khz.size) == (None, "waist_error", 0)
    assert "out of reach" in found.headline
    assert designed(cloud, "fewer", waist_error=0.001, **errors).shots


def test_no_stretch_of_the_run_favours_a_part_of_the_line():
    arm = designed().signal
    for side in np.array_split(np.argsort(arm.frequency_khz), 8):
        assert arm.time[side].mean() / designed().shots == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("error", [{"depth_jitter": 0.005}, {"spacing_error": 0.0007}])
def test_jitter_and_the_spacing_cost_shots(error):
    assert designed(**error).shots > 1.1 * designed().shots


def test_the_stable_depth_costs_a_tenth_of_the_significance():
    steady = designed(depth_jitter=0)
    jittery = designed(depth_jitter=steady.stable_depth)
    assert 1.15 < jittery.shots / steady.shots < 1.4


def test_the_protocol_chooses_the_drive_within_the_model_and_keeps_what_is_given():
    plan = paper_plan(DENSE)
    found, kept = protocol(plan), protocol(plan, keep_drive=True)
    assert found.shots < 0.5 * kept.shots
    assert kept.signal.pulse == replace(plan.pulse, depth=plan.depth)
    assert found.signal.pulse.duration_ms != plan.pulse.duration_ms
    assert not paper_plan(DENSE, found.signal.pulse).warnings
    assert drive_chart(found).series[-1].x == pytest.approx([found.signal.curve.max()], rel=0.02)

    fixed = protocol(paper_plan(DENSE, kept.signal.pulse))
    assert (fixed.signal.pulse, fixed.shots) == (kept.signal.pulse, kept.shots)
    assert "better_drive" in codes(notes_on(fixed))
    assert protocol(paper_plan(DENSE, PULSE)).signal.pulse.duration_ms == PULSE.duration_ms
    weak = protocol(paper_plan(DENSE, excited_fraction=0.03))
    assert weak.signal.curve.max() == pytest.approx(0.03, rel=0.03)


def test_a_given_drive_that_could_fake_the_shift_is_kept_with_a_warning():
    pulse = Pulse("blackman", 1, depth=0.05)
    found = protocol(paper_plan(UNIFORM, pulse, uncertainties=Uncertainties(shot_noise=0.001)))
    assert found.signal.pulse == pulse
    assert "light_shift" in codes(found.warnings)


def test_another_angle_is_a_reference_that_does_not_rest_on_the_spacing():
    found = designed(DENSE, "tilted")
    assert found.reference.experiment == replace(DENSE, tilt_deg=90)
    assert found.reference.shift_khz == pytest.approx(-found.signal.shift_khz / 2, rel=0.2)
    assert found.systematics[0].setting == "depth at another tilt"
    assert "fair_tilt" in codes(notes_on(found))
    table = found.to_pandas()
    assert np.array_equal(table.tilt_deg, 90 * table.is_reference)


def test_a_shift_that_is_not_resolved_but_provable_is_explained_on_both_sides():
    found = designed()
    assert not found.plan.shift_verdict.resolved
    assert "protocol" in found.plan.shift_verdict.text
    assert "proved_unresolved" in codes(notes_on(found))


def test_the_best_point_is_the_allowed_one_with_the_fewest_shots():
    with ThreadPoolExecutor(1) as executor:
        found = find_best(
            UNIFORM, PULSE, lattice_depth=[2, 40], excited_fraction=[0.02, 0.05, 0.3],
            executor=executor, **PAPER,
        )  # fmt: skip
    assert found.status.values.tolist() == [
        ["outside the model"] * 3,
        ["ok", "ok", "outside the model"],
    ]
    assert "too shallow" in found.reason[0, 0].item()
    assert "Linear response is exceeded" in found.reason[1, 2].item()
    assert (found.best_lattice_depth, found.best_excited_fraction) == (40, 0.05)
    assert found.shots[1, 2] < found.best_shots
    assert found.best_shots == designed(replace(UNIFORM, trap_khz=None, lattice_depth=40)).shots


def test_a_gas_that_does_not_last_is_not_allowed():
    found = find_best(DENSE, linear=True, duration_ms=[150])
    assert "does not outlast" in found.reason.item()
    assert "best_shots" not in found.attrs


def test_a_harmless_warning_is_carried_and_leaves_its_point_allowed():
    custom = replace(DENSE, species=None, field_kv_cm=None, mass_u=127, dipole_debye=0.2)
    outcome = outcome_at(Case(custom, PULSE, "shaken", Uncertainties(), 0.05, True, True), ())
    assert outcome.status == "ok"
    assert "loss_unknown" in codes(outcome.warnings)


def test_a_search_keeps_a_particle_in_the_thinnest_layers():
    stack = replace(DENSE, density_cm2=None, radial_hz=40, number=[2, 300, 5000, 300, 2])
    case = Case(stack, PULSE, "shaken", Uncertainties(), 0.05, False, True)
    assert case.at({"number": 1250}).experiment.number == (1, 75, 1250, 75, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Uncertainties(trap_error=1), "trap_error must be"),
        (lambda: paper_plan(DENSE, uncertainties=0.01), "must be an Uncertainties"),
        (lambda: protocol(DENSE), "plan must be a Plan"),
        (lambda: designed(reference="cold"), "reference must be 'shaken' or 'fewer'"),
        (lambda: protocol(designed().plan, reference_tilt_deg=30), "applies only if"),
        (lambda: protocol(designed().plan, reference="tilted", reference_tilt_deg=0), "differ"),
        (lambda: protocol(designed().plan, reference="tilted", reference_tilt_deg=91), "at most"),
        (lambda: protocol(designed().plan, check="yes"), "check must be"),
        (lambda: find_best(DENSE, replace(PULSE, drive="position")), "only the reference"),
        (lambda: find_best(DENSE), "one or two settings"),
        (lambda: find_best(DENSE, field=[1]), "'field' cannot be searched"),
        (lambda: find_best(DENSE, field_kv_cm=[-1]), "field_kv_cm must be"),
        (lambda: find_best(DENSE, waist_um=[100, 200]), "waist_um describes a cloud"),
        (lambda: find_best(DENSE, field_kv_cm=range(60), trap_khz=range(1, 60)), "at most 2500"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
