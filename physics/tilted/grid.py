"""Momenta on rays through one quadrant.

Inversion and the mirror y → −y leave every function a series in cos mφ, with m all even or all
odd. That is its parity. An odd function is k times a smooth function of k².
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Array
from physics.model.momentum import MomentumGrid

# The innermost node lies this far from k = 0, so that it holds the slope of an odd function.
_INNERMOST = 1e-5


@dataclass(frozen=True)
class PolarGrid:
    """The nodes of `radial` on each of `rays` directions, which hold as many harmonics."""

    radial: MomentumGrid
    rays: int

    @property
    def size(self) -> int:
        """The number of nodes. They are listed ray by ray."""
        return self.rays * self.radial.size

    @cached_property
    def angles(self) -> Array:
        """The directions of the rays, from x."""
        return (np.arange(self.rays) + 0.5) * math.pi / (2 * self.rays)

    @cached_property
    def momenta(self) -> Array:
        """k at the nodes of one ray."""
        return np.maximum(self.radial.momenta, _INNERMOST * math.sqrt(self.radial.scale))

    def cosines(self, angles: Array, parity: int) -> Array:
        """cos mφ for each harmonic of that parity, along a new last axis."""
        return np.cos(angles[..., None] * np.arange(parity, 2 * self.rays, 2))

    def across(self, angles: Array, parity: int) -> Array:
        """The weights of the rays in a function's value at any angles, along a new last axis."""
        on_rays = self.cosines(self.angles, parity)
        return np.asarray(self.cosines(angles, parity) @ (on_rays / (on_rays**2).sum(axis=0)).T)

    def along(self, coordinate: Array, parity: int) -> Array:
        """The same for the nodes of one ray, at any values of the radial coordinate."""
        weights = self.radial.interpolation(coordinate)
        if parity:
            weights *= self.rise(self.radial.squared_momentum(coordinate))[..., None]
            weights /= self.rise(self.momenta**2)
        return weights

    def rise(self, squared_momentum: Array) -> Array:
        """A bounded function that starts as k."""
        squared = np.maximum(squared_momentum, 0)
        return np.sqrt(squared / (squared + self.radial.scale))
