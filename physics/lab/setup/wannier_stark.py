"""The Wannier-Stark ladders of a tilted lattice.

In the frame that falls with the particles the lattice is level and the quasi-momentum q runs
through the zone, once in the Bloch period T = 2π/Fd. The eigenvalues exp(−i·E·T) of that cycle
give each band's level and, by their size, its escape rate. The harmonics of the drive between
two such states are the sidebands. Energies are in ħω_trap.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from physics.arrays import Array, ComplexArray
from physics.lab.setup.band_shapes import drive_between_bands
from physics.model import lattice
from physics.model.wells import Drive
from physics.results.features import Pair

# Bands kept above the highest one asked for. What climbs past them has escaped.
_SPARE_BANDS = 7
# The time for which q is held fixed, in 1/ω_trap. It errs by 3% of the tilt's second-order shift.
_TIME_STEP = 0.6
_STEPS = (32, 2048)  # in half a zone
_FAINTEST_SIDEBAND = 2e-5


@dataclass(frozen=True, eq=False)
class Sidebands:
    """One transition's lines, the strongest first.

    offset: from its zone-mean frequency in the level lattice.
    share: of its strength between the Wannier functions of one site.
    width: the full width that escape gives to each.
    """

    offset: Array
    share: Array
    width: float


@dataclass(frozen=True, eq=False)
class Ladders:
    """shifts, escape_rates: of each band. states: periodic in time, shape (step, band, ladder).

    duals: the left eigenvectors that go with them, shape (step, ladder, band).
    bloch_vectors: the bands in plane waves, shape (step, wave, band).
    """

    tilt: float
    shifts: Array
    escape_rates: Array
    states: ComplexArray
    duals: ComplexArray
    bloch_vectors: Array

    def sidebands(self, pair: Pair, drive: Drive) -> Sidebands:
        lower, upper = pair
        operator = drive_between_bands(self.bloch_vectors, drive)
        up, down = (
            np.einsum("ta,tab,tb->t", self.duals[:, end], operator, self.states[..., start])
            for start, end in (pair, pair[::-1])
        )
        # A residue of a state that escapes is complex. Its phase, a slight skew, is left out.
        residues = np.fft.ifft(up) * np.fft.fft(down) / up.size
        share = np.abs(residues) / np.abs(operator[:, upper, lower]).mean() ** 2
        orders = np.fft.fftfreq(share.size, 1 / share.size)
        kept = np.argsort(-share)[: max(int((share > _FAINTEST_SIDEBAND).sum()), 1)]
        offset = self.shifts[upper] - self.shifts[lower] - self.tilt * orders[kept]
        return Sidebands(offset, share[kept], float(self.escape_rates[[lower, upper]].sum()))


def sag(depth: float, tilt: float) -> float:
    """How far the tilt displaces the bottom of a well, in a⊥."""
    return tilt * lattice.wavenumber(depth) / math.pi


@lru_cache(maxsize=8)
def ladders(depth: float, tilt: float, count: int) -> Ladders:
    """The lowest `count` ladders of a lattice that falls by `tilt` from one site to the next."""
    period, displaced = 2 * math.pi / tilt, sag(depth, tilt)
    half = int(np.clip(math.ceil(period / _TIME_STEP * (1 + 4 * displaced) / 2), *_STEPS))
    kept = count + _SPARE_BANDS + math.ceil(displaced * (displaced + 3 * math.sqrt(count)))
    rising = [lattice.bloch_states(depth, kept, q) for q in (np.arange(half) + 0.5) / half]
    energies = np.array([each[0] for each in rising[::-1] + rising])
    # Reflection gives the states at −q, and a Bragg shift closes the cycle.
    vectors = np.array([each[2][::-1] for each in rising[::-1]] + [each[2] for each in rising])
    following = np.concatenate([vectors[1:], np.roll(vectors[:1], -1, axis=1)])
    overlaps = following.swapaxes(1, 2) @ vectors
    means = energies.mean(axis=0)
    phases = np.exp(-0.5j * energies * period / (2 * half))
    steps = np.roll(phases, -1, axis=0)[:, :, None] * overlaps * phases[:, None, :]
    evolved = [np.eye(kept, dtype=complex)]
    for step in steps:
        evolved.append(step @ evolved[-1])
    factors, modes = np.linalg.eig(evolved[-1])
    # Tell the ladders apart by their energy in the middle of a half zone, where no bands meet.
    filling = np.abs(evolved[half // 2] @ modes) ** 2
    lowest = np.argsort(filling.T @ energies[half // 2] / filling.sum(axis=0))[:count]
    factors, modes, back = factors[lowest], modes[:, lowest], [np.linalg.inv(modes)[lowest]]
    for step in steps[::-1]:
        back.append(back[-1] @ step)
    rough = means[:count] - displaced**2 / 2
    levels = rough - np.angle(factors * np.exp(1j * rough * period)) / period
    rates = np.maximum(-2 * np.log(np.abs(factors)) / period, 0)
    time = np.arange(2 * half)[:, None, None] * period / (2 * half)
    turning = np.exp((1j * levels + rates / 2) * time)
    states = np.array(evolved[:-1]) @ modes * turning
    duals = np.array(back[:0:-1]) / (factors * turning).swapaxes(1, 2)
    return Ladders(tilt, levels - means[:count], rates, states, duals, vectors)
