"""Fermi statistics, with T = 0 as a case of its own. Energies are measured from μ."""

import math

import numpy as np
from scipy.optimize import brentq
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

    def excess(chemical_potential: float) -> float:
        filled = occupation_above(levels - chemical_potential, thermal_energy).sum()
        return float(filled) - fermi_energy

    dilution = math.log1p(len(levels) * thermal_energy / fermi_energy)
    lowest = -thermal_energy * (dilution + 2)
    tolerance = 1e-15 * (fermi_energy + thermal_energy)
    return float(brentq(excess, lowest, 2 * fermi_energy, xtol=tolerance, rtol=1e-15, maxiter=300))
