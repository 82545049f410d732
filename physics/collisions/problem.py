"""One partial wave of the pair problem, and how finely it is discretised.

With ħ = m = a⊥ = 1, two particles in a harmonic well move relative to each other under

    H = −∇² + z²/4 + D²·(1 − 3cos²θ)/r³ − C₆/r⁶.

Far apart they are in a relative subband n with momentum k, at the energy ½ + n + k². The angular
momentum M about z is conserved, and fermions need n + M odd.
"""

import math
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array, Indices

# ā = 0.47799·C₆^¼, the mean scattering length of the van der Waals potential.
_CORE_PER_C6_ROOT = 2 * math.pi / math.gamma(0.25) ** 2


@dataclass(frozen=True)
class PartialWave:
    """coupling: D². core: ā. m: |M|. level: each step up refines every discretisation at once."""

    coupling: float
    core: float
    m: int
    level: int

    @property
    def c6(self) -> float:
        """C₆ in ħω_trap·a⊥⁶."""
        return (self.core / _CORE_PER_C6_ROOT) ** 4

    @property
    def lowest_subband(self) -> int:
        """The lowest relative subband that Fermi statistics allow."""
        return 1 - self.m % 2

    def subbands(self, count: int) -> Indices:
        """The lowest `count` allowed relative subbands."""
        return self.lowest_subband + 2 * np.arange(count)

    def interaction(self, rho: Array, z_squared: Array | float) -> Array:
        """The dipolar and van der Waals potentials at the in-plane distance `rho`."""
        inverse = 1 / (rho * rho + z_squared)
        dipolar = self.coupling * (1 - 3 * z_squared * inverse) * np.sqrt(inverse)
        potential: Array = inverse * (dipolar - self.c6 * inverse * inverse)
        return potential
