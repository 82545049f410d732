"""Fits of dressed molecules, whose lattice depth changes with the dressing."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import physics
from benchmarks.dressed_loop import mock
from physics import Experiment, Pulse, Scan, Uncertainties, joint_fit
from physics.lab.fitting.predicted.traps import traps_of
from physics.lab.setup.examples import example_for
from tests.advice import codes, refused
from tests.lab.cases import cached_plan, worked

GAS = {"density_cm2": 5e7, "temperature_nk": 60, "lattice_spacing_nm": 532, "vertical": True}
STRONG = Experiment("23Na40K", rabi_mhz=11, detuning_mhz=15, lifetime_ms=500, trap_khz=45, **GAS)
WEAK = replace(STRONG, detuning_mhz=40)
# Light raises the line of the stronger dressing as attraction does, and six times as far.
TRUE_TRAPS = {STRONG: 45.35, WEAK: 45.0}
DEPTH, SHAKE = Pulse("blackman", 8), Pulse("blackman", 8, drive="position")
LIGHT = {"calibrated_at_kv_cm": 0, "polarisation_deg": 90, "polarisability_ratio": 3}
# A lab that has calibrated its trap well, at one dressing.
CALIBRATED = Uncertainties(trap_error=1e-4)


@cache
def measured(stated, pulse, *, interacting):
    true = replace(stated, trap_khz=TRUE_TRAPS[stated])
    if not interacting:
        true = Experiment(mass_u=true.layer.mass_u, dipole_debye=0, trap_khz=true.trap_khz, **GAS)
    plan = cached_plan(true, pulse)
    frequency = plan.peak_khz + plan.broadening.total * np.linspace(-3, 3.3, 61)
    rng = np.random.default_rng(int(plan.peak_khz * 1e3))
    return Scan(frequency, rng.normal(plan.signal(frequency).excited_fraction, 2e-3)), stated, pulse


@pytest.mark.parametrize("interacting", [False, True])
def test_a_shaken_scan_at_each_dressing_tells_the_light_shift_from_interactions(interacting):
    scans = [
        measured(x, y, interacting=interacting) for x in (WEAK, STRONG) for y in (DEPTH, SHAKE)
    ]
    found = joint_fit(scans, uncertainties=CALIBRATED)
    assert found.separated
    assert codes(found.warnings) == ["no_times"] * interacting
    assert found.interaction.value == pytest.approx(float(interacting), abs=0.15)
    assert found.significance > 10 if interacting else found.significance < 3
    for each in found.scans:
        missed = abs(each.trap_khz.value - TRUE_TRAPS[each.experiment])
        assert missed < 3.5 * each.trap_khz.error < 0.02
    assert "trap of scan 3" in repr(found)


@pytest.mark.parametrize("shaken", [(), (WEAK,), (STRONG,)])
def test_without_one_the_light_shift_is_not_given_as_a_shift(shaken):
    scans = [measured(x, DEPTH, interacting=False) for x in (WEAK, STRONG)]
    scans += [measured(x, SHAKE, interacting=False) for x in shaken]
    found = joint_fit(scans, uncertainties=CALIBRATED)
    assert (found.separated, found.significance, found.interaction.value) == (False, 0, 0)
    assert found.headline.endswith("no shift is given.")
    assert codes(found.warnings) == ["unshaken_trap"]
    reason = found.warnings[0]
    assert reason.settings == ("detuning_mhz",)
    assert ("scan 1" in reason, "scan 2" in reason) == (WEAK not in shaken, STRONG not in shaken)


@pytest.mark.parametrize(
    ("first", "changes", "shared"),
    [
        (STRONG, {"density_cm2": 1e7, "lifetime_ms": 100}, True),
        (STRONG, {"pi_rabi_mhz": 3, "pi_detuning_mhz": 20}, False),
        (replace(STRONG, **LIGHT), {"rabi_mhz": 9}, False),
        (worked(), {"field_kv_cm": 3}, False),
        (worked(**LIGHT), {"field_kv_cm": 3}, True),
        (worked(**LIGHT), {"rotational_state": (1, 0)}, False),
        (worked(**LIGHT), {"tilt_deg": 60}, True),
        (worked(**LIGHT), {"tilt_deg": 60, "polarisation_deg": 30}, False),
        (worked(field_kv_cm=None, dipole_debye=0.2), {"dipole_debye": 0.1}, False),
    ],
)
def test_which_scans_share_a_trap(first, changes, shared):
    traps = traps_of([first, replace(first, **changes), first])
    assert traps[0] == traps[2]
    assert (traps[0] == traps[1]) == shared


def test_more_dressings_than_can_each_be_shaken_are_refused():
    scan = measured(WEAK, DEPTH, interacting=False)[0]
    with refused("too_many_traps", "detuning_mhz"):
        joint_fit([(scan, replace(WEAK, detuning_mhz=30 + x), DEPTH) for x in range(11)])


def test_one_shaken_scan_calibrates_the_trap_of_a_dressing():
    trap = physics.fit(*measured(STRONG, SHAKE, interacting=True)).calibration.trap_khz
    assert abs(trap.value - TRUE_TRAPS[STRONG]) < 3 * trap.error < 0.02


def test_a_mock_of_the_dressed_cloud_recovers_its_shift():
    found = mock(physics.protocol(cached_plan(example_for("shielded-NaK"))), seed=0)
    assert abs(found.interaction.value - 1) < 3 * found.interaction.error
    assert found.significance > 3
    assert found.separated
