"""A real lattice well against Mathieu's equation and the harmonic limit."""

import math

import numpy as np
import pytest
from scipy.special import mathieu_a, mathieu_b

from physics import Gas, hartree_fock, tdhf
from physics.equilibrium.radial import mean_field_of
from physics.model import lattice
from physics.model.wells import transverse_well
from tests.physics.gases import solved


@pytest.mark.parametrize("depth", [5, 39.75, 150])
def test_bands_match_mathieus_characteristic_values(depth):
    order = np.arange(5)
    recoil = 1 / (2 * math.sqrt(depth))
    bottom = (mathieu_a(order, depth / 4) + depth / 2) * recoil
    top = (mathieu_b(order + 1, depth / 4) + depth / 2) * recoil
    centres, widths = lattice.bands(depth, 5)
    assert widths == pytest.approx(top - bottom, abs=1e-9)
    # A cosine band has its mean midway; the next harmonic is of second order in the width.
    assert (np.abs(centres - (top + bottom) / 2) <= 0.6 * widths**2 + 1e-9).all()


def test_free_lines_of_a_krb_lattice():
    response = solved(0, 0.136913, 13.077, (17 / 2 / 1.3482) ** 2)
    khz = {
        max(line.composition, key=line.composition.get): 17 * line.frequency
        for line in response.excitons
    }
    assert khz[0, 2] == pytest.approx(29.261, abs=3e-3)
    assert khz[1, 3] == pytest.approx(25.145, abs=3e-3)
    assert 17 * response.ground.tunnelling_widths[2:4] == pytest.approx([0.371, 2.573], abs=1e-3)


def test_wannier_functions_are_orthonormal():
    z, orbitals = transverse_well(30.0, 8).samples
    for parity in (0, 1):
        block = orbitals[:, parity::2]
        assert 4 * z[0] * block.T @ block == pytest.approx(np.eye(4), abs=1e-10)


def test_a_very_deep_lattice_tends_to_the_harmonic_well():
    harmonic = solved(0.5, 0.4, 1).excitons[0]
    deep, deeper = (solved(0.5, 0.4, 1, depth).excitons[0] for depth in (1e8, 4e8))
    assert deeper.frequency == pytest.approx(harmonic.frequency, abs=3e-4)
    assert 2 * deeper.frequency - deep.frequency == pytest.approx(harmonic.frequency, abs=1e-6)
    assert deeper.fraction == pytest.approx(harmonic.fraction, abs=1e-3)


def test_sum_rule_of_a_deep_lattice():
    response = solved(0.5, 0.45, 2, 2000)
    z, orbitals = transverse_well(2000.0, response.ground.subbands).samples
    k = lattice.wavenumber(2000)
    density = (
        mean_field_of(response.ground).density_matrix.sum(axis=0) / response.ground.gas.density
    )
    profile = 4 * z[0] * np.vecdot(orbitals @ density, orbitals)
    mean_square_force = profile @ (np.sin(2 * k * z) / k) ** 2
    assert response.total_weight == pytest.approx(math.pi / 4 * mean_square_force, rel=1e-5)


def test_a_shallow_lattice_is_refused_for_the_transition_it_cannot_hold():
    ground = hartree_fock(Gas(0.05, 0.2, 1, lattice_depth=10))
    with pytest.raises(ValueError, match=r"lattice_depth is too shallow for the 0→2 .* got 10"):
        tdhf(ground)
    assert tdhf(ground, drive="position").excitons[0].frequency < 1


def test_unconfined_bands_are_reported():
    response = solved(0.05, 0.4, 10, 25)
    ground = response.ground
    assert ground.confined_subbands == 3
    assert ground.unconfined_population == pytest.approx(ground.populations[3:].sum())
    assert 0.1 < response.unconfined_fraction < 1
    assert sum("not confined" in warning for warning in response.warnings) == 2
    assert solved(0.05, 0.2, 0.1, 400).warnings == ()
