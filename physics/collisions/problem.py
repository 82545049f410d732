"""The partial waves of the pair problem, and how finely they are discretised.

With ħ = m = a⊥ = 1, two particles in a harmonic well move relative to each other under

    H = −∇² + z²/4 + V(r, θ, φ).

Far apart they are in a relative subband n with momentum k, at the energy ½ + n + k². With the
angular momentum M about z, fermions need n + M odd. Only tilt changes M.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from physics.arrays import Array, Indices
from physics.model.interactions import Interaction, TiltedDipoles


@dataclass(frozen=True)
class PartialWave:
    """m: |M|. level: each step up refines every discretisation at once."""

    interaction: Interaction
    m: int
    level: int

    spacing: ClassVar[int] = 2  # of the energies at which subbands open

    @property
    def each(self) -> tuple["PartialWave", ...]:
        """The waves that are solved together."""
        return (self,)

    @property
    def lowest_subband(self) -> int:
        """The lowest relative subband that Fermi statistics allow."""
        return 1 - self.m % 2

    def subbands(self, count: int) -> Indices:
        """The lowest `count` allowed relative subbands."""
        return self.lowest_subband + 2 * np.arange(count)


@dataclass(frozen=True)
class CoupledWaves:
    """The waves in cos Mφ, or those in sin Mφ, which tilt mixes but keeps apart from each other.

    Each wave alone feels the mean of the potential over φ. A list of channels runs over the waves
    first, so that a step of one per wave raises the subband by 2.
    """

    interaction: TiltedDipoles
    highest_m: int
    level: int
    sine: bool

    spacing: ClassVar[int] = 1

    @property
    def each(self) -> tuple[PartialWave, ...]:
        """The waves that are solved together."""
        orders = range(self.sine, self.highest_m + 1)
        return tuple(PartialWave(self.interaction, m, self.level) for m in orders)

    def azimuthal(self, order: int) -> Array:
        """cos(order·φ) between the waves."""
        m = np.array([wave.m for wave in self.each])
        norm = np.where(m, math.sqrt(0.5), 0.5)
        mirrored = (-1) ** self.sine * (m[:, None] + m == order)
        return np.asarray(np.outer(norm, norm) * ((np.abs(m[:, None] - m) == order) + mirrored))


Waves = PartialWave | CoupledWaves


def channel_subbands(waves: Waves, count: int) -> Indices:
    """The subband of each channel, with `count` channels for each wave."""
    return np.stack([wave.subbands(count) for wave in waves.each], axis=1).ravel()
