"""Rotational states, microwave dressing and measured lifetimes, from the inputs to the gas."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import physics
from app.files.experiment import read_setup, write_setup
from physics import Experiment
from physics.lab.planning.plan import Setup
from physics.lab.setup.dressing import dressed
from physics.lab.setup.experiment import molecule_in, weaker_dipole
from tests.advice import codes, refused

SHIELDED = json.loads((Path(__file__).parents[1] / "data" / "shielded.json").read_text())
GAS = {"trap_khz": 40, "density_cm2": 1e7, "temperature_nk": 20}
TWO_FIELDS = {"rabi_mhz": 10, "detuning_mhz": 8, "pi_rabi_mhz": 7, "pi_detuning_mhz": 11}


def nak(**settings):
    return Experiment("23Na40K", **GAS | {"rabi_mhz": 11, "detuning_mhz": 30} | settings)


def krb(field, state=(0, 0), **settings):
    return Experiment("40K87Rb", field_kv_cm=field, rotational_state=state, **GAS | settings)


@pytest.mark.parametrize(
    ("field", "dipoles"),
    [
        (4.5, [0.19403, -0.10386, 0.06580]),
        (9, [0.29895, -0.11483, 0.12523]),
        (12.7, [0.34477, -0.08144, 0.16690]),
    ],
)
def test_the_dipoles_of_rotational_states(field, dipoles):
    experiments = [krb(field, state) for state in [(0, 0), (1, 0), (1, -1)]]
    assert [each.induced_dipole_debye for each in experiments] == pytest.approx(dipoles, abs=1e-4)
    assert all(each.gas.r_d > 0 for each in experiments)


def test_the_depth_follows_the_alignment_of_the_state():
    """At zero field ⟨P₂⟩ is 2/5 in |1,0⟩, and in a strong field it passes through zero."""
    assert molecule_in(krb(0, (1, 0))).alignment == pytest.approx(0.4)
    light = {"calibrated_at_kv_cm": 0, "polarisation_deg": 0, "polarisability_ratio": 4}
    experiment = krb(12.7, (1, 0), **light)
    gain = (1 + molecule_in(experiment).alignment) / 1.4
    assert experiment.layer.trap_khz == pytest.approx(40 * math.sqrt(gain))
    assert nak(**light).layer.trap_khz == pytest.approx(
        40 * math.sqrt(1 - (1 - 30 / math.hypot(30, 11)) / 10)
    )


def test_the_shielding_resonances_of_krb():
    found = [molecule_in(krb(field, (1, 0))).crossing for field in (10, 11.6, 12.7, 14)]
    assert found[0] is found[3] is None
    assert [each.field_kv_cm for each in found[1:3]] == pytest.approx([11.72, 12.506], abs=2e-3)
    assert [each.partners[1] for each in found[1:3]] == [(2, 1), (2, 0)]


@pytest.mark.parametrize("entry", SHIELDED, ids=range(len(SHIELDED)))
def test_the_gas_and_the_wall_of_a_dressing(entry):
    experiment = Experiment(**entry["experiment"], **entry["microwave"])
    for name, value in entry["gas"].items():
        assert getattr(experiment.gas, name) == pytest.approx(value, rel=1e-3)
    assert experiment.shield == pytest.approx(entry["shield"], abs=5e-3 * max(entry["shield"]))


def test_one_field_gives_the_closed_forms():
    for rabi, detuning in np.random.default_rng(0).uniform([1, -20], [50, 50], (20, 2)):
        dressing = dressed(rabi, detuning, 0, 0)
        assert dressing.c3 == pytest.approx(-1 / (12 * (1 + (detuning / rabi) ** 2)))
        assert dressing.wall[1] == pytest.approx(2 * dressing.wall[2])


@pytest.mark.parametrize("polar", [0.2, 0.7])
def test_two_fields_give_the_floquet_potential_at_long_range(polar):
    """All 16 pair states in five photon sectors, diagonalised."""
    rabi, detuning, pi_rabi, pi_detuning = TWO_FIELDS.values()
    one = -np.diag([0.0, detuning, pi_detuning, detuning])
    one[0, 1:3] = one[1:3, 0] = rabi / 2, pi_rabi / 2
    axes = np.array([[-1, -1j, 0], [0, 0, math.sqrt(2)], [1, -1j, 0]]) / math.sqrt(2)
    along = np.array([math.sqrt(1 - polar), 0, math.sqrt(polar)])
    tensor = axes.conj() @ (np.eye(3) - 3 * np.outer(along, along)) @ axes.T
    free = np.kron(np.eye(5), np.kron(one, np.eye(4)) + np.kron(np.eye(4), one))
    free += np.kron(np.diag(np.arange(-2, 3) * (detuning - pi_detuning)), np.eye(16))
    force, states = 0, np.eye(4)
    for gained, lost in np.ndindex(3, 3):
        up, down = np.outer(states[gained + 1], states[0]), np.outer(states[0], states[lost + 1])
        photons = np.eye(5, k=(gained == 1) - (lost == 1))
        force += tensor[gained, lost] / 3 * np.kron(photons, np.kron(up, down) + np.kron(down, up))
    rest, step = 2 * np.linalg.eigvalsh(one)[-1], 0.02
    levels = [np.linalg.eigvalsh(free + sign * step * force) - rest for sign in (1, -1)]
    plus, minus = (each[np.abs(each).argmin()] for each in levels)
    dressing, shapes = dressed(*TWO_FIELDS.values()), np.array([1 - 3 * polar, polar, 1 - polar])
    assert (plus - minus) / (2 * step) == pytest.approx(dressing.c3 * shapes[0], rel=1e-3)
    wall = np.dot(dressing.wall, shapes * shapes[[0, 2, 2]])
    assert (plus + minus) / (2 * step**2) == pytest.approx(wall, rel=1e-3)


@pytest.mark.parametrize(
    "experiment", [krb(5), krb(4, (1, 0)), krb(12.7, (1, 0)), nak(), nak(**TWO_FIELDS)]
)
def test_the_advice_to_weaken_a_dipole_weakens_it(experiment):
    verb, name, _ = weaker_dipole(experiment).split("`")
    value = getattr(experiment, name) * {"lower ": 0.9, "raise ": 1.1}[verb]
    assert abs(replace(experiment, **{name: value}).gas.r_d) < abs(experiment.gas.r_d)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"species": "167Er", "rabi_mhz": 11, "detuning_mhz": 8}, ["species", "rabi_mhz"]),
        ({"species": "167Er", "rotational_state": (1, 0)}, ["species", "rotational_state"]),
        ({"mass_u": 60, "rabi_mhz": 11, "detuning_mhz": 8}, ["mass_u", "rabi_mhz"]),
        ({"species": "23Na40K", "rabi_mhz": 11}, ["rabi_mhz", "detuning_mhz"]),
        ({"species": "23Na40K", "field_kv_cm": 1, **TWO_FIELDS}, ["field_kv_cm", "rabi_mhz"]),
        ({"species": "23Na40K", "dipole_debye": 1, **TWO_FIELDS}, ["dipole_debye", "rabi_mhz"]),
        ({"species": "23Na40K", "rotational_state": (1, 0), **TWO_FIELDS}, ["rotational_state"]),
        ({"species": "23Na40K", "pi_rabi_mhz": 5, "pi_detuning_mhz": 3}, ["pi_rabi_mhz"]),
    ],
)
def test_impossible_combinations_name_their_settings(settings, named):
    with refused("combination", *named):
        Experiment(**settings, **GAS)


@pytest.mark.parametrize("state", ["1,0", (1,), (1, 2), (-1, 0), (1.5, 0), (6, 0), 1])
def test_a_state_must_be_a_pair_of_quantum_numbers(state):
    with pytest.raises(ValueError, match="rotational_state"):
        krb(5, state)


def test_a_dressing_without_a_wall_is_refused():
    for pi_detuning in (8, 8.01):
        with refused("dressing_fails", "pi_detuning_mhz"):
            nak(**TWO_FIELDS | {"pi_detuning_mhz": pi_detuning})


@pytest.mark.parametrize("experiment", [krb(12.7, (1, 0), lifetime_ms=900), nak(**TWO_FIELDS)])
def test_the_settings_survive_a_file(experiment):
    assert read_setup(write_setup(Setup(experiment)).encode()).experiment == experiment


def test_a_cloud_that_would_collapse_is_refused_with_a_number_that_does_not():
    cloud = {"density_cm2": None, "radial_hz": 80, "detuning_mhz": 10, "temperature_nk": 5}
    with refused("collapse", "number", "detuning_mhz") as caught:
        nak(**cloud, number=2000).gas  # noqa: B018
    most = float(str(caught.value).split("number to ")[1].split(",")[0])
    assert physics.hartree_fock(nak(**cloud, number=most).gas).compressibility > 5
    with refused("collapse"):
        nak(**cloud, number=1.05 * most).gas  # noqa: B018


def test_pairs_near_binding_and_bound_are_told_apart():
    found = [
        physics.pair_collisions(x.gas, shield=x.shield)
        for x in (nak(), nak(detuning_mhz=4), nak(detuning_mhz=0))
    ]
    assert [codes(each.warnings) for each in found] == [
        [],
        ["near_binding"],
        ["pairs_bound", "near_binding"],
    ]
