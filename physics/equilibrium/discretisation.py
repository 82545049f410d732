"""How many subbands and which momenta a gas needs, judged from the free gas."""

import math

import numpy as np

from physics.arrays import Array
from physics.gas import MAX_SUBBANDS, Gas
from physics.model.fermi import free_chemical_potential, occupation_above
from physics.model.momentum import MomentumGrid
from physics.model.wells import Well, transverse_well

# Shares of the absorption that may be lost with the subbands left out: the aim, and the most
# that is accepted where the aim would take more than MAX_SUBBANDS.
LOST_WEIGHT_AIM = 4e-6
LOST_WEIGHT_LIMIT = 1e-3
# The grid ends this many k_B·T above the Fermi level.
_THERMAL_REACH = 19


def well_for(gas: Gas, subbands: int | None = None) -> Well:
    """The well that holds `gas`, with `subbands` orbitals or by default as many as it needs.

    A gas that no allowed basis can hold is refused before any large allocation.
    """
    # Far past the limit, the search for μ would overflow before it could say so.
    if not (gas.width < MAX_SUBBANDS and gas.thermal_energy < MAX_SUBBANDS**2):
        raise too_many_subbands(gas)
    well = transverse_well(gas.lattice_depth, subbands or MAX_SUBBANDS + 2)
    return well.with_subbands(subbands or _estimate_subbands(gas, well))


def too_many_subbands(gas: Gas) -> ValueError:
    """The refusal of a gas that is too wide or too hot."""
    return ValueError(
        f"width and temperature must need at most {MAX_SUBBANDS} subbands, got "
        f"width={gas.width:g} and temperature={gas.temperature:g}, which need more: lower either"
    )


def lost_weight(populations: Array) -> Array:
    """For each N, the share of the absorption that is lost by keeping N subbands.

    The α → α + 2 line of a harmonic well has weight (α + 1)(α + 2)·(n_α − n_(α+2)).
    Subbands past the last population count as empty, which overstates the loss.
    """
    index = np.arange(len(populations))
    weights = (index + 1) * (index + 2) * (populations - np.append(populations, [0, 0])[2:])
    from_here = np.cumsum(weights[::-1])[::-1] / weights.sum()
    return np.concatenate([[1.0, 1.0], from_here])


def _estimate_subbands(gas: Gas, well: Well) -> int:
    """A number of subbands that holds both the occupied states and what they hybridise with."""

    def losses(spacing: float) -> Array:
        levels = spacing * well.levels
        free = free_chemical_potential(levels, gas.density, gas.thermal_energy)
        return lost_weight(occupation_above(levels - free, gas.thermal_energy))

    if losses(1.0)[MAX_SUBBANDS] > LOST_WEIGHT_LIMIT:
        raise too_many_subbands(gas)
    # Repulsion lifts the lowest subbands most, which fills the others as a softer trap would.
    softened = losses(1 / (1 + 0.6 * gas.r_d / (1 + gas.thermal_energy)))
    with_margin = np.append(softened, 0)
    thermal = int(np.argmax(with_margin < LOST_WEIGHT_AIM))
    well_filled = int(np.argmax(with_margin < 1e-2))
    hybridised = min(math.ceil(3 + 22 * math.sqrt(gas.r_d * gas.width)), 10) if gas.r_d else 0
    if well.lattice_depth is not None:
        # An anharmonic drive makes jumps of four, six and eight subbands by itself.
        thermal, hybridised = thermal + 2, max(hybridised, 6)
    return min(max(5, thermal, well_filled + hybridised), MAX_SUBBANDS)


def momentum_grid(gas: Gas, well: Well) -> MomentumGrid:
    """A grid that covers the free gas. Repulsion steepens the bands, so it covers this one too."""
    fermi_energy = max(free_chemical_potential(well.levels, gas.density, gas.thermal_energy), 0)
    limit = 2.05 * (fermi_energy + _THERMAL_REACH * gas.thermal_energy)
    # Strong coupling raises the error of a given grid, and heat, which smooths Σ, lowers it.
    size = (32 if gas.r_d <= 0.2 else 40) - (8 if gas.thermal_energy > 1 else 0)
    return MomentumGrid(size, 2 * (fermi_energy + gas.thermal_energy), limit)
