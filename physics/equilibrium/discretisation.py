"""How many subbands and which momenta a gas needs, judged from the free gas.

The constants are empirical, and aim at LOST_WEIGHT_AIM. `make bench ARGS=convergence` checks them
against more subbands and momenta, and `make bench ARGS=survey` against the sum rule.
"""

import math

import numpy as np

from physics.advice import RefusalError, refusal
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
_SOFTENING, _WELL_FILLED = 0.6, 1e-2
_FEWEST_SUBBANDS, _FEWEST_MIXED, _MOST_MIXED, _MIXED_PER_ROOT, _MIXED_BY_LATTICE = 5, 3, 10, 22, 6
_FLATTENING = 0.5
_NODES, _NODES_STEP, _STRONG_R_D = 32, 8, 0.2


def well_for(gas: Gas, subbands: int | None = None) -> Well:
    """The well that holds `gas`, with `subbands` orbitals or by default as many as it needs.

    A gas that no allowed basis can hold is refused before any large allocation.
    """
    # Far past the limit, the search for μ would overflow before it could say so.
    if not (gas.width < MAX_SUBBANDS and gas.thermal_energy < MAX_SUBBANDS**2):
        raise too_many_subbands(gas)
    well = transverse_well(gas.lattice_depth, subbands or MAX_SUBBANDS + 2)
    return well.with_subbands(subbands or _estimate_subbands(gas, well))


def too_many_subbands(gas: Gas) -> RefusalError:
    """The refusal of a gas that is too wide or too hot."""
    return refusal(
        "too_many_subbands",
        f"{'unless `tilt_deg` is 0 ' * bool(gas.tilt_deg)}the solver keeps at most "
        f"{gas.most_subbands} subbands, and `width`={gas.width:g} with "
        f"`temperature`={gas.temperature:g} fills more: lower either",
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
    """A number of subbands that holds both the occupied states and what they hybridise with.

    Repulsion lifts the lowest subbands most, which fills the others as a softer trap would. Above
    those that are well filled come the ones mixed in, whose number grows as √(|r_d|·width).
    """

    def losses(spacing: float) -> Array:
        levels = spacing * well.levels
        free = free_chemical_potential(levels, gas.density, gas.thermal_energy)
        return lost_weight(occupation_above(levels - free, gas.thermal_energy))

    if losses(1.0)[gas.most_subbands] > LOST_WEIGHT_LIMIT:
        raise too_many_subbands(gas)
    softening = _SOFTENING * max(gas.r_d, 0)
    softened = np.append(losses(1 / (1 + softening / (1 + gas.thermal_energy))), 0)
    thermal = int(np.argmax(softened < LOST_WEIGHT_AIM))
    well_filled = int(np.argmax(softened < _WELL_FILLED))
    mixed = math.ceil(_FEWEST_MIXED + _MIXED_PER_ROOT * math.sqrt(abs(gas.r_d) * gas.width))
    mixed = min(mixed, _MOST_MIXED) if gas.r_d else 0
    if well.lattice_depth is not None:
        # An anharmonic drive makes jumps of four, six and eight subbands by itself.
        thermal, mixed = thermal + 2, max(mixed, _MIXED_BY_LATTICE)
    return min(max(_FEWEST_SUBBANDS, thermal, well_filled + mixed), gas.most_subbands)


def momentum_grid(gas: Gas, well: Well) -> MomentumGrid:
    """A grid that covers the free gas. Repulsion steepens the bands, and attraction flattens them.

    Strong coupling raises the error of a given grid, and heat, which smooths Σ, lowers it.
    """
    # Rounded, so that the thin gases of one cloud share a grid and its kernel.
    thermal = float(f"{gas.thermal_energy:.11e}")
    fermi_energy = max(free_chemical_potential(well.levels, gas.density, gas.thermal_energy), 0)
    limit = 2.05 * (fermi_energy + _THERMAL_REACH * thermal)
    limit *= 1 + _FLATTENING * max(-gas.r_d, 0)
    size = _NODES + _NODES_STEP * ((abs(gas.r_d) > _STRONG_R_D) - (thermal > 1))
    return MomentumGrid(size, 2 * (fermi_energy + thermal), limit)
