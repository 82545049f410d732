"""A Gaussian potential goes through every solver, given one class and one changed line."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import chndtr, ive

import physics
from physics import Gas
from physics.model import interactions

RANGE = 0.7


class Gaussian(interactions.Interaction):
    """V = strength·exp(−r²/2σ²). Unlike dipoles, a uniform sheet of it has a direct field."""

    def _along_z(self, k_z):
        return -(RANGE**3) * math.sqrt(math.pi / 2) * np.exp(-((RANGE * k_z) ** 2) / 2)

    def angle_average(self, k, k_prime, k_z):
        near = np.exp(-((RANGE * (k - k_prime)) ** 2) / 2)
        return self._along_z(k_z) * near * ive(0, RANGE**2 * k * k_prime)

    def disc_integral(self, k, k_z, limit):
        return self._along_z(k_z) * 2 / RANGE**2 * chndtr(RANGE**2 * limit, 2, (RANGE * k) ** 2)

    def partial_wave(self, m, k, k_z):
        return -self._along_z(k_z) * ive(m, (RANGE * k) ** 2)

    def between_planes(self, q, z):
        return -(RANGE**2) * np.expm1(-((RANGE * q) ** 2) / 2) * np.exp(-((z / RANGE) ** 2) / 2)

    def potential(self, rho, z_squared):
        return self.strength * np.exp(-(rho * rho + z_squared) / (2 * RANGE**2))

    def rough_ratio(self, squared_momentum, excited):
        return 1.0


@pytest.fixture(autouse=True)
def _changed_line(monkeypatch):
    monkeypatch.setattr(interactions, "Dipoles", Gaussian)


def weak_shift(gas):
    """Of a cold gas: half of what a pair gains from relative subband 0 to 2, over its partners.

    The exchange hole leaves 1 − ⟨exp(−σ²q²/2)⟩ of the potential, with q between two points of
    the Fermi disc.
    """
    x = 1 / (1 + 1 / RANGE**2)  # ⟨0|exp(−z²/2σ²)|0⟩ is √x
    levels = math.sqrt(x) * ((1.5 * x**2 - x + 0.5) - 1)
    diameter = 2 * math.sqrt(4 * math.pi * gas.density)

    def hole(s):
        apart = 16 * s / math.pi * (math.acos(s) - s * math.sqrt(1 - s * s))
        return -apart * math.expm1(-((RANGE * diameter * s) ** 2) / 2)

    return gas.coupling * gas.density * math.pi * RANGE**2 * levels * quad(hole, 0, 1)[0]


def test_the_weak_shift_is_the_closed_form_in_tdhf_and_for_pairs():
    gas = Gas(0.002, 0.25, 0)
    response = physics.tdhf(physics.hartree_fock(gas))
    lines = response.lines(1e-5)
    near = np.abs(lines.frequency - 2) < 0.5
    mean = np.average(lines.frequency[near], weights=lines.weight[near])
    pairs = physics.pair_collisions(gas, core=None)
    assert pairs.born_shift == pytest.approx(weak_shift(gas), rel=1e-4)
    assert [mean - 2, pairs.shift] == pytest.approx([weak_shift(gas)] * 2, rel=3e-3)


def test_kohns_theorem_and_the_sum_rule_hold_with_a_direct_field():
    ground = physics.hartree_fock(Gas(0.5, 0.45, 1))
    assert physics.tdhf(ground, drive="position").excitons[0].frequency == pytest.approx(1, 1e-6)
    assert physics.tdhf(ground).sum_rule_error < 1e-5


def test_a_weak_pulse_in_real_time_gives_linear_response():
    ground = physics.hartree_fock(Gas(0.5, 0.3, 0))
    evolution = physics.evolve(ground, omega=1.9, depth=1e-4, periods=6).to_xarray()
    assert evolution.energy[-1] == pytest.approx(float(evolution.linear_energy[-1]), rel=1e-3)


def test_the_golden_rule_is_the_closed_form_for_partners_at_rest():
    gas, x = Gas(1e-4, 1e-3, 0), 1 / (1 + 1 / RANGE**2)
    before, after = 0.5, math.sqrt(0.25 + 2)  # relative momenta
    element = gas.coupling * 2 * math.pi * RANGE**2 * math.sqrt(x / 8) * (x - 1)
    # The direct and exchange amplitudes differ by 2·sinh(σ²·k·k′·cos ψ), whose square is averaged.
    mean_square = 2 * (np.i0(2 * RANGE**2 * before * after) - 1)
    expected = element**2 * math.exp(-(RANGE**2) * (before**2 + after**2)) * mean_square / 2
    rates = physics.relaxation_rates(gas, momentum=2 * before / gas.width)
    assert rates["02;00"] == pytest.approx(expected, rel=1e-3)


def test_a_plan_finds_the_line_of_the_pairs():
    experiment = physics.Experiment(
        mass_u=101, dipole_debye=0.2, trap_khz=11, density_cm2=6e8, temperature_nk=0
    )
    plan = physics.plan(experiment, physics.Pulse("blackman", 5), excited_fraction=0.2)
    expected = 11 * physics.pair_collisions(experiment.gas, core=None).shift
    assert expected == pytest.approx(11 * weak_shift(experiment.gas), rel=0.2)
    assert plan.resonances[0].shift_khz == pytest.approx(expected, rel=0.03)
