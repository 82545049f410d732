"""The Hartree-Fock bubble: what particles and holes would absorb if nothing bound them.

Each momentum k then gives a line of its own at ε_b(k) − ε_a(k), of weight
(π/2)·ω·|⟨b|T|a⟩|²·(n_a − n_b)/n. T is taken between the free orbitals, which moves no line.
"""

import math
from functools import lru_cache

import numpy as np

from physics.arrays import Array
from physics.model.fermi import occupation_above
from physics.model.wells import Drive, transverse_well
from physics.results.features import Pair
from physics.results.ground_state import GroundState

_RINGS, _RAYS = 200, 16
_NEGLIGIBLE = 1e-6  # of the strongest transition


@lru_cache(maxsize=8)
def bubble(ground: GroundState, drive: Drive) -> dict[Pair, tuple[Array, Array]]:
    """The lines of each transition: their frequencies in ω_trap, and their weights."""
    gas, rays = ground.gas, _RAYS if ground.gas.tilt_deg else 1
    k = np.linspace(0, ground.k_max * (1 + 0.2 * (rays > 1)), _RINGS + 1)
    bands = ground.bands(k[:, None], 90 * (np.arange(rays) + 0.5) / rays)
    # Integrating the occupation across each ring keeps a sharp Fermi edge smooth in the density.
    energies = bands - ground.chemical_potential * gas.energy_unit
    filled = -np.diff(occupation_above(energies, gas.thermal_energy), axis=0)
    filled *= np.diff(k**2)[:, None, None] / np.diff(bands, axis=0)
    filled = filled.reshape(-1, ground.subbands) / filled.sum()
    middles = (bands[1:] + bands[:-1]).reshape(filled.shape) / 2
    strength = transverse_well(gas.lattice_depth, ground.subbands).drive_matrix(drive) ** 2
    totals = np.triu(strength * np.subtract.outer(ground.populations, ground.populations))
    found = {}
    for lower, upper in np.argwhere(totals > _NEGLIGIBLE * totals.max()).tolist():
        frequency = middles[:, upper] - middles[:, lower]
        moved = np.maximum(filled[:, lower] - filled[:, upper], 0)
        weight = math.pi / 2 * frequency * strength[lower, upper] * moved
        if weight.any():
            found[lower, upper] = frequency[weight > 0], weight[weight > 0]
    return found
