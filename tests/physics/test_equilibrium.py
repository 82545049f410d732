"""Hartree-Fock against closed forms, thermodynamic identities and known values."""

import math

import numpy as np
import pytest
from scipy.special import erfcx

from physics import Gas, hartree_fock, phase_boundary, phase_diagram
from physics.model.interactions.dipoles import Dipoles
from physics.model.products import products_in
from physics.model.wells import transverse_well


def test_interaction_matches_the_papers_explicit_formulas():
    products = products_in(transverse_well(None, 4), 0.03)
    q = np.array([0.03, 0.4, 1.0, 3.0, 9.0])
    tail, root = math.pi * q * erfcx(q / math.sqrt(2)), math.sqrt(2 * math.pi)
    # Each is the paper's contact term minus its 𝒱.
    expected = {
        (0, 0, 0, 0): 2 * tail,
        (0, 1, 0, 1): root * q**2 - q**2 * tail,
        (0, 0, 1, 1): (2 + q**2) * tail - root * q**2,
        (1, 1, 1, 1): (2 + q**2) ** 2 * tail / 2 - root * q**2 * (3 + q**2) / 2,
    }
    for orbitals, values in expected.items():
        assert products.element(Dipoles(1), *orbitals, q) == pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize("count", [1, 5, 48])
def test_oscillator_products_have_rank_2n_minus_1(count):
    factors = products_in(transverse_well(None, count), 1.0).form_factors
    assert np.count_nonzero(np.abs(factors).sum(axis=2)) == 2 * count - 1


@pytest.mark.parametrize("temperature", [0.01, 1, 20])
def test_free_single_subband(temperature):
    ground = hartree_fock(Gas(0, 0.02, temperature))
    expected = temperature * (
        4 * math.pi / temperature + math.log(-math.expm1(-4 * math.pi / temperature))
    )
    assert ground.chemical_potential == pytest.approx(expected, abs=1e-6)
    assert ground.free_chemical_potential == pytest.approx(expected, abs=1e-9)
    assert ground.pressure == pytest.approx(ground.energy, rel=1e-9)
    assert ground.compressibility == pytest.approx(
        -math.expm1(-4 * math.pi / temperature), rel=1e-5
    )


def test_free_gas_fills_subbands_like_a_staircase():
    ground = hartree_fock(Gas(0, 0.6, 0))
    fermi_energy = (2 * math.pi * 0.36 + 1) / 2
    assert ground.chemical_potential * 0.18 == pytest.approx(fermi_energy, rel=1e-10)
    assert ground.populations[1] == pytest.approx((fermi_energy - 1) / (2 * math.pi * 0.36))
    assert ground.compressibility == pytest.approx(2)
    energies = [-0.1, 0.01, 0.99, 1.01, 2.5, 4.2]
    assert ground.density_of_states(energies) == pytest.approx([0, 1, 1, 2, 3, 5])
    assert ground.free_density_of_states(energies) == pytest.approx([0, 1, 1, 2, 3, 5])


@pytest.mark.parametrize("r_d", [0.05, 1])
def test_two_dimensional_limit_is_reached_linearly_in_the_width(r_d):
    g = math.sqrt(4 * math.pi) * r_d
    exact = [
        4 * math.pi * (1 + 32 * g / (9 * math.pi)),
        2 * math.pi * (1 + 128 * g / (45 * math.pi)),
    ]
    thin, thinner = (
        np.array([ground.chemical_potential, ground.energy])
        for ground in (hartree_fock(Gas(r_d, width, 0)) for width in (2e-4, 1e-4))
    )
    assert thinner == pytest.approx(exact, rel=5e-4)
    assert 2 * thinner - thin == pytest.approx(exact, abs=2e-4)


def test_chemical_potential_and_compressibility_are_not_monotonic_in_temperature():
    grounds = [hartree_fock(Gas(0.05, 0.2, temperature)) for temperature in (0.1, 1, 1.5, 2)]
    found = [ground.chemical_potential for ground in grounds]
    assert found == pytest.approx([13.957006, 13.957231, 13.957323, 13.955072], abs=1e-5)
    assert grounds[0].compressibility < grounds[1].compressibility > grounds[3].compressibility


def test_zero_temperature_is_the_limit_of_small_ones():
    cold, colder, zero = (
        hartree_fock(Gas(0.5, 0.45, temperature)) for temperature in (1e-3, 1e-12, 0)
    )
    assert cold.chemical_potential == pytest.approx(zero.chemical_potential, abs=1e-5)
    assert colder.energy == pytest.approx(zero.energy, abs=1e-8)
    assert not zero.populations[3:].any()


def at_density(gas, factor):
    """The same molecules in the same trap at the same temperature in kelvin."""
    root = math.sqrt(factor)
    return hartree_fock(
        Gas(gas.r_d * root, gas.width * root, gas.temperature / factor), subbands=12
    )


@pytest.mark.parametrize("gas", [Gas(0.8, 0.45, 0), Gas(0.3, 0.25, 6)])
def test_thermodynamic_derivatives(gas):
    step = 5e-3
    less, ground, more = (at_density(gas, 1 + s) for s in (-step, 0, step))

    def derivative(name, power):
        above, below = (
            getattr(more, name) * (1 + step) ** power,
            getattr(less, name) * (1 - step) ** power,
        )
        return (above - below) / (2 * step)

    stiffness = derivative("chemical_potential", 1)
    assert derivative("pressure", 2) == pytest.approx(stiffness, rel=1e-4)
    assert ground.compressibility == pytest.approx(4 * math.pi / stiffness, rel=2e-4)
    if gas.temperature == 0:
        assert derivative("energy", 2) == pytest.approx(ground.chemical_potential, rel=1e-5)


def test_density_of_states_goes_on_above_the_subbands_kept():
    ground = hartree_fock(Gas(0.05, 0.45, 0.1))
    assert ground.free_density_of_states([-3, 20, 100.5, 1e9]).tolist() == [0, 21, 101, 1e9 + 1]
    larger, energies = hartree_fock(ground.gas, subbands=32), [12.5, 20.5, 30.5]
    assert ground.density_of_states(energies) == pytest.approx(
        larger.density_of_states(energies), rel=1e-3
    )


def test_far_above_a_lattices_barrier_the_states_are_those_of_a_free_particle():
    ground, k = hartree_fock(Gas(0, 0.2, 0, 100)), 100**-0.25
    above_mean_potential = 500 + 0.5 - 2.5
    expected = math.sqrt(2 * above_mean_potential) / k
    assert ground.free_density_of_states(500) == pytest.approx(expected, abs=0.6)
    with pytest.raises(ValueError, match="energy must be at most"):
        ground.density_of_states([1e5])


def test_density_of_states_holds_the_particles():
    ground = hartree_fock(Gas(1, 0.4, 2))
    energy = np.linspace(0, 6, 200_001)
    filling = 1 / (1 + np.exp((energy / 0.08 - ground.chemical_potential) / 2))
    particles = np.trapezoid(ground.density_of_states(energy) * filling, energy) / (2 * math.pi)
    assert particles == pytest.approx(0.16, rel=1e-4)


def test_bands_continue_smoothly_past_the_occupied_momenta():
    cold, warm = hartree_fock(Gas(1, 0.2, 0)), hartree_fock(Gas(1, 0.2, 1e-2))
    k = np.linspace(3.4, 3.9, 201)  # across the end of both grids
    assert cold.bands(k) == pytest.approx(warm.bands(k), abs=5e-6)
    assert cold.occupations([3.5, 3.6])[:, 0].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("r_d", "widths"),
    [
        (0, (0.3989, 0.6910)),
        (0.05, (0.3876, 0.6764)),
        (0.5, (0.3070, 0.5669)),
        (1, (0.2476, 0.4782)),
    ],
)
def test_phase_boundaries(r_d, widths):
    assert phase_diagram([r_d], 2)[0] == pytest.approx(widths, abs=5e-4)


def test_a_subband_fills_continuously_from_its_boundary():
    width = phase_boundary(1.5, 3)
    before, after = (
        hartree_fock(Gas(1.5, width + step, 0)).populations[3] for step in (-1e-4, 1e-4)
    )
    assert before == 0
    assert 0 < after < 1e-3
