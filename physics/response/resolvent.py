"""The exact response at any complex frequency: the modes, corrected zone by zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from physics.arrays import Array, ComplexArray, Indices, Mask, in_single_precision
from physics.response.chains import FLAT, Chains
from physics.response.modes import Modes
from physics.response.zone import ELEMENTS_AT_ONCE, Zone, real_times_complex

# A continuum further than this many half-widths from a zone acts there as its first sites do.
_REACH = 6
_ROUNDING = 1e-15
_PRECISION = 1e-10
# From this many modes on, the rates are slow, and are summed in single precision.
_MANY_MODES, _SINGLE_ROUNDING = 200, 1e-6


@dataclass(frozen=True, eq=False)
class Resolvent:
    """`step` is the free line of the drive in a harmonic well, on which the first zone centres."""

    chains: Chains
    modes: Modes
    step: int

    def zones(
        self, z: ComplexArray, precision: float = _PRECISION, size: int | None = None
    ) -> Iterator[tuple[Zone, Indices]]:
        """Batches of `size` indices into `z`, each with a zone that holds only around them."""
        chains = self.chains
        size = size or max(96, ELEMENTS_AT_ONCE // (2 * len(self.modes.frequencies)))
        order = z.real.argsort()
        labels = np.rint((z.real[order] - self.step) / 2).clip(0, 1e6)
        cuts = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1), len(z)]
        for first, stop in pairwise(cuts if len(z) else ()):
            distance = chains.centre - (self.step + 2 * labels[first])
            distance = np.abs(distance) if labels[first] else np.maximum(distance, 0)
            near = (distance < 1 + _REACH * chains.half_width) & (chains.half_width > FLAT)
            segments = np.flatnonzero(near)
            for start in range(first, stop, size):
                batch = order[start : min(start + size, stop)]
                own = segments[chains.tails_matter(z[batch], segments, precision)]
                yield self._zone(own, z[batch[0]].real, z[batch[-1]].real, precision), batch

    def _zone(self, segments: Indices, low: float, high: float, precision: float) -> Zone:
        signed, signs, amplitudes, ends = self._both_signs
        half_widths, ends = self.chains.half_width[segments], ends[segments]
        distance = np.maximum(low - signed, signed - high)
        felt = (half_widths @ (ends * ends) > precision * distance).nonzero()[0]
        return Zone(segments, half_widths, signed, signs, amplitudes, ends, felt)

    @cached_property
    def _both_signs(self) -> tuple[Array, Array, Array, Array]:
        """The frequencies, signs, amplitudes and ends of a `Zone` that holds every segment."""
        modes, sites = self.modes, self.chains.last_sites
        signed = np.concatenate([modes.frequencies, -modes.frequencies])
        ends = np.concatenate([modes.forward[sites], modes.backward[sites]], axis=1)
        return signed, np.sign(signed), np.tile(modes.amplitudes, 2), ends

    def driven(
        self, zone: Zone, z: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """h = T̃ + Σ[Π⁰·h], the vertex equation: the paper's Eqs. (38), (40) and (41).

        It is solved for Π⁰·h on the modes, as c⁰ = ±T_ν/(z ∓ ω_ν) with the tails added. Returns
        those amplitudes, the tails, and the values on the last sites.
        """
        z = z + 1j * _ROUNDING * (np.abs(z.imag) < _ROUNDING) * self._on_a_mode(np.asarray(z.real))
        tails = self.chains.tail(z, zone.segments)
        propagators = zone.propagators(z)
        amplitudes, last = zone.add_tails(
            propagators, tails, propagators * zone.amplitudes[:, None]
        )
        return amplitudes, tails, last

    def susceptibility(self, z: ComplexArray, precision: float = _PRECISION) -> ComplexArray:
        """𝒯(z), for Im z ≥ 0."""
        values = np.zeros_like(z)
        for zone, batch in self.zones(z, precision):
            amplitudes, _, _ = self.driven(zone, z[batch])
            values[batch] = real_times_complex(zone.amplitudes[None], amplitudes)[0]
        return values

    def composition(
        self, zone: Zone, amplitudes: ComplexArray, in_tails: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """X on the interacting sites, and Σ(X² − Y²) of each pair, with z as the last axis.

        The sums are analytic in z, as nothing is conjugated.
        """
        count, points = len(self.modes.frequencies), amplitudes.shape[1]
        both = np.concatenate([amplitudes[:count], amplitudes[count:]], axis=1)
        forward = real_times_complex(self.modes.forward, both)
        backward = real_times_complex(self.modes.backward, both)
        x, y = (
            forward[:, :points] + backward[:, points:],
            backward[:, :points] + forward[:, points:],
        )
        norms = self.chains.sum_by_segment(x**2 - y**2)
        norms[zone.segments] += in_tails.T
        return x, self.chains.sum_by_pair(norms)

    def spectrum(self, omega: Array, eta: float) -> tuple[Array, Array]:
        """ε̇ = −(Ω/2)·Im 𝒯(Ω + iη) with 𝒯 = Σ_ν T_ν·c_ν: the paper's Eqs. (33) and (42).

        r(α→β) = (Ω/2n) ∫d²k/(2π)² |h_βα|²·(−Im Π⁰_βα), its Eqs. (44) and (45), is on a chain
        (Ω/2)·(η·Σ_n |X_n|² − Im t·|X_last|²). Ω ≥ 0 and η are in ω_trap; r has shape (pair, omega).
        """
        absorption = np.zeros(len(omega))
        rates = np.zeros((len(self.chains.segments), len(omega)))
        z = omega + 1j * eta
        for zone, batch in self.zones(z):
            if eta == 0:
                escaping = _escaping(*self._on_real_axis(zone, omega[batch]))
                absorption[batch] = escaping.sum(axis=0)
            else:
                amplitudes, tails, last = self.driven(zone, z[batch])
                escaping = _escaping(tails, last)
                absorption[batch] = -real_times_complex(zone.amplitudes[None], amplitudes)[0].imag
                rates[:, batch] = eta * self._squares_by_segment(amplitudes)
            rates[zone.segments[:, None], batch] += escaping
        by_pair = self.chains.sum_by_pair(rates)
        return omega / 2 * np.maximum(absorption, 0), omega / 2 * by_pair

    def _squares_by_segment(self, amplitudes: ComplexArray) -> Array:
        """Σ_n |X_n|², shape (segment, z)."""
        count, scale = len(self.modes.frequencies), np.ones(1)
        positive, negative = amplitudes[:count].view(np.float64), amplitudes[count:]
        forward, backward = self.modes.forward, self.modes.backward
        if count < _MANY_MODES:
            parts = forward @ positive + backward @ negative.view(np.float64)
        else:
            # The negative frequencies are so far off that their part is nearly always constant.
            forward, backward, sizes = self._single_modes
            scale = np.abs(positive).max(axis=0) + 1e-150
            steady = negative[:, :1].copy()
            varying = (negative - steady).view(np.float64)
            parts = forward @ in_single_precision(positive * (1 / scale))
            if (sizes @ np.abs(varying) > _SINGLE_ROUNDING * scale).any():
                parts += backward @ in_single_precision(varying * (1 / scale))
            steady = real_times_complex(self.modes.backward, steady)
            parts += np.tile(steady.view(np.float64), len(scale) // 2) / scale
        squares = scale**2 * self.chains.sum_by_segment(np.square(parts))
        return np.asarray(squares[:, ::2] + squares[:, 1::2])

    @cached_property
    def _single_modes(self) -> tuple[Array, Array, Array]:
        """X and Y in single precision, and the largest Y of each mode."""
        forward, backward = self.modes.forward, self.modes.backward
        sizes = np.abs(backward).max(axis=0)
        return in_single_precision(forward), in_single_precision(backward), sizes

    def _on_real_axis(self, zone: Zone, omega: Array) -> tuple[ComplexArray, ComplexArray]:
        """The tails and the values on the last sites. All else is real here, or not needed."""
        omega = omega * (1 + _ROUNDING * self._on_a_mode(omega))
        tails = self.chains.tail(omega.astype(np.complex128), zone.segments)
        propagators = zone.signs[:, None] / (omega - zone.frequencies[:, None])
        bare = (zone.ends * zone.amplitudes) @ propagators
        return tails, zone.on_last_sites(propagators, tails, bare)

    def _on_a_mode(self, omega: Array) -> Mask:
        """Exactly there the correction cannot cancel the mode's pole, so callers step off."""
        frequencies = self.modes.frequencies
        return np.asarray(frequencies.take(frequencies.searchsorted(omega), mode="clip") == omega)


def _escaping(tails: ComplexArray, last: ComplexArray) -> Array:
    """−Im t·|X_last|², shape (segment, z)."""
    return np.asarray(np.maximum(-tails.imag, 0) * (last.real**2 + last.imag**2)).T
