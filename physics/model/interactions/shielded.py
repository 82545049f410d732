"""Microwave-dressed dipoles: their r⁻³ term of either sign, behind a repulsive wall.

    V = D²·(1 − 3cos²θ)/r³ + [w₀·(1 − 3cos²θ)² + w₁·sin²θ·cos²θ + w₂·sin⁴θ]/r⁶

The wall has no first order, so only the pair problem sees it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from physics.arrays import Array
from physics.model.interactions.dipoles import Dipoles

Shield = tuple[float, float, float]
_Polar = TypeVar("_Polar", Array, float)

_DECAY = 9.0  # the amplitude has fallen by this many e-folds where the pair problem starts
# A narrow gap in the wall costs as much in angular motion as this share of its height.
_SHALLOWEST_GAP = 0.01


def wall(shield: Shield, polar: _Polar) -> _Polar:
    """r⁶ times the wall, at cos²θ = `polar`."""
    along, slanted, across = shield
    return along * (1 - 3 * polar) ** 2 + (1 - polar) * (slanted * polar + across * (1 - polar))


def wall_range(shield: Shield) -> tuple[float, float]:
    """The least and the most of `wall` over all directions."""
    heights = wall(shield, np.linspace(0, 1, 301))
    return float(heights.min()), float(heights.max())


@dataclass(frozen=True)
class ShieldedDipoles(Dipoles):
    """shield: (w₀, w₁, w₂) in ħω_trap·a⊥⁶."""

    shield: Shield = (0.0, 0.0, 0.0)

    @property
    def size(self) -> float:
        return abs(self.strength) + math.pow(self._heights[1], 0.75)

    def pair_potential(self, rho: Array, z_squared: Array | float) -> Array:
        inverse = 1 / (rho * rho + z_squared)
        return self.potential(rho, z_squared) + wall(self.shield, z_squared * inverse) * inverse**3

    @property
    def inner_radius(self) -> float:
        """Deep in the wall, and well inside the radius at which the attraction overcomes it."""
        lowest = max(self._heights[0], _SHALLOWEST_GAP * self._heights[1])
        overcome = math.cbrt(lowest / (2 * abs(self.strength) + 1e-30))
        return min(math.pow(lowest, 0.25) / math.sqrt(2 * _DECAY), overcome / 2)

    def wkb_phase(self, radii: Array) -> Array:
        return super().wkb_phase(radii) - math.sqrt(self._heights[1]) / 2 / radii**2

    @cached_property
    def _heights(self) -> tuple[float, float]:
        return wall_range(self.shield)
