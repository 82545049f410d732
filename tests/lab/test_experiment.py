"""Species, the Stark effect, and lab units."""

import math
import pickle

import numpy as np
import pytest
from scipy import constants

from physics import SPECIES, Experiment
from physics.lab.setup.species import BOHR_MAGNETON_DEBYE, DEBYE
from physics.lab.setup.stark import rotor_in_field
from tests.lab.cases import CLOUD, LATTICE, worked

AME2020 = {
    "6Li": 6.0151228874,
    "23Na": 22.989769282,
    "40K": 39.96399817,
    "41K": 40.961825256,
    "87Rb": 86.909180529,
    "133Cs": 132.905451959,
    "161Dy": 160.9269394,
    "167Er": 166.9320562,
}


@pytest.mark.parametrize("name", SPECIES)
def test_masses_add_up_and_every_preset_names_a_source(name):
    atoms = [mass for isotope, mass in AME2020.items() if isotope in name]
    assert SPECIES[name].mass_u == pytest.approx(sum(atoms), abs=1e-6)
    assert len(SPECIES[name].source) > 20


def test_rotational_constant_of_40kcs_is_scaled_from_41kcs():
    light, heavy = (1 / AME2020[k] + 1 / AME2020["133Cs"] for k in ("40K", "41K"))
    assert SPECIES["40K133Cs"].rotational_ghz == pytest.approx(0.880326 * light / heavy, abs=5e-4)


@pytest.mark.parametrize(
    ("field", "dipole"), [(0, 0), (4, 0.17700), (5, 0.20980), (10, 0.31375), (20, 0.39352)]
)
def test_induced_dipole_of_krb(field, dipole):
    assert worked(field_kv_cm=field).induced_dipole_debye == pytest.approx(dipole, abs=1e-5)


def test_stark_effect_has_the_perturbative_and_pendular_limits():
    per_field = DEBYE * 1e5 / (constants.h * 1e9)  # dE/B for 1 D, 1 GHz and 1 kV/cm
    assert 1 * rotor_in_field(1, 1, 1e-3).orientation == pytest.approx(
        1e-3 * per_field / 3, rel=1e-6
    )
    assert 1 - 1 * rotor_in_field(1, 1, 1e5).orientation == pytest.approx(
        (2e5 * per_field) ** -0.5, rel=1e-4
    )


def test_conversions_of_the_worked_case():
    experiment = worked()
    gas, layer = experiment.gas, experiment.layer
    found = (layer.oscillator_length_nm, layer.t_star_nk(4e8), gas.r_d, gas.width, gas.temperature)
    assert found == pytest.approx((68.456, 7.6468, 0.16676, 0.136913, 13.077), rel=5e-5)
    assert gas.lattice_depth is None


def test_a_lattice_is_the_same_by_frequency_or_by_depth():
    depth = worked(**LATTICE).gas.lattice_depth
    assert depth == pytest.approx(39.75, rel=2e-4)
    by_depth = worked(**LATTICE, trap_khz=None, lattice_depth=depth)
    assert by_depth.layer.trap_khz == pytest.approx(17, rel=1e-12)
    assert math.pi / 540 * by_depth.layer.oscillator_length_nm == pytest.approx(depth**-0.25)


def test_a_custom_particle_equals_the_preset_it_copies():
    preset = worked()
    custom = worked(
        species=None, field_kv_cm=None, mass_u=126.873179, dipole_debye=preset.induced_dipole_debye
    )
    assert custom.gas == preset.gas


def test_magnetic_atoms_interact_through_mu0():
    experiment = worked(species="161Dy", field_kv_cm=None)
    strength = constants.mu_0 * (9.93 * constants.value("Bohr magneton")) ** 2 / (4 * math.pi)
    r_d = experiment.layer.mass * strength * math.sqrt(4e12) / constants.hbar**2
    assert experiment.gas.r_d == pytest.approx(r_d, rel=1e-9)
    assert pytest.approx(0.00927401, rel=1e-6) == BOHR_MAGNETON_DEBYE


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"species": "6Li40K"}, "species must be one of 40K87Rb.*6Li40K"),
        ({"species": ["40K87Rb"]}, "species must be one of"),
        ({"species": None}, "species or mass_u is missing"),
        ({"mass_u": 100}, "species or mass_u, not both"),
        ({"species": None, "mass_u": 100}, "field_kv_cm needs a species"),
        ({"species": None, "mass_u": 100, "field_kv_cm": None}, "dipole_debye is missing"),
        ({"species": "167Er"}, "field_kv_cm does not apply to 167Er"),
        ({"field_kv_cm": None}, "field_kv_cm or dipole_debye is missing"),
        ({"dipole_debye": 0.2}, "field_kv_cm or dipole_debye, not both"),
        ({"field_kv_cm": None, "dipole_debye": 0.6}, "at most the permanent dipole"),
        ({"lattice_depth": 40, **LATTICE}, "trap_khz or lattice_depth, not both"),
        ({"trap_khz": None, "lattice_depth": 40}, "lattice_spacing_nm is missing"),
        ({"trap_khz": 1, **LATTICE}, "too shallow.*raise trap_khz"),
        ({"number": 100, "radial_hz": 30}, "density_cm2 or number, not both"),
        (CLOUD | {"radial_hz": None}, "radial_hz is missing"),
        ({"radial_hz": 30}, "radial_hz describes a cloud"),
        ({"temperature_nk": None, "trap_khz": None}, "trap_khz or .*; temperature_nk is missing"),
        ({"temperature_nk": -1}, "temperature_nk must be at least 0, got -1"),
        ({"density_cm2": np.nan}, "density_cm2 must be finite"),
        ({"trap_khz": "17"}, "trap_khz must be a real number"),
        ({"species": "6Li133Cs"}, "r_d must be at most 2.*lower field_kv_cm"),
        ({"density_cm2": 4}, "raise density_cm2"),
    ],
)
def test_missing_and_conflicting_inputs_are_named(changes, named):
    with pytest.raises(ValueError, match=named):
        worked(**changes)


def test_an_experiment_is_a_value_that_prints_as_its_own_code():
    experiment = worked(**LATTICE)
    assert eval(repr(experiment), {"Experiment": Experiment}) == experiment
    assert {pickle.loads(pickle.dumps(experiment))} == {experiment}
