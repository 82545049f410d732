"""Each continuum as a semi-infinite chain.

In the basis of polynomials in the transition energy Δ that are orthonormal under the weight
n_α − n_β, a continuum is a tridiagonal matrix. The vertex is smooth, so the interaction acts only
on the first few sites. The rest of the chain is free, and acts on the last of those sites as one
complex number, its continued fraction. Nothing is replaced by a comb, so η may be 0.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Array, ComplexArray, Indices, Mask
from physics.equilibrium.mean_field import MeanField
from physics.model.fermi import occupation
from physics.model.polynomials import gauss_legendre, orthonormal_values, recurrence
from physics.response.segments import Segment
from physics.results.features import Pair

# A continuum of at most this half-width, in ω_trap, is a single level.
FLAT = 1e-15
_MIN_LENGTH = 64
_MAX_LENGTH = 320
_SEGMENTS_AT_ONCE = 32
# Far from a continuum, this many sites give its continued fraction to ten digits.
_SHORT_LENGTH = 16
_FEW_POINTS = 200


@dataclass(frozen=True, eq=False)
class Chains:
    """The chains of all segments c, in the variable x = (Δ − centre)/half_width.

    mass: ∫d²k/(2π)² (n_α − n_β).
    diagonal, coupling: the recurrence coefficients, shape (site, c).
    """

    segments: tuple[Segment, ...]
    centre: Array
    half_width: Array
    mass: Array
    diagonal: Array
    coupling: Array

    @cached_property
    def orders(self) -> Indices:
        """The number of interacting sites of each chain."""
        return np.array([segment.order for segment in self.segments])

    @cached_property
    def last_sites(self) -> Indices:
        """Where each chain's last interacting site is in the list of all such sites."""
        return np.cumsum(self.orders) - 1

    @cached_property
    def site_segments(self) -> Indices:
        """The segment of each interacting site."""
        return np.repeat(np.arange(len(self.segments)), self.orders)

    @property
    def site_pairs(self) -> Indices:
        """The lower and the upper band of each interacting site, shape (2, site)."""
        return np.array([segment.pair for segment in self.segments])[self.site_segments].T

    @cached_property
    def pairs(self) -> tuple[Pair, ...]:
        """The distinct transitions, in order."""
        return tuple(sorted({segment.pair for segment in self.segments}))

    @cached_property
    def pair_matrix(self) -> Array:
        """1 where a segment (row) belongs to a pair (column)."""
        columns = {pair: column for column, pair in enumerate(self.pairs)}
        return np.eye(len(columns))[[columns[segment.pair] for segment in self.segments]]

    def sum_by_segment(self, values: np.ndarray) -> np.ndarray:
        """Sum the first axis, which runs over sites, within each segment."""
        return np.add.reduceat(values, self.last_sites + 1 - self.orders, axis=0)

    def sum_by_pair(self, values: np.ndarray) -> np.ndarray:
        """Sum the first axis, which runs over segments, within each pair."""
        firsts, later, owners = self._by_pair
        sums = values[firsts]
        for segment, pair in zip(later, owners, strict=True):
            sums[pair] += values[segment]
        return np.asarray(sums)

    @cached_property
    def _by_pair(self) -> tuple[Indices, Indices, Indices]:
        """The first segment of each pair, the few other segments, and their pairs."""
        firsts = self.pair_matrix.argmax(axis=0)
        later = np.delete(np.arange(len(self.segments)), firsts)
        return firsts, later, self.pair_matrix[later].argmax(axis=1)

    def covers(self, frequencies: Array) -> Mask:
        """Whether each frequency lies within any continuum, however faint."""
        inside = np.abs(frequencies[:, None] - self.centre) < self.half_width
        return np.asarray((inside & (self.half_width > FLAT)).any(axis=1))

    def free_matrix(self) -> Array:
        """Δ on the interacting sites."""
        segment = self.site_segments
        site = np.arange(len(segment)) - (self.last_sites + 1 - self.orders)[segment]
        hopping = self.half_width[segment] * self.coupling[site, segment]
        hopping[self.last_sites] = 0
        energy = self.centre[segment] + self.half_width[segment] * self.diagonal[site, segment]
        return np.diag(energy) + np.diag(hopping[:-1], 1) + np.diag(hopping[:-1], -1)

    def tails_matter(self, z: ComplexArray, segments: Indices, precision: float) -> Mask:
        """Whether each segment's tail matters, at that `precision`, anywhere in the box around `z`.

        Without its tail a chain is a Gauss rule, whose error falls fast off the continuum.
        """
        centre = self.centre[segments]
        nearest = np.clip(centre, z.real.min(), z.real.max()) + 1j * z.imag.min()
        decay = np.abs(np.arccos((nearest - centre) / self.half_width[segments]).imag)
        matter: Mask = 2 * self.orders[segments] * decay < -math.log(precision)
        return matter

    def tail(self, z: ComplexArray, segments: Indices) -> ComplexArray:
        """t(z) = b²_(L−1)/(z − a_L − b²_L/(z − a_(L+1) − ...)), for L interacting sites.

        This Jacobi continued fraction is the self-energy of the free sites, closed by a uniform
        chain as in the recursion method. It needs Im z ≥ 0, and has shape (z, segment).
        """
        x = (z[:, None] - self.centre[segments]) / self.half_width[segments]
        outer = 2 / (x + np.sqrt(x - 1) * np.sqrt(x + 1))  # the uniform chain that closes each one
        # A wave from the far sites is damped by |outer/2|² at each site on its way back.
        near = np.nonzero(np.abs(outer) > 1)
        if len(near[0]):
            damping = -2 * math.log(min(float(np.abs(outer).max()) / 2, 1 - 1e-9))
            deep = slice(_SHORT_LENGTH, math.ceil(20 / damping))
            sites = (part[deep].take(segments[near[1]], axis=1) for part in self._free_sites)
            outer[near] = _continued_fraction(x[near], outer[near], *sites)
        sites = (part[:_SHORT_LENGTH].take(segments, axis=1) for part in self._free_sites)
        inner = _continued_fraction(x, outer, *sites)
        link = self.coupling[self.orders[segments] - 1, segments]
        tail: ComplexArray = self.half_width[segments] * link**2 * inner
        return tail

    @cached_property
    def _free_sites(self) -> tuple[ComplexArray, ComplexArray]:
        """a and −b², faded into the uniform chain so that nothing reflects.

        They are stored as complex numbers, which saves a conversion at every site.
        """
        length = len(self.diagonal) - self.orders.max()
        sites = self.orders + np.arange(length)[:, None], np.arange(len(self.segments))
        fade = np.sin(np.clip(2 - 2 * np.arange(length) / length, 0, 1) * math.pi / 2)[:, None] ** 2
        squared = (0.5 + fade * (self.coupling[sites] - 0.5)) ** 2
        return fade * self.diagonal[sites] + 0j, 0j - squared


def _continued_fraction(
    x: ComplexArray, closing: ComplexArray, diagonal: ComplexArray, numerators: ComplexArray
) -> ComplexArray:
    if x.size < _FEW_POINTS:  # the number of operations then counts, and not their size
        detunings = x - (diagonal[:, None] if x.ndim == 2 else diagonal)
        for detuning, numerator in zip(detunings[::-1], numerators[::-1], strict=True):
            closing = np.reciprocal(closing * numerator + detuning)
        return closing
    for energy, numerator in zip(diagonal[::-1], numerators[::-1], strict=True):
        closing *= numerator
        closing += x
        closing -= energy
        np.reciprocal(closing, out=closing)
    return closing


def transitions(
    field: MeanField, pairs: list[Pair], squared_momenta: Array, interpolation: Array
) -> tuple[Array, Array]:
    """Π⁰_βα(k; z) = (n_α − n_β)/(z − Δ) with Δ = ξ_β − ξ_α: the paper's Eq. (39).

    Returns the shift of Δ from its free value, and n_α − n_β, at a row of momenta for each pair.
    """
    bands = np.array(pairs)
    shifts = np.moveaxis(interpolation @ field.shifts[bands].swapaxes(1, 2), -1, 0)
    energies = shifts + (field.well.levels[bands.T] - field.chemical_potential)[..., None]
    lower, upper = occupation(energies + squared_momenta / 2, field.thermal_energy)
    return shifts[1] - shifts[0], np.maximum(lower - upper, 0)


def build_chains(
    field: MeanField, segments: list[Segment], refinement: float
) -> tuple[Chains, Array]:
    """Δ·p_n = b_n·p_(n+1) + a_n·p_n + b_(n−1)·p_(n−1) under (n_α − n_β)·d²k, by Lanczos's process.

    Returns the chains, and ∫d²k/(2π)² (n_α − n_β)·p_n(Δ) of each site as a rule on the nodes.
    """
    grid = field.grid
    length = round(refinement * _chain_length(field))
    nodes, weights = gauss_legendre(5 * length // 2)
    nodes, weights = np.concatenate([[0], nodes, [1]]), np.concatenate([[0], weights, [0]])
    parts, sources = [], []
    for start in range(0, len(segments), _SEGMENTS_AT_ONCE):
        batch = segments[start : start + _SEGMENTS_AT_ONCE]
        ends = grid.coordinate(np.array([segment.support for segment in batch]))
        span = np.diff(ends)
        coordinate = ends[:, :1] + span * nodes
        interpolation = grid.interpolation(coordinate)
        pairs = [segment.pair for segment in batch]
        shift, filling = transitions(field, pairs, grid.squared_momentum(coordinate), interpolation)
        masses = (filling + 1e-100) * weights * span * grid.states_per_coordinate(coordinate)
        low, high = shift.min(axis=1), shift.max(axis=1)
        half_width = np.maximum((high - low) / 2, FLAT)
        x = (shift - (low + high)[:, None] / 2) / half_width[:, None]
        # Rounding hides the shape of a flat continuum, and any shape then serves.
        x[half_width <= max(1e-11 * np.abs(field.shifts).max(), FLAT)] = 2 * nodes - 1
        diagonal, coupling = recurrence(x, masses, length)
        mass = masses.sum(axis=1)
        highest = max(segment.order for segment in batch) - 1
        values = orthonormal_values(x, diagonal[:highest], coupling[:highest])
        rules = (values * (masses / np.sqrt(mass)[:, None])).swapaxes(0, 1) @ interpolation
        sources += [rule[: segment.order] for rule, segment in zip(rules, batch, strict=True)]
        centre = np.diff(field.well.levels[np.array(pairs)])[:, 0] + (low + high) / 2
        parts.append((centre, half_width, mass, diagonal, coupling))
    joined = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    return Chains(tuple(segments), *joined), np.concatenate(sources)


def _chain_length(field: MeanField) -> int:
    """Sites enough to resolve a Fermi edge, which takes more the sharper it is."""
    if field.thermal_energy == 0:
        return _MIN_LENGTH
    sharpness = min(field.grid.limit / (2 * field.thermal_energy), 1e12)
    return min(max(16 * math.ceil(math.sqrt(sharpness) / 2), _MIN_LENGTH + 16), _MAX_LENGTH)
