"""The pair problem outside the sphere, where the relative subbands no longer mix.

There ψ = φ_n(z)·w(ρ), and with a dot for ρ·∂/∂ρ,

    ẅ = (M² − k²ρ² + ρ²·V_n(ρ))·w,

where V_n is the interaction averaged over subband n. The tail V_n is kept to all orders.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import hankel1e

from physics.arrays import Array, ComplexArray, Indices
from physics.collisions.problem import PartialWave
from physics.model.polynomials import gauss_legendre


@dataclass(frozen=True)
class Exterior:
    """The radial equations of a list of channels: a subband each, and a k², negative if closed."""

    wave: PartialWave
    subbands: Indices
    squared_momenta: Array

    def outgoing(self, radius: float) -> tuple[ComplexArray, Array]:
        """ẇ/w and the phase of w at `radius`, for the solution that runs or decays outward.

        At unit flux |w|² = 1/Im(ẇ/w), so w itself, which overflows under the centrifugal barrier,
        is never needed.
        """
        start = np.maximum((1.5 * self.wave.m + 9) / np.abs(self.squared_momenta) ** 0.5, radius)
        slope, phase = self._asymptotic(start)
        # Steps are shortest at the start, where w oscillates.
        steps = np.linspace(0, 1, 36 + 12 * self.wave.level + 2 * self.wave.m)
        share = 1 - steps * (0.1 + 0.9 * steps**2)
        for a, b, c, d in self._steps(math.log(radius) + share[:, None] * np.log(start / radius)):
            growth = a + b * slope
            # The flux is conserved exactly, however small a share of the slope it becomes.
            slope = ((c + d * slope) / growth).real + 1j * slope.imag / np.abs(growth) ** 2
            phase += np.angle(growth)
        return slope, phase

    def fundamental(self, radius: float, distances: Array) -> tuple[Array, Array]:
        """w and ẇ at the falling `distances`, each of shape (distance, solution, channel).

        At `radius` the first solution has w = 1 and ẇ = 0, and the second w = 0 and ẇ = 1.
        """
        values, slopes = np.empty((2, len(distances), 2, len(self.subbands)))
        value, slope = np.eye(2)[:, :, None]
        for at, (a, b, c, d) in enumerate(self._steps(np.log([radius, *distances])[:, None])):
            value, slope = a * value + b * slope, c * value + d * slope
            values[at], slopes[at] = value, slope
        return values, slopes

    def cap(self, radius: float, z: Array) -> Array:
        """What V_n misses between the sphere and the cylinder around it, as a shell on the sphere.

        Outside the cylinder V − V_n averages to zero over z. Inside, only part of that range is
        exterior, which would leave an error of first order. The shape is (height, channel).
        """
        rho = np.sqrt(radius**2 - z * z / 2)
        missed = self.wave.interaction.pair_potential(rho, z * z) - self._potential(rho) / rho**2
        shell: Array = missed * z * z / (2 * radius)
        return shell

    def _potential(self, rho: Array) -> Array:
        """ρ²·V_n, by the two-point rule in z that has the subband's ⟨z²⟩ and ⟨z⁴⟩."""
        n = self.subbands
        second, fourth = 2.0 * n + 1, 6.0 * n * (n + 1) + 3
        weight = second**2 / fourth
        in_plane = self.wave.interaction.pair_potential(rho, 0.0)
        raised = self.wave.interaction.pair_potential(rho, fourth / second)
        averaged: Array = rho * rho * (in_plane + weight * (raised - in_plane))
        return averaged

    def _asymptotic(self, rho: Array) -> tuple[ComplexArray, Array]:
        """A Hankel function, with the WKB correction for the weak tail beyond `rho`."""
        m, is_open = self.wave.m, self.squared_momenta > 0
        x = np.sqrt(self.squared_momenta + 0j) * rho
        hankel = hankel1e(m, x)
        free = x * hankel1e(m - 1, x) / hankel - m
        relative = self._potential(rho) / np.abs(free) ** 2
        flux = np.where(is_open, free.imag * np.sqrt(1 - relative), 0)
        nodes, weights = gauss_legendre(6)
        inverse = nodes[:, None]
        momentum = np.sqrt(np.abs(x / inverse) ** 2 - m * m + 0.25)
        delay = weights @ (self._potential(rho / inverse) / (2 * momentum * inverse))
        return free.real - 0.75 * relative + 1j * flux, np.angle(hankel) + x.real + delay

    def _steps(self, log_rho: Array) -> Array:
        """Fourth-order Magnus transfer matrices [[a, b], [c, d]], of shape (step, 4, channel)."""
        length = np.diff(log_rho, axis=0)
        rho = np.exp(log_rho[:-1] + length * gauss_legendre(2)[0][:, None, None])
        early, late = self.wave.m**2 - self.squared_momenta * rho * rho + self._potential(rho)
        lower = length * (early + late) / 2
        skew = length**2 * (early - late) * math.sqrt(3) / 12
        squared = skew**2 + length * lower
        root = np.maximum(np.sqrt(np.abs(squared)), 1e-30)
        even = np.where(squared > 0, np.cosh(root), np.cos(root))
        odd = np.where(squared > 0, np.sinh(root), np.sin(root)) / root
        return np.stack([even + odd * skew, odd * length, odd * lower, even - odd * skew], axis=1)
