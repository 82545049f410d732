"""Which transitions take part, over which momenta, and how finely each is resolved.

The constants are empirical. `make bench ARGS=tilt-survey` checks them against a refinement.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Array, Indices
from physics.response.segments import EDGE_OCCUPATION, OCCUPATION_FLOOR
from physics.results.features import Pair
from physics.tilted.mean_field import TiltedField


@dataclass(frozen=True)
class Resolution:
    """orders: the interacting sites of each channel. length: the sites that are computed."""

    orders: tuple[int, ...]
    length: int

    def refined(self, factor: float) -> "Resolution":
        """With that many times the channels and the sites."""
        places = np.linspace(0, len(self.orders) - 1, round(factor * len(self.orders)) or 1)
        orders = np.ceil(factor * np.interp(places, range(len(self.orders)), self.orders))
        return Resolution(tuple(map(int, orders)), max(round(factor * self.length), _SHORTEST))


_SHORTEST = 12
FREE = Resolution((1,), _SHORTEST)
# By a transition's share of the absorption.
_BY_SHARE = (
    (0.15, Resolution((48, 30, 12, 3), 80)),
    (1e-2, Resolution((28, 16, 6), 48)),
    (3e-4, Resolution((14, 8, 3), 28)),
    (5e-6, Resolution((7, 4, 2), 18)),
)
_FAINT_DIRECT, _SHARE_FLOOR = Resolution((3, 1), _SHORTEST), 1e-8
# By the share of their shift by which a transition may move the bright lines.
_BY_EFFECT = (
    (1e-2, Resolution((7, 4, 2), 18)),
    (3e-4, Resolution((3, 2, 1), _SHORTEST)),
    (2e-6, FREE),
)
# The share of the drive understates that effect, and more so in a strong gas, whose lines move far
# less than its bands. The second number is per ħω_trap of the self-energy.
_BRIGHT_GAIN, _STRONG_GAIN = 10, 200
# For a transition into a Bloch band that is this many self-energies wide, and hides its detail.
_WIDE_BAND, _HIDDEN, _UNLISTED = 2, Resolution((6, 3), 18), 3e-4


@dataclass(frozen=True, eq=False)
class Supports:
    """The range of u = k² on each ray in which a transition is open."""

    field: TiltedField

    def kept(self, lower: Indices, upper: Indices) -> Array:
        """The ends, shape (2, pair, ray)."""
        return np.array([self._ends[0][upper], self._ends[1][lower]])

    def visible(self, lower: Indices, upper: Indices) -> Array:
        """The same within a continuum's stated edges."""
        return np.array([self._ends[2][upper], self._ends[3][lower]])

    @cached_property
    def _ends(self) -> Array:
        field, table = self.field, self.field.grid.radial.table
        energies = field.band_table - field.chemical_potential
        reach, edge = (
            -field.thermal_energy * math.log(floor) for floor in (OCCUPATION_FLOOR, EDGE_OCCUPATION)
        )
        starts = np.maximum(energies[:, :, 0].min(axis=1), 0)
        ends = np.zeros((4, *energies.shape[:2]))
        for band, start in enumerate(starts):
            top = max(starts[0] + reach, start + 1.5 * edge)
            if energies[band, :, 0].max() < starts[0] + reach:
                for ray, values in enumerate(energies[band]):
                    ends[:, band, ray] = np.interp(
                        [-reach, top, -edge, start + edge], values, table
                    )
        return ends


@dataclass(frozen=True, eq=False)
class Transitions:
    """All that the chains are built from. `drive` is that between bands: (node, band, band)."""

    supports: Supports
    drive: Array
    step: int
    chosen: dict[Resolution, list[Pair]]


def choose_pairs(
    supports: Supports, drive: Array, step: int, strength: float, refinement: float, *, banded: bool
) -> dict[Resolution, list[Pair]]:
    """The transitions worth keeping, the brightest first. With tilt every jump is a candidate.

    The arguments are those of `find_segments`.
    """
    field = supports.field
    lower, upper = np.triu_indices(field.well.subbands, 1)
    weights, jump = field.weights.reshape(field.well.subbands, -1), upper - lower
    # Pauli blocking is ignored here, so that a nearly blocked pair is still resolved.
    shares = np.abs(np.vecdot(weights[lower], drive[:, lower, upper].T ** 2)) * jump
    shares /= shares.sum()
    start, stop = supports.kept(lower, upper)
    is_open = (stop - start).max(axis=1) > 1e-10 * field.grid.radial.limit
    hidden = banded & (field.well.tunnelling_widths > _WIDE_BAND * strength)
    hidden[: field.well.confined] = False
    chosen: dict[Resolution, list[Pair]] = {}
    for index in np.argsort(-shares):
        share = shares[index] * refinement**4 * is_open[index]
        direct = jump[index] == step
        options = [_FAINT_DIRECT if strength else FREE] * int(direct and share > _SHARE_FLOOR)
        if strength:
            effect = (_BRIGHT_GAIN / strength + _STRONG_GAIN) * share * jump[index]
            options += [each for floor, each in _BY_SHARE if share > floor]
            options += [each for floor, each in _BY_EFFECT if effect > floor and not direct]
        elif share > _SHARE_FLOOR:
            options = [FREE]
        if options:
            best = max(options, key=_sites)
            if hidden[upper[index]]:
                best = min(best, _HIDDEN if share > _UNLISTED else FREE, key=_sites)
            best = best.refined(refinement) if strength else best
            chosen.setdefault(best, []).append((int(lower[index]), int(upper[index])))
    return chosen


def _sites(resolution: Resolution) -> int:
    return sum(resolution.orders)
