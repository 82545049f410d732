"""What the particles' motion through a cloud does to a line.

Along an orbit the local frequency δ(t) repeats, so exp(i∫δ dt) is a carrier at the orbit's mean
with sidebands at the harmonics of the orbit. These lines hold for a weak pulse of any length: a
short one merges them into the spread of δ itself, and a long one sees them narrowed. Their mean
and their variance are those of particles at rest. Frequencies are in kHz.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from physics.arrays import Array, ComplexArray, Indices
from physics.lab.setup.orbits import Orbits, orbits_of
from physics.lab.setup.places import GOLDEN, CloudProfile
from physics.lab.setup.pulses import Pulse, envelope_of
from physics.lab.signal.line_lists import merged
from physics.lab.signal.sample import Sample

_FEWEST_ORBITS, _ORBITS_PER_WIDTH, _MOST_ORBITS = 200, 160, 3000  # for about 1% of the peak
_UNSEEN = 1e-3  # of the peak
_FAINT = 1e-9  # of all the weight
_MOST_SIDEBANDS = 512  # an orbit with more is as good as at rest
_SLOW = 100  # a spread of this many sidebands is hardly changed by them
_AT_REST = 32  # the places at which such an orbit is sampled
_RESOLVED = 4  # sidebands this many widths of the pulse apart are told apart entirely
_DENSITIES = np.linspace(0, 1, 7)


@dataclass(frozen=True, eq=False)
class Motion:
    """One line as a moving particle meets it.

    by_density, by_dimming: at the densities of the profile's equation of state, and at `dimming`.
        Each holds the shift plus i times the drive's amplitude, so that one lookup gives both.
    damping: the mean full width. fade: as in `Effort`.
    """

    profile: CloudProfile
    by_density: ComplexArray
    dimming: Array
    by_dimming: ComplexArray
    damping: float
    fade: float
    _known: dict[Pulse, tuple[Array, Array]] = field(default_factory=dict)

    def lines(self, count: float) -> tuple[Array, Array]:
        """The shifts and the shares of the carriers and sidebands of that many orbits."""
        orbits = orbits_of(self.profile, count)
        needed = 1.2 * self.swing(orbits) / orbits.beat_khz + 12 * max(orbits.turns)
        sizes = np.where(needed > _MOST_SIDEBANDS, 0, 2 ** np.ceil(np.log2(needed))).astype(int)
        lines, weights = [], []
        for size in np.unique(sizes):
            own = orbits.only(np.flatnonzero(sizes == size))
            periods = np.linspace(0, 1, size or _AT_REST, endpoint=False)
            shift, amplitude = self.at(own, *own.potentials(periods))
            wave: Array | ComplexArray = amplitude
            if size:
                phase = fft.rfft(shift) / (1j * orbits.beat_khz * np.arange(size // 2 + 1).clip(1))
                phase[:, 0] = 0
                wave = fft.fft(amplitude * np.exp(1j * fft.irfft(phase)), norm="ortho")
                shift = shift.mean(axis=1)[:, None] + orbits.beat_khz * size * fft.fftfreq(size)
            lines.append(shift.ravel())
            weights.append((np.abs(wave) ** 2 * own.share[:, None] / periods.size).ravel())
        weight = np.concatenate(weights)
        return np.concatenate(lines), weight / weight.sum()

    def steadiness(self, pulse: Pulse, density: float | None) -> float:
        """How much a pulse saturates the particles at this density, over what it would at rest.

        With x(Ω) what linear response gives one particle, its excitation summed over Ω is
        ∫(x − x²/2) dΩ to second order. Motion spreads x, and so lowers ∫x² dΩ by this factor.
        None stands for the whole cloud.
        """
        if (pulse := replace(pulse, depth=None)) not in self._known:
            self._known[pulse] = _steadiness(self, pulse)
        table, weights = self._known[pulse]
        found = table @ weights if density is None else np.interp(density, _DENSITIES, table)
        return 1 - self.fade * (1 - float(found))

    def at(self, orbits: Orbits, x: Array, y: Array) -> tuple[Array, Array]:
        """The shift and the amplitude where the particles have these potential energies."""
        potential, (rate_x, rate_y) = self.profile.equation_of_state[2], self.profile.dimming_rates
        gas = np.interp(orbits.top[:, None] - x - y, potential, self.by_density)
        beam = np.interp(rate_x * x + rate_y * y, self.dimming, self.by_dimming)
        return gas.real + beam.real, gas.imag * beam.imag

    def swing(self, orbits: Orbits) -> Array:
        """About the most by which the shift can vary along each orbit."""
        ends = np.array([orbits.top, orbits.top - orbits.energy.sum(axis=0)])
        gas = np.interp(ends, self.profile.equation_of_state[2], self.by_density.real)
        dimming = self.profile.dimming_rates @ orbits.energy
        beam = np.interp(dimming, self.dimming, self.by_dimming.real)
        return np.asarray(np.abs(gas[0] - gas[1]) + np.abs(beam))


def _steadiness(motion: Motion, pulse: Pulse) -> tuple[Array, Array]:
    """At each of `_DENSITIES`, with the share of the particles there."""
    orbits = orbits_of(motion.profile, _FEWEST_ORBITS)
    duration = pulse.duration_ms * min(_RESOLVED * pulse.width_khz / orbits.beat_khz, 1)
    start, end = envelope_of(pulse).breaks[[0, -1]]
    span = duration * (end - start)
    fastest = 1.5 * orbits.share @ motion.swing(orbits) + 6 * orbits.beat_khz * max(orbits.turns)
    count = fft.next_fast_len(min(24 + int(span * fastest), _MOST_SIDEBANDS))
    middles = (np.arange(count) + 0.5) / count
    height = envelope_of(pulse)(start + (end - start) * middles)
    begun = GOLDEN * np.arange(orbits.share.size)[:, None]
    x, y = orbits.potentials(begun + orbits.beat_khz * span * middles)
    phase = math.tau * span / count * np.cumsum(motion.at(orbits, x, y)[0], axis=1)
    waves = height * np.exp(1j * np.vstack([phase, np.zeros(count)]))
    # By Parseval, from each wave's autocorrelation, which the damping cuts short.
    overlaps = np.abs(fft.ifft(np.abs(fft.fft(waves, 2 * count)) ** 2)) ** 2
    squares = overlaps @ np.exp(
        -math.tau * motion.damping * 2 * span * np.abs(fft.fftfreq(2 * count))
    )
    density, _, potential = motion.profile.equation_of_state
    place = np.interp(orbits.top[:, None] - x - y, potential, density) * (_DENSITIES.size - 1)
    near = np.maximum(1 - np.abs(place - np.arange(_DENSITIES.size)[:, None, None]), 0)
    weights = near @ height**2 * orbits.share + 1e-300
    total = weights.sum(axis=1)
    return weights @ squares[:-1] / squares[-1] / total, total / total.sum()


class Effort(NamedTuple):
    """fade: 1 wherever motion can show in the finest detail; else it falls smoothly to 0.

    reshaping: the same for the weak line, which the slowest orbits leave as it is.
    orbits: how many the pulse needs.
    """

    fade: float
    reshaping: float
    orbits: float


def effort(sample: Sample, at_rest: Array, weight: Array, detail: float, width: float) -> Effort:
    """For a line of these shifts. `width` is that of the pulse and the damping."""
    if sample.profile.radial_hz is None or not weight.any():
        return Effort(0.0, 0.0, 0.0)
    share = weight.sum() / sample.cloud.centre.total_weight
    spread = math.sqrt(
        np.average((at_rest - np.average(at_rest, weights=weight)) ** 2, weights=weight)
    )
    beat = 2e-3 * max(sample.profile.radial_hz)
    size = share * (min(spread / detail, 1) * min(beat / detail, 1)) ** 2
    widths = share * spread / width * min(sample.profile.groups[0].size, 2)
    count = min(_FEWEST_ORBITS + _ORBITS_PER_WIDTH * widths, _MOST_ORBITS)
    fade = float(np.clip(size / _UNSEEN - 1, 0, 1))
    return Effort(fade, fade * float(np.clip(2 - spread / beat / _SLOW, 0, 1)), count)


def shared_out(
    at_rest: Array, weight: Array, moving: tuple[Array, Array], detail: float
) -> tuple[Indices, Array, Array]:
    """Hand the `moving` lines to the places of a cloud, in the order of their shifts `at_rest`.

    A place thus keeps its own damping and saturation. For each piece this gives its place, its
    share of that place, and how far it moves. The mean stays exactly where it was.
    """
    lines, shares = (each[moving[1] > _FAINT] for each in moving)
    # Bins that slide with the mean leave the signal smooth in the settings.
    lines = lines - lines @ shares
    lines, shares = merged(lines + detail * math.ceil(1 - lines.min() / detail), shares, 2 * detail)
    order = np.argsort(at_rest)
    order = order[weight[order] > 0]
    of_places, of_lines = (np.cumsum(x)[:-1] / x.sum() for x in (weight[order], shares))
    starts = np.union1d(np.append(0, of_places), of_lines)
    pieces = np.maximum(np.diff(starts, append=1), 0)
    place = order[np.searchsorted(of_places, starts, side="right")]
    move = lines[np.searchsorted(of_lines, starts, side="right")] - at_rest[place]
    return place, pieces * weight.sum() / weight[place], move - pieces @ move
