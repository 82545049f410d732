"""The pair problem outside the sphere, where the relative subbands no longer mix.

There ψ = φ_n(z)·w(ρ), and with a dot for ρ·∂/∂ρ,

    ẅ = (M² − k²ρ² + ρ²·V_n(ρ))·w,

where V_n is the interaction averaged over subband n. The tail V_n is kept to all orders. With
tilt it mixes the waves of one subband whose M differ by 2.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import hankel1e

from physics.arrays import Array, ComplexArray, Indices
from physics.collisions.problem import CoupledWaves, PartialWave
from physics.model.polynomials import gauss_legendre

# ẇ·w⁻¹, w⁻¹ and w⁻¹·w* on the sphere, for the outgoing solutions w at unit flux. Each has the
# shape (channel, wave, wave). The last is −S for a hard sphere.
Outgoing = tuple[ComplexArray, ComplexArray, ComplexArray]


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
        log_rho = self.path(radius, 36 + 12 * self.wave.level + 2 * self.wave.m)
        slope, phase = self.asymptotic(np.exp(log_rho[0]))
        for a, b, c, d in self.steps(log_rho):
            growth = a + b * slope
            # The flux is conserved exactly, however small a share of the slope it becomes.
            slope = ((c + d * slope) / growth).real + 1j * slope.imag / np.abs(growth) ** 2
            phase += np.angle(growth)
        return slope, phase

    def path(self, radius: float, points: int) -> Array:
        """ln ρ from far out to `radius`. Steps are shortest at the start, where w oscillates."""
        start = np.maximum((1.5 * self.wave.m + 9) / np.abs(self.squared_momenta) ** 0.5, radius)
        steps = np.linspace(0, 1, points)[:, None]
        share = 1 - steps * (0.1 + 0.9 * steps**2)
        return np.asarray(math.log(radius) + share * np.log(start / radius))

    def fundamental(self, radius: float, distances: Array) -> tuple[Array, Array]:
        """w and ẇ at the falling `distances`, each of shape (distance, solution, channel).

        At `radius` the first solution has w = 1 and ẇ = 0, and the second w = 0 and ẇ = 1.
        """
        values, slopes = np.empty((2, len(distances), 2, len(self.subbands)))
        value, slope = np.eye(2)[:, :, None]
        for at, (a, b, c, d) in enumerate(self.steps(np.log([radius, *distances])[:, None])):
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
        return self.averaged(self.wave.interaction.pair_potential, rho)

    def averaged(self, potential: Callable[[Array, Array | float], Array], rho: Array) -> Array:
        """ρ²·V_n, by the two-point rule in z that has the subband's ⟨z²⟩ and ⟨z⁴⟩."""
        n = self.subbands
        second, fourth = 2.0 * n + 1, 6.0 * n * (n + 1) + 3
        weight = second**2 / fourth
        in_plane = potential(rho, 0.0)
        raised = potential(rho, fourth / second)
        averaged: Array = rho * rho * (in_plane + weight * (raised - in_plane))
        return averaged

    def asymptotic(self, rho: Array) -> tuple[ComplexArray, Array]:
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

    def steps(self, log_rho: Array) -> Array:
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


def mixed_outgoing(
    waves: CoupledWaves, members: Indices, exteriors: list[Exterior], radius: float
) -> Outgoing:
    """For the `members` of `waves` that share their subbands, each with its exterior.

    Each wave takes exact steps alone, and the term in cos 2φ acts between them by Simpson's rule.
    """
    last, eye = exteriors[-1], np.eye(len(exteriors))
    log_rho = last.path(radius, 2 * (24 + 8 * waves.level + last.wave.m) + 1)
    harmonic = partial(waves.interaction.potential_harmonic, 2)
    simpson = np.r_[1, np.resize([4, 2], len(log_rho) - 2), 1][:, None] / 3
    kicks = simpson * np.gradient(log_rho, axis=0, edge_order=2)
    kicks *= last.averaged(harmonic, np.exp(log_rho))
    between = waves.azimuthal(2)[np.ix_(members, members)]
    starts = [_unmixed(each, *each.asymptotic(np.exp(log_rho[0]))) for each in exteriors]
    slope, inverse, reflected = np.concatenate(starts, axis=3) * eye
    slope += kicks[0, :, None, None] * between
    steps = np.stack([each.steps(log_rho) for each in exteriors], axis=3)[..., None]
    for (a, b, c, d), kick in zip(steps, kicks[1:], strict=True):
        shrink = np.linalg.inv(a * eye + b * slope)
        slope = (c * eye + d * slope) @ shrink + kick[:, None, None] * between
        before, inverse = inverse, inverse @ shrink
        # The Wronskian gives the change, since w⁻¹ is too ill-conditioned to be inverted.
        reflected -= 2j * inverse @ (b * before.mT)
    return slope.real + 1j * (inverse.mT @ inverse.conj()).real, inverse, reflected


def single_outgoing(exterior: Exterior, radius: float) -> Outgoing:
    """For one wave alone."""
    return _unmixed(exterior, *exterior.outgoing(radius))


def _unmixed(exterior: Exterior, slope: ComplexArray, phase: Array) -> Outgoing:
    rotation = np.where(exterior.squared_momenta > 0, np.exp(-1j * phase), 0)[:, None, None]
    slope = slope[:, None, None]
    return slope, np.sqrt(slope.imag) * rotation, rotation**2
