"""What the solvers ask of an interaction, with ħ = m = a⊥ = 1.

Its Fourier transform is −4π·strength·K(q, k_z), where q is the momentum transfer in the plane. Any
constant may be added to the kernel K, since fermions in one spin state feel no contact force. Of
an interaction that is not round in the plane, these methods give the mean over directions.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from physics.arrays import Array

# ā = 0.47799·C₆^¼, the mean scattering length of the van der Waals potential.
CORE_PER_C6_ROOT = 2 * math.pi / math.gamma(0.25) ** 2


@dataclass(frozen=True)
class Interaction(ABC):
    """Equal interactions are interchangeable, so each is its own key in every cache.

    strength: the factor on the kernel, which is D² for dipoles.
    core: ā of the van der Waals attraction, which only the pair problem sees.
    """

    strength: float
    core: float = 0.0

    @property
    def unit(self) -> Self:
        """The same kernel at strength 1, so that gases of any strength share their tables."""
        return type(self)(1.0)

    @property
    def upright(self) -> "Interaction":
        """The same without tilt."""
        return self

    @abstractmethod
    def angle_average(self, k: Array, k_prime: Array, k_z: Array) -> Array:
        """K(|k − k′|, k_z), averaged over the angle between k and k′. Arguments broadcast."""

    @abstractmethod
    def disc_integral(self, k: Array, k_z: Array, limit: float) -> Array:
        """The integral of `angle_average` over k′² from 0 to `limit`."""

    @abstractmethod
    def partial_wave(self, m: int, k: Array, k_z: Array) -> Array:
        """The mean of −K·cos Mφ over the angle φ by which a pair of momentum k is turned."""

    @abstractmethod
    def between_planes(self, q: Array, z: Array) -> Array:
        """(1/π)·∫dk_z [K(q, k_z) − K(0, k_z)]·cos(k_z·z) for z ≥ 0, less any constant."""

    @abstractmethod
    def potential(self, rho: Array, z_squared: Array | float) -> Array:
        """The potential of that kernel, strength included, at the in-plane distance `rho`."""

    @abstractmethod
    def rough_ratio(self, squared_momentum: float, excited: float) -> float:
        """The exact shift over that of mean field, without the solve, for pairs of that k².

        `excited` is the share of the gas above the lowest subband.
        """

    @property
    def mean_field_error(self) -> float:
        """The most by which mean field may miss its own shift, as a share of it."""
        return abs(1 - self.rough_ratio(0.0, 1.0))

    def kernel(self, q: Array, k_z: Array) -> Array:
        """K(q, k_z)."""
        return self.angle_average(q, np.zeros(1), k_z)

    @property
    def c6(self) -> float:
        """C₆ in ħω_trap·a⊥⁶."""
        return (self.core / CORE_PER_C6_ROOT) ** 4

    @property
    def size(self) -> float:
        """How strongly the whole potential scatters, in the units of `strength`."""
        return abs(self.strength) + self.core**3

    def pair_potential(self, rho: Array, z_squared: Array | float) -> Array:
        """All that a colliding pair feels."""
        inverse = 1 / (rho * rho + z_squared)
        return self.potential(rho, z_squared) - self.c6 * inverse * inverse * inverse

    @property
    def inner_radius(self) -> float:
        """Where the pair problem may start, since WKB holds further in."""
        return 0.47 * self.core

    def wkb_phase(self, radii: Array) -> Array:
        """∫√|V| dr along the steepest direction, or more, up to a constant."""
        return -math.sqrt(self.c6) / 2 / radii**2
