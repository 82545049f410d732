"""Dipoles along the layer's normal: V = D²·(1 − 3cos²θ)/r³, and K = q²/(q² + k_z²)."""

import math

import numpy as np

from physics.arrays import Array
from physics.model.interactions.interaction import Interaction


class Dipoles(Interaction):
    """`strength` is D², which is negative for dipoles that attract in the plane."""

    def angle_average(self, k: Array, k_prime: Array, k_z: Array) -> Array:
        """1 − k_z²/√(((k − k′)² + k_z²)·((k + k′)² + k_z²)), as in the paper's Eq. (B2)."""
        squared = k_z**2
        root = ((k - k_prime) ** 2 + squared) * ((k + k_prime) ** 2 + squared)
        np.sqrt(root, out=root)
        average: Array = 1 - np.divide(squared, root, out=root)
        return average

    def disc_integral(self, k: Array, k_z: Array, limit: float) -> Array:
        squared = k_z**2
        linear = limit - k**2 + squared
        root = np.sqrt(linear**2 + 4 * k**2 * squared)
        # ln((linear + root)/2k_z²), in a form that keeps its digits when k_z² ≫ limit.
        growth = 1 + (limit + 2 * (squared - k**2)) / (root + k**2 + squared)
        integral: Array = limit - squared * np.log1p(np.maximum(limit * growth / (2 * squared), 0))
        return integral

    def partial_wave(self, m: int, k: Array, k_z: Array) -> Array:
        """(k_z/s)·t^|M|, less 1 for M = 0, with s = √(k_z² + 4k²) and t = (s − k_z)/(s + k_z)."""
        s = np.hypot(k_z, 2 * k)
        t = (2 * k / (s + k_z)) ** 2
        return np.asarray(k_z / s * t**m if m else -t * (s + k_z) / s)

    def between_planes(self, q: Array, z: Array) -> Array:
        return np.asarray(q * np.expm1(-q * z))

    def potential(self, rho: Array, z_squared: Array | float) -> Array:
        inverse = 1 / (rho * rho + z_squared)
        return np.asarray(self.strength * (1 - 3 * z_squared * inverse) * inverse * inverse**0.5)

    @property
    def inner_radius(self) -> float:
        return max(super().inner_radius, abs(self.strength) / 80)

    def wkb_phase(self, radii: Array) -> Array:
        return super().wkb_phase(radii) - np.sqrt(8 * abs(self.strength) / radii)

    def rough_ratio(self, squared_momentum: float, excited: float) -> float:
        """Slow pairs feel the repulsion most, and those in odd subbands may meet head to tail.

        The constants are fitted to the pair solver: for D² up to 20 while few particles are in
        excited subbands, and otherwise only around the ratio 0.9. With attraction they hold down
        to D² = −1, and further on a bound state can give any ratio.
        """
        slope = 0.138 + 0.086 / (1 + squared_momentum / 0.04) + 0.19 * excited / (excited + 0.15)
        growth = math.pow(1 + max(self.strength, 0) / 6, 0.27)
        return 1 / (1 + slope * max(self.strength, -2) * growth)

    @property
    def mean_field_error(self) -> float:
        """1/(1 + 0.3·D²) is a floor under the exact ratio, up to D² = 10.

        With attraction 1 + |D²|/2 is a ceiling over it, down to D² = −3.
        """
        if self.strength < 0:
            return -self.strength / 2
        return 1 - 1 / (1 + 0.3 * self.strength)
