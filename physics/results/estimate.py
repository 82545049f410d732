"""How far mean field misses the shift, cheaply enough to say so with every spectrum."""

import math
from dataclasses import replace

import numpy as np

from physics.advice import Advice, advice
from physics.gas import Gas, lower_r_d
from physics.model.fermi import free_chemical_potential, occupation_above
from physics.model.interactions import interaction_of, tilted_interaction_of

_NOTABLE_CORRECTION = 0.1
# With more of the gas in excited subbands, the ratio no longer falls steadily with r_d/width.
_FEW_EXCITED = 0.01


def estimated_ratio(gas: Gas) -> float:
    """`pair_collisions(gas, core=None).ratio`, without the solve."""
    squared_momentum = math.hypot(math.pi * gas.density, gas.thermal_energy)
    return interaction_of(gas).rough_ratio(squared_momentum, _excited_share(gas))


def correction_warnings(gas: Gas) -> list[Advice]:
    """A warning if collisions change the shift of the line at 2ω_trap notably, or else none."""
    if gas.tilt_deg:
        return _tilted_warnings(gas)
    ratio = estimated_ratio(gas)
    if abs(ratio - 1) <= _NOTABLE_CORRECTION:
        return []
    effect = f"may change it by over {_NOTABLE_CORRECTION:.0%}"
    if ratio < 1 and _excited_share(gas) < _FEW_EXCITED:
        effect = f"leave about {ratio:.0%} of it" if ratio > 0.12 else "leave little of it"
    text = (
        f"At r_d/width = {gas.coupling:.2g} mean field misses the line's shift: pair collisions "
        f"{effect}. {lower_r_d(gas)} or raise the `width`, or make a plan, which includes them."
    )
    return [advice("pair_correction", text)]


def _tilted_warnings(gas: Gas) -> list[Advice]:
    """No ratio describes these, since the shift of mean field passes through 0."""
    interaction = tilted_interaction_of(gas)
    correction = interaction.rough_correction(abs(estimated_ratio(replace(gas, tilt_deg=0)) - 1))
    if correction <= _NOTABLE_CORRECTION * abs(interaction.mean_factor):
        return []
    text = (
        f"At r_d/width = {gas.coupling:.2g} and `tilt_deg` = {gas.tilt_deg:g} mean field may miss "
        f"the line's shift by over {_NOTABLE_CORRECTION:.0%}: pair collisions move the line by "
        f"up to about {100 * float(f'{correction:.1g}'):g}% of its shift without tilt, and do so "
        f"even where mean field gives no shift. {lower_r_d(gas)} or raise the `width`."
    )
    return [advice("pair_correction", text)]


def _excited_share(gas: Gas) -> float:
    """The share of the free gas outside the lowest subband."""
    thermal = gas.thermal_energy
    level = free_chemical_potential(np.arange(64.0), gas.density, thermal)
    lowest = float(occupation_above(np.array([-level]), thermal)[0])
    return max(1 - lowest / (2 * math.pi * gas.density), 0.0)
