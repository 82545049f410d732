"""Plans for dipoles at an angle to the layer's normal."""

import math
from dataclasses import replace

import numpy as np
import pytest

from app.files.experiment import read_setup, write_setup
from physics import Pulse, hartree_fock, pair_collisions, tdhf
from physics.lab.planning.plan import Setup
from physics.lab.signal.ladder import upright_shift
from physics.lab.signal.sample import solve_sample
from physics.lab.signal.transitions import Transitions
from physics.model.wells import transverse_well
from tests.advice import codes, refused
from tests.lab.cases import CLOUD, LATTICE, cached_plan, paper_plan, worked

MAGIC = math.degrees(math.acos(3**-0.5))
# At 61.3 nK the worked layer is the gas of a separate solver's table. By angle: the exact shift
# and the full width in ω_trap, and β₀₀. Its first order without tilt is −0.01177.
TABLE = {25: (-0.00711, 0.00266, 0.0464), MAGIC: (0.00197, 0.00861, 0.243)}
TABLE[90] = 0.00939, 0.01812, 0.461
UPRIGHT = -0.01177


def legendre(angle):
    return 1.5 * math.cos(math.radians(angle)) ** 2 - 0.5


def tabled(angle, **changes):
    return worked(temperature_nk=61.3, tilt_deg=angle, **changes)


def test_the_angle_reaches_the_gas_and_survives_a_file():
    tilted = worked(tilt_deg=30)
    assert tilted.gas == replace(worked().gas, tilt_deg=30)
    assert read_setup(write_setup(Setup(tilted)).encode()).experiment == tilted


def test_an_upright_experiment_is_written_without_the_angle():
    assert worked(tilt_deg=None) == worked()
    assert "tilt_deg" not in write_setup(Setup(worked(tilt_deg=0)))


def test_an_angle_out_of_range_or_with_microwaves_is_refused():
    with refused("above_limit", "tilt_deg"):
        worked(tilt_deg=91)
    with refused("combination", "tilt_deg", "rabi_mhz"):
        worked(field_kv_cm=None, rabi_mhz=11, detuning_mhz=30, tilt_deg=10)


@pytest.mark.parametrize("drive", ["amplitude", "position"])
def test_a_weak_shift_in_a_lattice_goes_as_the_second_legendre_polynomial(drive):
    def shift(angle):
        layer = worked(field_kv_cm=0.3, trap_khz=30, temperature_nk=60, tilt_deg=angle, **LATTICE)
        return mean(layer) - mean(replace(layer, field_kv_cm=0, tilt_deg=0))

    def mean(layer):
        found = paper_plan(layer, Pulse("blackman", 2, drive=drive))
        frequencies = found.resonances[0].free_khz + np.linspace(-2, 2, 201)
        return np.average(frequencies, weights=found.signal(frequencies).heating_nk)

    for angle in MAGIC, 90:
        assert shift(angle) / shift(0) == pytest.approx(legendre(angle), abs=2e-3)


@pytest.mark.parametrize("angle", TABLE)
def test_a_layer_has_the_shift_width_and_loss_of_the_table(angle):
    shift, width, loss = TABLE[angle]
    found = cached_plan(tabled(angle), linear=True)
    correction = found.budget_parts["interactions"]["pair correlations"] / 17
    assert correction == pytest.approx(shift - legendre(angle) * UPRIGHT, abs=0.02 * -UPRIGHT)
    # Mean field adds its second order in the density, which the table leaves out.
    assert found.resonances[0].shift_khz / 17 == pytest.approx(shift, abs=0.05 * -UPRIGHT)
    assert found.broadening.collisions / 17 == pytest.approx(width, rel=0.03)
    hbar_over_m = 5.0056e-6  # in cm²/s
    assert found.lifetimes.gas_ms == pytest.approx(1e3 / (loss * hbar_over_m * 4e8), rel=0.03)


def test_the_magic_angle_leaves_a_shift_an_error_and_no_exciton():
    exact, mean_field = cached_plan(tabled(MAGIC), linear=True), paper_plan(tabled(MAGIC))
    assert {"no_exciton", "tilted_depth"} <= set(codes(exact.warnings))
    assert all("tilt_deg" in each.settings for each in exact.warnings)
    assert not exact.resonances[0].is_exciton
    assert 0.2 < exact.model_error_khz / exact.resonances[0].shift_khz < 1
    assert mean_field.model_error_khz > abs(exact.peak_khz - mean_field.peak_khz)


def test_a_dissolved_line_is_the_solver_s_continuum():
    layer = tabled(MAGIC)
    response, pulse = tdhf(hartree_fock(layer.gas)), Pulse("blackman", 100)
    omega = np.linspace(1.98, 2.02, 4001)
    absorbed = response.absorption(omega, 0)
    frequencies = 34 + np.linspace(-0.04, 0.04, 9)
    expected = np.abs(pulse.transform(frequencies[:, None] - 17 * omega)) ** 2 @ absorbed
    heating = paper_plan(layer, pulse).signal(frequencies).heating_nk
    assert heating / heating.max() == pytest.approx(expected / expected.max(), abs=0.02)


def test_a_pulse_that_is_finer_than_the_solver_is_named():
    assert "below_eta_floor" in codes(paper_plan(tabled(MAGIC), Pulse("blackman", 1000)).warnings)
    assert "below_eta_floor" not in codes(paper_plan(tabled(MAGIC)).warnings)


def test_a_tiny_tilt_joins_the_upright_plan_of_a_saturated_cloud():
    upright, tilted = (
        cached_plan(worked(tilt_deg=angle, **CLOUD, **LATTICE), excited_fraction=0.3)
        for angle in (0, 0.01)
    )
    assert tilted.pulse == upright.pulse
    assert tilted.peak_khz == pytest.approx(upright.peak_khz, abs=3e-4)
    assert tilted.depth == pytest.approx(upright.depth, rel=2e-3)
    assert tilted.model_error_khz == pytest.approx(upright.model_error_khz, rel=0.1)
    assert tilted.line_errors_khz["number"] == pytest.approx(
        upright.line_errors_khz["number"], rel=0.1
    )


def test_collisions_move_a_shaken_line_only_as_far_as_the_lattice_lets_them():
    def offset(drive, **changes):
        return solve_sample(tabled(MAGIC, **changes), drive, correlations=True).collisions.offset[0]

    assert offset("position") == 0
    # Mean field shifts the two lines of this lattice by −0.025 and −0.29 kHz.
    share = offset("position", **LATTICE) / offset("amplitude", **LATTICE)
    assert share == pytest.approx(0.025 / 0.29, rel=0.1)


def test_the_ladder_has_the_first_order_of_the_pair_problem():
    gas = tabled(0).gas
    assert upright_shift(gas, "amplitude") == pytest.approx(pair_collisions(gas).born_shift, 0.02)


def test_a_cloud_that_the_tilt_would_collapse_is_refused_by_name():
    cold = worked(field_kv_cm=12, temperature_nk=10, tilt_deg=90, **CLOUD)
    with refused("collapse", "number", "tilt_deg"):
        paper_plan(cold)


def test_a_line_that_only_the_tilt_allows_keeps_its_weight_under_gravity():
    site = tabled(30, vertical=True, lattice_spacing_nm=1064).layer
    transitions = Transitions(site, transverse_well(site.lattice_depth, 6), "amplitude", 0.0)
    assert transitions.sidebands((0, 1)).share.sum() == pytest.approx(1, abs=0.02)
