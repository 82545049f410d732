"""The transitions of one particle in the real lattice: level or vertical, under a finite beam."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from physics.arrays import Array
from physics.lab.setup.band_shapes import COSINE, BandShape, band_shape
from physics.lab.setup.site import Site
from physics.lab.setup.wannier_stark import Sidebands, ladders
from physics.model.wells import Drive, Well, transverse_well
from physics.results.features import Pair

_DEPTHS = 6  # at which the bands are solved, across the beam
_SHALLOWEST = 2.0  # in E_R. Further out the lattice holds nothing, and the bands are left as there.
_STRONG_SIDEBAND = 0.1  # of the strongest
_MAX_LADDERS = 8  # higher bands hold too few particles for their sidebands to show


@dataclass(frozen=True, eq=False)
class Transitions:
    """All frequencies are in kHz. `most_dimming` is the largest 2r²/w² in the cloud."""

    site: Site
    well: Well
    drive: Drive
    most_dimming: float

    def level(self, pair: Pair) -> float:
        """The mean over the Brillouin zone in a level lattice, on the axis of the beam."""
        return self.site.trap_khz * float(self.well.levels[pair[1]] - self.well.levels[pair[0]])

    def beam_offset(self, pair: Pair, dimming: Array) -> Array:
        """How far the beam lowers the transition where the depth has fallen by exp(−dimming)."""
        return self._difference(pair, dimming, 0) - self.level(pair)

    def band(self, pair: Pair, dimming: float = 0.0) -> float:
        """The spread of the transition across the zone, unless gravity has taken it away.

        Bands of one parity bend the same way, so their widths subtract. The others' add.
        """
        if self._is_localised(pair):
            return 0.0
        sign = (-1) ** (pair[1] - pair[0])
        return abs(float(self._difference(pair, np.array(dimming), 1, sign)))

    def band_shape(self, pair: Pair) -> BandShape:
        """Bands above the barrier are only indicative, and stay cosines."""
        depth = self.well.lattice_depth
        if (
            depth is None
            or pair[1] >= self.well.confined
            or self.band(pair) < 1e-4 * self.level(pair)
        ):
            return COSINE
        return band_shape(depth, pair, _allowing(pair))

    def sidebands(self, pair: Pair) -> Sidebands:
        """The lines into which gravity splits the transition: one, in a level lattice."""
        if not self._is_localised(pair):
            return Sidebands(np.zeros(1), np.ones(1), 0.0)
        if pair not in self._sidebands:
            depth, trap = self.well.lattice_depth or math.inf, self.site.trap_khz
            tilted = ladders(depth, self.site.tilt_khz / trap, self._ladders)
            found = tilted.sidebands(pair, _allowing(pair))
            self._sidebands[pair] = Sidebands(trap * found.offset, found.share, trap * found.width)
        return self._sidebands[pair]

    def gravity(self, pair: Pair, sideband: int | None = None) -> float:
        """How far gravity moves that sideband, or else the carrier or the mean of many."""
        lines = self.sidebands(pair)
        if sideband is not None or lines.share[0] > 0.5:
            return float(lines.offset[sideband or 0])
        return float(np.average(lines.offset, weights=lines.share))

    def tunnelling(self, pair: Pair, dimming: float = 0.0) -> float:
        """The width of the band, or of the sidebands that fill it if they are not told apart."""
        lines = self.sidebands(pair)
        if lines.share[0] > 0.5:
            return self.band(pair, dimming)
        return float(np.ptp(lines.offset[lines.share > lines.share[0] / 2]))

    def strong_sidebands(self, pair: Pair, width: float) -> list[int]:
        """Those that make lines of their own if each is that wide; none if there is just one."""
        lines = self.sidebands(pair)
        strong = np.flatnonzero(lines.share >= _STRONG_SIDEBAND * lines.share[0])
        apart = self.site.tilt_khz > width + lines.width
        return strong.tolist() if apart and strong.size > 1 else []

    @cached_property
    def _sidebands(self) -> dict[Pair, Sidebands]:
        return {}

    @property
    def _ladders(self) -> int:
        return min(self.well.confined, _MAX_LADDERS) if self.site.tilt_khz else 0

    def _is_localised(self, pair: Pair) -> bool:
        """Above the barrier a particle falls freely, and its band stays a continuum."""
        return pair[1] < self._ladders

    def _difference(self, pair: Pair, dimming: Array, row: int, sign: int = 1) -> Array:
        table = self._across_beam
        pieces = table.c[..., row, pair[1]] - sign * table.c[..., row, pair[0]]
        return np.asarray(PPoly.construct_fast(pieces, table.x)(np.minimum(dimming, table.x[-1])))

    @cached_property
    def _across_beam(self) -> CubicSpline:
        """Levels and band widths against the dimming, shape (2, band)."""
        depth = self.well.lattice_depth
        reach = min(self.most_dimming, max(math.log((depth or 1e3) / _SHALLOWEST), 0))
        dimmings = np.linspace(0, reach, _DEPTHS) if reach > 1e-12 else np.zeros(2)
        rows = []
        for dimming in dimmings:
            well = transverse_well(depth and depth * math.exp(-dimming), self.well.subbands)
            rows.append(np.array([well.levels, well.tunnelling_widths]) * math.exp(-dimming / 2))
        knots = dimmings if dimmings[-1] else np.arange(2)
        return CubicSpline(knots, self.site.trap_khz * np.array(rows))


def _allowing(pair: Pair) -> Drive:
    """The drive whose parity allows the transition. Tilted dipoles let either drive make it."""
    return "position" if (pair[1] - pair[0]) % 2 else "amplitude"
