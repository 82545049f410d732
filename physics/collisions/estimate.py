"""How far mean field misses the shift, cheaply enough to say so with every spectrum."""

import math

import numpy as np

from physics.gas import Gas
from physics.model.fermi import free_chemical_potential, occupation_above

_NOTABLE_CORRECTION = 0.1
# With more of the gas in excited subbands, the ratio no longer falls steadily with r_d/width.
_FEW_EXCITED = 0.01


def estimated_ratio(gas: Gas) -> float:
    """`pair_collisions(gas, core=None).ratio`, without the solve.

    The constants are fitted to the solver: for r_d/width up to 20 while few particles are in
    excited subbands, and otherwise only around the ratio 0.9. Slow pairs feel the repulsion most,
    and pairs in odd relative subbands may meet head to tail.
    """
    squared_momentum = math.hypot(math.pi * gas.density, gas.thermal_energy)
    excited = _excited_share(gas)
    slope = 0.138 + 0.086 / (1 + squared_momentum / 0.04) + 0.19 * excited / (excited + 0.15)
    return 1 / (1 + slope * gas.coupling * math.pow(1 + gas.coupling / 6, 0.27))


def correction_warnings(gas: Gas) -> list[str]:
    """A warning if collisions change the shift of the line at 2ω_trap notably, or else none."""
    ratio = estimated_ratio(gas)
    if ratio >= 1 - _NOTABLE_CORRECTION:
        return []
    effect = f"may change it by over {_NOTABLE_CORRECTION:.0%}"
    if _excited_share(gas) < _FEW_EXCITED:
        effect = f"leave about {ratio:.0%} of it" if ratio > 0.12 else "leave little of it"
    return [
        f"At r_d/width = {gas.coupling:.2g} mean field misses the line's shift: pair collisions "
        f"{effect}. Lower r_d or raise the width, or make a plan, which includes them."
    ]


def _excited_share(gas: Gas) -> float:
    """The share of the free gas outside the lowest subband."""
    thermal = gas.thermal_energy
    level = free_chemical_potential(np.arange(64.0), gas.density, thermal)
    lowest = float(occupation_above(np.array([-level]), thermal)[0])
    return max(1 - lowest / (2 * math.pi * gas.density), 0.0)
