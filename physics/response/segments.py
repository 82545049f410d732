"""Which particle-hole pairs take part, over which momenta, and how finely each is resolved.

The constants are empirical. They aim to leave out no pair that moves a line by 1e-5 of its shift,
and to hold the absorption to 0.5%. `make bench ARGS=convergence` checks them against a refinement.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import MeanField
from physics.gas import MAX_SUBBANDS
from physics.results.features import Pair

# Occupations below this share of the largest one are left out.
OCCUPATION_FLOOR = 1e-8
# A direct transition is left out below this share of the absorption.
_SHARE_FLOOR = 1e-9
# A continuum's stated edges enclose the occupations above this share of its largest.
EDGE_OCCUPATION = 1e-3
_COARSE = 16
_SMALLEST_TURN = 2e-3
_FEWEST_SITES, _MOST_SITES, _SITES_PER_DECADE = 6, 18, 5
_MOST_LONG_SITES, _LONG_SITES_PER_DECADE = 12, 1.3
_BRIGHT_GAIN, _BRIGHT_FLOOR, _BRIGHT_FLOOR_AT_MOST_SUBBANDS = 10, 2e-7, 1e-6
_MANY_SITES, _WIDE_BAND, _UNLISTED = 150, 10, 3e-4
_UNSEEN = 5e-7  # a share of the absorption that no plan shows
_OWN_GAIN, _OWN_FALL, _OWN_FLOOR = 1.5, 7, 1e-5


@dataclass(frozen=True)
class Segment:
    """The transitions `pair` over a range of u = k² in which their energy is monotonic.

    support: the range of u kept. visible: the part of it within the stated edges.
    order: how many polynomials in the transition energy hold the vertex.
    """

    pair: Pair
    support: tuple[float, float]
    visible: tuple[float, float]
    order: int


def find_segments(
    field: MeanField, drive: Array, step: int, strength: float, refinement: float, *, banded: bool
) -> list[Segment]:
    """The transitions with the parity of `step`, the jump that the drive makes in a free gas.

    `drive` is the drive between bands, shape (k, band, band). `strength` is the size of the
    self-energy in ħω_trap, 0 for a free gas. `refinement` multiplies every order. `banded` is
    for a spectrum that will be spread over the Bloch bands, which hides the detail of wide ones.
    """
    table, energies = field.grid.table, field.band_table - field.chemical_potential
    coarse = field.grid.on_table(field.shifts)[:, ::_COARSE]
    segments = []
    orders = _orders(field, drive, step, strength, refinement, banded=banded)
    for (first, second), order in orders.items():
        gap = field.well.levels[second] - field.well.levels[first]
        for start, stop in _monotonic_ranges(gap, coarse[second] - coarse[first]):
            part = slice(start * _COARSE, stop * _COARSE + 1)
            middle = (start + stop) * _COARSE // 2
            lower, upper = sorted((first, second), key=lambda band: energies[band, middle])
            window = _Window(table[part], energies[lower, part], energies[upper, part])
            ranges = window.ranges(field.thermal_energy, float(energies[:, 0].min()))
            if ranges:
                segments.append(Segment((lower, upper), *ranges, order))
    return segments


def _orders(
    field: MeanField, drive: Array, step: int, strength: float, refinement: float, *, banded: bool
) -> dict[Pair, int]:
    """The pairs worth keeping, and their orders, from their share of the bare absorption.

    A direct pair gets the most sites, and fewer for each decade by which its share is below 1. A
    longer jump moves lines in second order: the bright ones, and a weak one of its own that a well
    filled subband binds. `on_bright` and `on_own` estimate by what share of their shift, and the
    jump gets sites for each decade by which either is above its floor.
    """
    count = field.well.subbands
    jumps = np.arange(count) - np.arange(count)[:, None]
    lower, upper = np.nonzero((jumps > 0) & (jumps % 2 == step % 2))

    def bare_weights(elements: Array) -> Array:
        # Pauli blocking is ignored here, so that a nearly blocked pair is still resolved.
        squares = elements[:, lower, upper].T ** 2
        return np.asarray(np.abs(np.vecdot(field.weights[lower], squares)) * (upper - lower))

    total = (weights := bare_weights(drive)).sum()
    shares = np.maximum(weights / total, 1e-100)
    direct = upper - lower == step
    if strength == 0:
        orders = np.where(shares > _SHARE_FLOOR, 1, 0)
    else:
        jump, filled = upper - lower, field.weights.sum(axis=1)[lower] / field.weights.sum()
        induced, faint = shares, np.zeros(len(shares), dtype=bool)
        if banded and field.well.lattice_depth is not None:
            # A lattice makes long jumps by itself. Only the part that interactions add moves lines.
            free = field.well.drive_matrix("amplitude" if step == 2 else "position")
            faint = shares < _UNLISTED
            induced = np.where(faint, bare_weights(drive - free) / total + 1e-100, shares)
        on_bright = np.minimum(_BRIGHT_GAIN * induced * jump / strength, 1)
        on_own = _OWN_GAIN * strength * filled / (lower + 1) * (4 / jump) ** _OWN_FALL
        floor = max(_BRIGHT_FLOOR_AT_MOST_SUBBANDS * (count / MAX_SUBBANDS) ** 4, _BRIGHT_FLOOR)
        excess = np.maximum(on_bright / floor, on_own / _OWN_FLOOR) * refinement**8
        longer = np.clip(np.ceil(_LONG_SITES_PER_DECADE * np.log10(excess)), 0, _MOST_LONG_SITES)
        longer = np.maximum(longer, faint & (shares > _UNSEEN))
        nearest = np.rint(_MOST_SITES + _SITES_PER_DECADE * np.log10(shares))
        nearest = np.clip(nearest, _FEWEST_SITES, _MOST_SITES) * (shares > _SHARE_FLOOR)
        orders = np.ceil(refinement * np.where(direct, nearest, longer))
        if banded and orders.sum() > _MANY_SITES:
            # One site gives a pair its exact weight and mean, and its tail the rest.
            wide = field.well.tunnelling_widths[upper] > _WIDE_BAND * strength
            wide &= upper >= field.well.confined
            hidden = wide & np.where(direct, shares < _UNLISTED, lower >= step)
            orders[hidden] = np.minimum(orders[hidden], 1)
    return {(int(lower[i]), int(upper[i])): int(orders[i]) for i in np.flatnonzero(orders)}


def _monotonic_ranges(gap: float, shift: Array) -> Iterator[tuple[int, int]]:
    """Index ranges between the turning points of a transition energy, and where bands cross."""
    rising, positive = np.diff(shift) > 0, gap + shift > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    cuts = {0, len(shift) - 1, *np.flatnonzero(positive[1:] != positive[:-1])}
    last = shift[0]
    for turn in turns:  # a wiggle at the level of the grid's error is no turning point
        if min(abs(shift[turn] - last), np.ptp(shift[turn:])) > _SMALLEST_TURN * np.ptp(shift):
            cuts.add(turn)
            last = shift[turn]
    return pairwise(sorted(int(cut) for cut in cuts))


@dataclass(frozen=True)
class _Window:
    """Two bands, measured from μ, against u."""

    table: Array
    lower: Array
    upper: Array

    def ranges(
        self, thermal_energy: float, bottom: float
    ) -> tuple[tuple[float, float], tuple[float, float]] | None:
        """The support and its visible part, or None if Pauli's principle blocks every pair."""
        start = max(float(self.lower[0]), 0)
        reach = -thermal_energy * math.log(OCCUPATION_FLOOR)
        if self.lower[0] >= max(bottom, 0) + reach:
            return None
        edge = -thermal_energy * math.log(EDGE_OCCUPATION)
        support = self._between(-reach, max(max(bottom, 0) + reach, start + 1.5 * edge))
        if support[1] - support[0] <= 1e-10 * self.table[-1]:
            return None
        return support, self._between(-edge, start + edge)

    def _between(self, upper_from: float, lower_until: float) -> tuple[float, float]:
        return (
            float(np.interp(upper_from, self.upper, self.table)),
            float(np.interp(lower_until, self.lower, self.table)),
        )
