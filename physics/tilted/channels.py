"""Each continuum as a few chains.

Without tilt the vertex of a transition is a function of its energy Δ. With tilt it also varies
along each curve of constant Δ. A *channel* is a function g of the momentum times any function of
Δ. Δ does not lead out of a channel, so each is a chain as in `physics.response.chains`, with the
weight (n_α − n_β)·g², and only the interaction joins them.

The first g is the drive itself, which makes the sum rule and Kohn's theorem hold at any
resolution. Each further g is the smooth function of which the channels before it miss the most,
less what they hold of it.
"""

import math
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array, Indices, Mask
from physics.model.fermi import occupation
from physics.model.polynomials import gauss_legendre, orthonormal_values, recurrence
from physics.response.chains import FLAT, Chains
from physics.response.segments import Segment
from physics.results.features import Pair
from physics.tilted.mean_field import TiltedField
from physics.tilted.pairs import Resolution, Transitions

# Points of the quadrature along and across the rays, for each site of a chain.
_ALONG, _ACROSS, _FEWEST_ALONG = 2.0, 0.7, 32
_POINTS_AT_ONCE = 16_000
# A channel is left out if those before it miss less than this of every smooth function.
_SMALLEST_REST = 2e-3
# How much less a smooth function counts for each channel that it is built on.
_PRIORITY = 0.5


@dataclass(frozen=True, eq=False)
class Points:
    """Momenta for each of several transitions, as arrays of shape (pair, ray, point).

    measure: the weights in ∫d²k/(2π)².
    """

    field: TiltedField
    lower: Indices
    upper: Indices
    angles: Array
    coordinate: Array
    measure: Array

    def transitions(self, along: Array) -> tuple[Array, Array]:
        """Δ less its free value, and n_α − n_β. `along` is that of the grid, for even functions."""
        field, bands = self.field, np.array([self.lower, self.upper])
        on_rays = field.grid.across(self.angles, 0) @ field.shifts[bands]
        shifts = np.moveaxis(along @ np.moveaxis(on_rays, 0, -1), -1, 0)
        if field.thermal_energy == 0:  # the points lie between the two Fermi surfaces
            return shifts[1] - shifts[0], np.ones(self.measure.shape)
        bottoms = field.well.levels[bands] - field.chemical_potential
        kinetic = field.grid.radial.squared_momentum(self.coordinate) / 2
        lower, upper = occupation(shifts + bottoms[..., None, None] + kinetic, field.thermal_energy)
        return shifts[1] - shifts[0], np.maximum(lower - upper, 0)


def ends_at(field: TiltedField, ends: Array, angles: Array) -> Array:
    """The radial coordinate of the `ends` of `Supports` in any directions."""
    radial = field.grid.radial
    start, stop = np.clip(ends @ field.grid.across(angles, 0).T, 0, radial.limit)
    return radial.coordinate(np.array([start, np.maximum(start, stop)]))


def quadrature(field: TiltedField, pairs: list[Pair], ends: Array, length: int) -> Points:
    """A rule that is fine enough for chains of that `length`. It holds the ends, with no weight."""
    along, across = _counts(length)
    nodes, weights = (np.pad(part, 1) for part in gauss_legendre(along))
    nodes[-1] = 1
    angles, shares = np.linspace(0, math.pi / 2, across + 1), np.full((across + 1, 1), 1 / across)
    shares[[0, -1]] /= 2
    start, stop = ends_at(field, ends, angles)[..., None]
    coordinate = start + (stop - start) * nodes
    states = field.grid.radial.states_per_coordinate(coordinate)
    lower, upper = np.array(pairs).T
    return Points(
        field, lower, upper, angles, coordinate, (stop - start) * weights * shares * states
    )


def _counts(length: int) -> tuple[int, int]:
    return max(round(_ALONG * length), _FEWEST_ALONG), round(_ACROSS * length)


class Channels:
    """The channels of transitions whose functions share one `parity`, on their `points`.

    x: Δ, scaled to run from −1 to 1. It and `masses` have the shape (pair, point).
    values: for each channel, its interacting sites and at least one more: (pair, site, point).
    recurrences: for each channel, a and b, each of shape (site, pair).
    needed: for each channel, which of the pairs keep it.
    """

    def __init__(self, points: Points, drive: Array, parity: int, resolution: Resolution) -> None:
        field, grid, count = points.field, points.field.grid, len(points.lower)
        self._points, self._orders = points, resolution.orders
        self._along = grid.along(points.coordinate, 0)
        self._across = grid.across(points.angles, parity)
        shift, self.filling = (part.reshape(count, -1) for part in points.transitions(self._along))
        self.masses = (self.filling + 1e-100) * points.measure.reshape(count, -1)
        # An odd function is interpolated as a multiple of `rise`.
        self._rise = grid.rise(grid.radial.squared_momentum(points.coordinate)) ** parity
        self._on_nodes = grid.rise(grid.momenta**2) ** parity
        low, high = shift.min(axis=1), shift.max(axis=1)
        self.half_width = np.maximum((high - low) / 2, FLAT)
        self.centre = field.well.levels[points.upper] - field.well.levels[points.lower]
        self.centre = self.centre + (low + high) / 2
        self.x = np.clip((shift - (low + high)[:, None] / 2) / self.half_width[:, None], -1, 1)
        # Rounding hides the shape of a flat continuum, and any shape then serves.
        flat = self.half_width <= max(1e-11 * np.abs(field.shifts).max(), FLAT)
        self.x[flat] = points.coordinate.reshape(count, -1)[flat]
        self.values: list[Array] = []
        self.recurrences: list[tuple[Array, Array]] = []
        self.needed: list[Mask] = []
        elements = drive[:, points.upper, points.lower].T.reshape(count, grid.rays, -1)
        on_rays = self._across @ (elements / self._on_nodes)
        first = self._rise * (self._along @ on_rays[..., None])[..., 0]
        plain = self._rise * np.cos(parity * points.angles)[:, None]
        self._build(first.reshape(count, -1), plain.reshape(count, -1), resolution.length)

    def sources(self) -> Array:
        """∫d²k/(2π)² (n_α − n_β)·(each site) as a rule on the nodes: (pair, site, node)."""
        sites = np.hstack([x[:, :n] for x, n in zip(self.values, self._orders, strict=True)])
        count, size, _ = sites.shape
        weighted = sites * self.masses[:, None]
        overlaps = weighted @ sites.swapaxes(1, 2)
        weighted = weighted.reshape(count, size, *self._rise.shape[1:]).swapaxes(1, 2)
        on_rays = weighted @ (self._along * self._rise[..., None]) / self._on_nodes
        rules = self._across.T @ on_rays.swapaxes(1, 2)
        # The channels are orthogonal only as far as the polynomials that were taken out reach.
        kept = np.repeat(self.needed, self._orders, axis=0).T
        overlaps = np.where(kept[:, None] & kept[:, :, None], overlaps, np.eye(size))
        return np.linalg.solve(np.linalg.cholesky(overlaps), rules.reshape(count, size, -1))

    def _build(self, function: Array, plain: Array, length: int) -> None:
        needed = np.ones(len(function), dtype=bool)
        coordinates, rests = self._smooth_coordinates(), self._normalised(plain)[:, None]
        for channel, order in enumerate(self._orders):
            function = self._normalised(function)
            diagonal, coupling = recurrence(self.x, self.masses * function**2, length)
            following = self._orders[channel + 1 : channel + 2]
            depth = min(order + sum(following), length)
            values = orthonormal_values(self.x, diagonal[:depth], coupling[:depth])
            values *= function
            self.values.append(values.swapaxes(0, 1))
            self.recurrences.append((diagonal, coupling))
            self.needed.append(needed)
            if not following:
                return
            rests = np.hstack([rests, _PRIORITY**channel * coordinates * function[:, None]])
            for held in self.values:
                rests -= (rests * self.masses[:, None]) @ held.swapaxes(1, 2) @ held
            sizes, mixes = np.linalg.eigh((rests * self.masses[:, None]) @ rests.swapaxes(1, 2))
            needed = needed & (sizes[:, -1] > _SMALLEST_REST**2)
            mix = mixes[:, :, -1]
            mix *= np.sign(np.take_along_axis(mix, np.abs(mix).argmax(axis=1)[:, None], 1))
            function = np.where(needed[:, None], (mix[:, None] @ rests)[:, 0], function)

    def _smooth_coordinates(self) -> Array:
        """Like k² and k²·cos 2φ, each as large as the vertex may vary with it: (pair, 2, point)."""
        points, share = self._points, self.masses / self.masses.sum(axis=1, keepdims=True)
        radial = (points.coordinate + 1).reshape(share.shape)
        angular = (points.coordinate + 1) * np.cos(2 * points.angles)[:, None]
        both = np.stack(
            [radial - np.vecdot(share, radial)[:, None], angular.reshape(share.shape)], 1
        )
        both /= np.sqrt(np.vecdot(share[:, None], both**2))[..., None] + 1e-300
        both[:, 1] *= min(2 * math.sqrt(points.field.interaction.anisotropy), 1)
        return both

    def _normalised(self, function: Array) -> Array:
        return np.asarray(function / np.sqrt(np.vecdot(self.masses, function**2))[:, None])


def build_chains(transitions: Transitions) -> tuple[Chains, Array]:
    """A chain for each channel, pair by pair, and the rule on the nodes of each of their sites."""
    supports, chosen = transitions.supports, transitions.chosen
    field, longest = supports.field, max(each.length for each in chosen)
    segments, parts, sources = [], [], []
    for resolution, pairs, parity in _batches(chosen, transitions.step):
        ends = supports.kept(*np.array(pairs).T)
        points = quadrature(field, pairs, ends, resolution.length)
        channels = Channels(points, transitions.drive, parity, resolution)
        needed, orders = np.array(channels.needed).T, resolution.orders
        sources.append(channels.sources()[np.repeat(needed, orders, axis=1)])
        rows, columns = np.nonzero(needed)
        for row, column in zip(rows, columns, strict=True):
            support = float(ends[0, row].min()), float(ends[1, row].max())
            segments.append(Segment(pairs[row], support, support, orders[column]))
        diagonal, coupling = np.array(channels.recurrences)[columns, :, :, rows].transpose(1, 2, 0)
        if resolution.length < longest:
            diagonal, coupling = _lengthened(diagonal, coupling, orders[0], longest)
        centre, half_width = channels.centre[rows], channels.half_width[rows]
        parts.append((centre, half_width, np.ones(len(rows)), diagonal, coupling))
    joined = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    return Chains(tuple(segments), *joined), np.concatenate(sources)


def _batches(
    chosen: dict[Resolution, list[Pair]], step: int
) -> list[tuple[Resolution, list[Pair], int]]:
    batches = []
    for resolution, pairs in chosen.items():
        size = max(_POINTS_AT_ONCE // math.prod(_counts(resolution.length)), 1)
        for parity in (0, 1):
            own = [pair for pair in pairs if (sum(pair) + step) % 2 == parity]
            batches += [(resolution, own[i : i + size], parity) for i in range(0, len(own), size)]
    return batches


def _lengthened(diagonal: Array, coupling: Array, order: int, length: int) -> tuple[Array, Array]:
    """A short chain, faded into the uniform one past its interacting sites."""
    known = len(diagonal)
    start = (known + order) / 2
    fade = np.cos(np.clip((np.arange(known) - start) / (known - start), 0, 1) * math.pi / 2) ** 2
    padding = (0, length - known), (0, 0)
    return (
        np.pad(fade[:, None] * diagonal, padding),
        0.5 + np.pad(fade[:, None] * (coupling - 0.5), padding),
    )
