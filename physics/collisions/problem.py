"""One partial wave of the pair problem, and how finely it is discretised.

With ħ = m = a⊥ = 1, two particles in a harmonic well move relative to each other under

    H = −∇² + z²/4 + V(r, θ).

Far apart they are in a relative subband n with momentum k, at the energy ½ + n + k². The angular
momentum M about z is conserved, and fermions need n + M odd.
"""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Indices
from physics.model.interactions import Interaction


@dataclass(frozen=True)
class PartialWave:
    """m: |M|. level: each step up refines every discretisation at once."""

    interaction: Interaction
    m: int
    level: int

    @property
    def lowest_subband(self) -> int:
        """The lowest relative subband that Fermi statistics allow."""
        return 1 - self.m % 2

    def subbands(self, count: int) -> Indices:
        """The lowest `count` allowed relative subbands."""
        return self.lowest_subband + 2 * np.arange(count)
