"""The correction of the modes by the chains' free tails, on one stretch of the frequency axis.

Each tail adds one number to one site, so the correction has a low rank (Woodbury's identity).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Array, ComplexArray, Indices

ELEMENTS_AT_ONCE = 50_000  # they stay in the processor's cache
_FEW_POINTS = 6  # too few to pay for a table of the products of the ends


@dataclass(frozen=True, eq=False)
class Zone:
    """A stretch of the frequency axis, with the segments whose tails matter in it.

    Its modes include the negative frequencies, of sign −1.
    ends: each mode on the last site of each of these segments, shape (segment, mode).
    felt: the modes that are strong enough there, and near enough, to take part in the correction.
    """

    segments: Indices
    half_widths: Array
    frequencies: Array
    signs: Array
    amplitudes: Array
    ends: Array
    felt: Indices

    def propagators(self, z: ComplexArray) -> ComplexArray:
        """±1/(z − ω), shape (mode, z)."""
        detuning = z.real - self.frequencies[:, None]
        scale = detuning * detuning
        scale += z.imag**2 + 1e-200  # in real arithmetic this is twice as fast
        np.divide(self.signs[:, None], scale, out=scale)
        propagators = np.empty(scale.shape, dtype=np.complex128)
        np.multiply(detuning, scale, out=propagators.real)
        np.multiply(-z.imag, scale, out=propagators.imag)
        return propagators

    def add_tails(
        self, propagators: ComplexArray, tails: ComplexArray, bare: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """c = c⁰ + G·Eᵀ·t·x with x = (1 − E·G·Eᵀ·t)⁻¹·E·c⁰, by Woodbury's identity.

        G are the propagators, t the tails, E the `ends`, and c⁰ the amplitudes without tails.
        Returns the mode amplitudes c (mode, z) and the values x on the last sites (z, segment).
        """
        last = self.on_last_sites(propagators, tails, real_times_complex(self.ends, bare))
        amplitudes = real_times_complex(self.ends.T, (tails * last).T)
        amplitudes *= propagators
        amplitudes += bare
        return amplitudes, last

    def on_last_sites(
        self, propagators: Array | ComplexArray, tails: ComplexArray, bare: Array | ComplexArray
    ) -> ComplexArray:
        """x (z, segment), from its values E·c⁰ without tails (segment, z)."""
        last, diagonal = np.empty_like(tails), np.arange(len(self.segments))
        for part, between_ends in self._between_ends(propagators[self.felt]):
            system = between_ends * -tails[part, None]
            system[:, diagonal, diagonal] += 1
            last[part] = np.linalg.solve(system, bare.T[part, :, None])[..., 0]
        return last

    def _between_ends(
        self, propagators: Array | ComplexArray
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """E·G·Eᵀ with the shape (z, segment, segment), in parts that stay in the cache."""
        count, points = len(self.segments), propagators.shape[1]
        if points <= _FEW_POINTS:
            ends = self.ends.take(self.felt, axis=1)
            scaled = np.multiply(propagators.T[:, :, None], ends.T, order="C")
            yield slice(None), (ends @ scaled.view(np.float64)).view(propagators.dtype)
            return
        products, unpack = self._end_products
        packed = (products @ propagators.view(np.float64)).view(propagators.dtype).T
        step = 1 + ELEMENTS_AT_ONCE // (count**2 + 1)
        for start in range(0, points, step):
            part = slice(start, start + step)
            yield part, packed[part].take(unpack, axis=1)

    @cached_property
    def _end_products(self) -> tuple[Array, Indices]:
        """ends[c]·ends[c′] for c′ ≤ c, and the row that holds each (c, c′)."""
        count = len(self.segments)
        first, second = np.nonzero(np.tri(count, dtype=bool))
        unpack = np.empty((count, count), dtype=np.intp)
        unpack[first, second] = unpack[second, first] = np.arange(len(first))
        ends = self.ends.take(self.felt, axis=1)
        return ends[first] * ends[second], unpack


def real_times_complex(matrix: Array, values: ComplexArray) -> ComplexArray:
    """matrix @ values, at half the cost of a complex product."""
    return (matrix @ np.ascontiguousarray(values).view(np.float64)).view(np.complex128)
