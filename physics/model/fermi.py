"""Fermi statistics, with T = 0 as a case of its own. Energies are measured from μ."""

import math

import numpy as np
from scipy.special import expit

from physics.arrays import Array


def occupation(energy: Array, thermal_energy: float) -> Array:
    """The Fermi function."""
    if thermal_energy == 0:
        return np.heaviside(-energy, 0.5)
    with np.errstate(over="ignore"):
        filled: Array = expit(-energy / thermal_energy)
    return filled


def occupation_above(energy: Array, thermal_energy: float) -> Array:
    """The integral of the Fermi function from `energy` to infinity."""
    filled: Array = np.maximum(-energy, 0)
    if thermal_energy > 0:
        with np.errstate(over="ignore"):
            # The floor keeps exp away from subnormal numbers, which are slow.
            exponent = np.maximum(-np.abs(energy) / thermal_energy, -300)
        filled += thermal_energy * np.log1p(np.exp(exponent))
    return filled


def free_chemical_potential(levels: Array, density: float, thermal_energy: float) -> float:
    """μ of a free gas whose subbands start at `levels`, the lowest at 0; all in trap units."""
    fermi_energy = 2 * math.pi * density
    # The filling is convex in μ, so Newton's method falls steadily from the one-subband value.
    chemical_potential = fermi_energy
    if thermal_energy > 0:
        chemical_potential += thermal_energy * math.log(-math.expm1(-fermi_energy / thermal_energy))
    for _ in range(100):
        energies = levels - chemical_potential
        excess = float(occupation_above(energies, thermal_energy).sum()) - fermi_energy
        if abs(excess) < 1e-13 * fermi_energy:
            break
        chemical_potential -= excess / float(occupation(energies, thermal_energy).sum())
    return chemical_potential
