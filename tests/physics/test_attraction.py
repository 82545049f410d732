"""Dipoles that attract in the plane, and the wall of dressed molecules."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import diags, eye, kron
from scipy.sparse.linalg import eigsh

import physics
from physics import Gas, pair_collisions
from physics.collisions.binding import bound_states
from physics.model.interactions.shielded import ShieldedDipoles
from tests.advice import codes, refused
from tests.physics.gases import solved

SHIELDED = json.loads((Path(__file__).parents[1] / "data" / "shielded.json").read_text())
THIN_COLLAPSE = -3 * math.sqrt(math.pi) / 32  # where 1 + 16·√(4π)·r_d/3π vanishes


def test_a_cold_thin_gas_collapses_where_the_closed_form_says():
    assert physics.collapse_boundary(1e-4) == pytest.approx(THIN_COLLAPSE, rel=1e-3)
    ground = physics.hartree_fock(Gas(-0.16, 1e-4, 0))
    assert 1 / ground.compressibility == pytest.approx(1 + 0.16 / THIN_COLLAPSE, abs=1e-3)
    for r_d in (-0.167, -0.5):
        with refused("collapse", "r_d") as caught:
            physics.hartree_fock(Gas(r_d, 1e-4, 0))
        assert isinstance(caught.value, physics.UnstableStateError)
        assert "would collapse" in str(caught.value)
        assert "between 0 and -0.166" in str(caught.value)


def test_heat_and_thickness_hold_off_the_collapse():
    assert physics.collapse_boundary(0.01, 15) < physics.collapse_boundary(0.01) < THIN_COLLAPSE
    assert math.isnan(physics.collapse_boundary(0.45))
    with refused("below_limit", "r_d"):
        Gas(-0.51, 0.45, 0)


@pytest.mark.parametrize("gas", [(-0.1, 0.05, 0), (-0.45, 0.45, 1), (-0.3, 0.1, 30)])
def test_the_exciton_lies_above_the_free_line_and_the_sum_rule_and_kohn_hold(gas):
    response = solved(*gas)
    line, continuum = response.excitons[0], response.continua[0]
    assert continuum.pair == (0, 2)
    assert 2 < line.frequency < continuum.high
    if gas[1:] == (0.05, 0):  # with one sharp continuum, the mirror image of repulsion
        assert line.frequency < continuum.low
    assert response.sum_rule_error < 1e-4
    listed = sum(each.fraction for each in (*response.excitons, *response.continua))
    assert listed == pytest.approx(1, abs=2e-3)
    shaken = physics.tdhf(response.ground, drive="position")
    assert shaken.excitons[0].frequency == pytest.approx(1, abs=1e-4)
    assert ("pairing" in codes(response.warnings)) == (gas[2] < math.pi / 2)


def test_weak_shifts_are_odd_in_r_d():
    shifts = [solved(r_d, 0.2, 0.1).excitons[0].frequency - 2 for r_d in (-1e-3, 1e-3)]
    assert shifts[0] == pytest.approx(-shifts[1], rel=1e-3)
    pairs = pair_collisions(Gas(-1e-3, 0.2, 0.1))
    assert pairs.shift == pytest.approx(pairs.born_shift, rel=2e-3)
    assert pairs.shift > pairs.born_shift > 0


def test_a_weak_pulse_in_real_time_gives_linear_response():
    ground = solved(-0.2, 0.2, 1).ground
    evolution = physics.evolve(ground, omega=2.02, depth=1e-4, periods=3).to_xarray()
    assert evolution.energy[-1] == pytest.approx(float(evolution.linear_energy[-1]), rel=1e-3)


def test_attraction_fills_a_subband_later():
    widths = physics.phase_diagram([-0.3, 0, 0.3], subbands=1)[:, 0]
    assert widths[0] > widths[1] > widths[2]
    below, above = (solved(-0.3, share * widths[0], 0).ground for share in (0.99, 1.01))
    assert below.populations[1] == 0 < above.populations[1]


@pytest.mark.parametrize("entry", SHIELDED, ids=range(len(SHIELDED)))
def test_shielded_pairs_match_a_separate_solver(entry):
    pairs = pair_collisions(Gas(**entry["gas"]), shield=entry["shield"])
    assert pairs.shift == pytest.approx(entry["shift"], rel=1e-2)
    assert pairs.born_shift == pytest.approx(entry["born_shift"], rel=1e-2)
    assert pairs.linewidth == pytest.approx(entry["linewidth"], rel=3e-2)
    assert (pairs.loss[0, 1], pairs.bound_states) == (0, 0)


def test_the_wall_alone_leaves_a_shift_that_is_smooth_in_the_dipole():
    shield = (0.15, 1.5, 0.5)
    below, at, above = (
        pair_collisions(Gas(r_d, 0.09, 10), shield=shield) for r_d in (-1e-3, 0, 1e-3)
    )
    assert at.born_shift == 0 > at.shift
    assert at.shift == pytest.approx((below.shift + above.shift) / 2, rel=5e-3)
    assert abs(at.shift) > abs(above.shift - at.shift)


@pytest.mark.parametrize(("strength", "expected"), [(-6, 0), (-8.5, 1), (-17, 2)])
def test_bound_states_are_counted_as_by_finite_differences(strength, expected):
    """On a grid in ρ and z, for M = 1 and 3. Even M meet out of the plane, and are repelled."""
    interaction, step = ShieldedDipoles(strength, shield=(0.04, 1.6, 0.8)), 0.05
    rho = z = step * np.arange(0.5, 90)
    outward = (rho + step / 2)[:-1] / np.sqrt(rho[:-1] * rho[1:])
    radial = diags([-outward, np.full(rho.size, 2.0), -outward], [-1, 0, 1]) / step**2
    found = 0
    for m in (1, 3):
        ends = np.append(1, np.full(z.size - 1, 2.0))  # even in z
        axial = diags([-np.ones(z.size - 1), ends, -np.ones(z.size - 1)], [-1, 0, 1]) / step**2
        potential = interaction.pair_potential(rho[:, None], z**2) + z**2 / 4
        potential = np.minimum(potential + (m / rho[:, None]) ** 2, 1e6)
        matrix = kron(radial, eye(z.size)) + kron(eye(rho.size), axial) + diags(potential.ravel())
        found += np.count_nonzero(eigsh(matrix.tocsc(), k=3, sigma=-25, tol=1e-4)[0] < 0.5)
    assert bound_states(interaction) == found == expected


def test_a_wall_must_be_one():
    gas = Gas(-0.05, 0.1, 10)
    with refused("combination", "core", "shield"):
        pair_collisions(gas, core=0.1, shield=(1, 1, 1))
    with refused("no_wall", "shield"):
        pair_collisions(gas, shield=(0.1, -3, 0.1))
    with refused("wrong_shape", "shield"):
        pair_collisions(gas, shield=(1, 1))
