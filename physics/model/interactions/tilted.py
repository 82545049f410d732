"""Dipoles along (sin θ, 0, cos θ), whose kernel depends on the direction φ of the transfer q:

    K = [P₂(cos θ)·q² − ½·sin²θ·q²·cos 2φ − sin 2θ·q·k_z·cos φ]/(q² + k_z²)

That is cos²θ less the squared cosine between the dipoles and (q, k_z). It vanishes at q = 0, so a
uniform sheet has no field at any tilt.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from physics.arrays import Array
from physics.model.interactions.dipoles import Dipoles

Harmonics = dict[tuple[int, int], Array]


@dataclass(frozen=True)
class TiltedDipoles(Dipoles):
    """`strength` is D², and `tilt` is θ in radians."""

    core: float = field(default=0.0, kw_only=True)
    tilt: float

    @property
    def unit(self) -> Self:
        """The same kernel at strength 1, so that gases of any strength share their tables."""
        return replace(self, strength=1.0, core=0.0)

    @property
    def upright(self) -> Dipoles:
        return Dipoles(self.strength, self.core)

    @property
    def mean_factor(self) -> float:
        """The kernel's mean over directions, over that without tilt: P₂(cos θ)."""
        return 1 - 1.5 * self.anisotropy

    @property
    def anisotropy(self) -> float:
        """How much of the kernel depends on the direction, from 0 to 1."""
        return math.sin(self.tilt) ** 2

    @property
    def attraction(self) -> float:
        """How strongly the worst direction in the plane attracts, as a share of |D²|."""
        if self.strength < 0:
            return 1 - self.anisotropy
        return max(2 * self.anisotropy - 1, 0)

    @property
    def attracts_pairs(self) -> bool:
        """Whether a p wave attracts: in a plane p_x goes as 1 − 9·sin²θ/4, p_y as 1 − ¾·sin²θ."""
        return self.strength < 0 or (self.strength > 0 and self.anisotropy > 4 / 9)

    def angle_average(self, k: Array, k_prime: Array, k_z: Array) -> Array:
        return self.mean_factor * super().angle_average(k, k_prime, k_z)

    def disc_integral(self, k: Array, k_z: Array, limit: float) -> Array:
        return self.mean_factor * super().disc_integral(k, k_z, limit)

    def partial_wave(self, m: int, k: Array, k_z: Array) -> Array:
        return self.mean_factor * super().partial_wave(m, k, k_z)

    def between_planes(self, q: Array, z: Array) -> Array:
        return self.mean_factor * super().between_planes(q, z)

    def potential(self, rho: Array, z_squared: Array | float) -> Array:
        return self.mean_factor * super().potential(rho, z_squared)

    def potential_harmonic(self, order: int, rho: Array, z_squared: Array | float) -> Array:
        """The factor on cos φ (`order` 1, odd in z and given above the plane) or on cos 2φ."""
        slanted = math.sin(2 * self.tilt) * np.sqrt(z_squared)
        lever = slanted if order == 1 else self.anisotropy / 2 * rho
        return np.asarray(-3 * self.strength * lever * rho * (rho * rho + z_squared) ** -2.5)

    def rough_correction(self, upright: float) -> float:
        """About how far pair collisions move the line, over its mean-field shift without tilt.

        `upright` is that share without tilt. It is of second order, so it outlasts the magic angle.
        The factor is fitted to the pair solver, which it follows to about 30% up to D² = 1.2. For
        stronger dipoles it is too large.
        """
        return upright * (0.8 + 0.9 * self.anisotropy**2)

    def harmonics(self, k: Array, k_prime: Array, k_z: Array, count: int, odd: int) -> Harmonics:
        """C_mn of K(k − k′, k_z) = Σ C_mn·cos mφ·cos nφ′ + sines, for n ≤ m < `count`.

        `odd` chooses the part that is odd in k_z, which holds the terms with m − n odd. C_nm is
        C_mn with k and k′ exchanged, and with the other sign for that part. Arguments broadcast.

        All follow from 1/(q² + k_z²) = Σ_n g_|n|·exp(i·n·(φ − φ′)), where g_n falls geometrically.
        """
        squared, plane, product = k_z**2, k**2 + k_prime**2, 2 * k * k_prime
        root = np.sqrt(((k - k_prime) ** 2 + squared) * ((k + k_prime) ** 2 + squared))
        ratio = product / (plane + squared + root)
        g = [1 / root]
        for _ in range(count):
            g.append(g[-1] * ratio)
        if odd:
            first = -math.sin(2 * self.tilt) * k_z * (k - k_prime * ratio)
            return {(n + 1, n): first * g[n] for n in range(count - 1)}
        mean, across = self.mean_factor, -self.anisotropy / 2
        zeroth, second = -2 * mean * squared, across * (k - k_prime * ratio) ** 2
        found = {(n, n): zeroth * g[n] for n in range(1, count)}
        # 1 − k_z²·g_0, in a form that keeps its digits when k_z is large.
        excess = (k**2 - k_prime**2) ** 2 + 2 * squared * plane
        found[0, 0] = mean * excess * g[0] / (root + squared)
        found[1, 1] += across * (plane * g[1] - product * g[0])
        return found | {(n + 2, n): second * g[n] for n in range(count - 2)}
