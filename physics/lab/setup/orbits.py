"""The classical orbits on which particles circle a cloud.

They are taken as harmonic, at the trap's own frequencies. In two dimensions a density n(U) at the
potential U is kept by the occupation f(E) = −n′(E), so E·|dn| particles have the energy E. The
orbits therefore fill the real profile of any cloud, be it classical, degenerate or interacting.
"""

import math
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array, Indices
from physics.lab.setup.places import CloudProfile

# Steps that fill the unit cube evenly: for the energy, angular momentum, axes and layer.
# The first two are the inverse powers of the plastic number.
_STEPS = (0.7548776662466927, 0.5698402909980532, math.sqrt(2), math.sqrt(3))
_TAPER = 0.3  # the share of the orbits, at either end of their list, whose weight falls to 0
_DETUNED = 0.06  # how far the ratio of the two frequencies may be moved, to close the orbits


@dataclass(frozen=True, eq=False)
class Orbits:
    """Energies are in ħω_trap.

    share: of the particles. top: μ at the centre of each orbit's layer, as in `CloudProfile`.
    energy: in x and in y, shape (2, orbit). lag: of the potential energy in y, in radians.
    turns: how often those two swing in one period. beat_khz: the inverse of that period.
    """

    share: Array
    top: Array
    energy: Array
    lag: Array
    turns: tuple[int, int]
    beat_khz: float

    def only(self, kept: Indices) -> "Orbits":
        arrays = self.share[kept], self.top[kept], self.energy[:, kept], self.lag[kept]
        return Orbits(*arrays, self.turns, self.beat_khz)

    def potentials(self, periods: Array) -> tuple[Array, Array]:
        """In x and in y, at these times. Each has the shape (orbit, time)."""
        x, y = (math.tau * each * periods for each in self.turns)
        half, lag = self.energy[..., None] / 2, self.lag[:, None]
        in_y = np.cos(lag) * np.cos(y) + np.sin(lag) * np.sin(y)
        return half[0] * (1 + np.cos(x)), half[1] * (1 + in_y)


def orbits_of(profile: CloudProfile, count: float) -> Orbits:
    """An even sample of phase space. It moves smoothly with every setting, and with `count`."""
    assert profile.radial_hz is not None
    number = np.arange(0.5, count)
    rank, spin, azimuth, layer = np.outer(_STEPS, number) % 1
    sizes, counts = profile.groups
    particles = np.cumsum(sizes * counts)
    group = np.searchsorted(particles / particles[-1], layer)
    # The orbits crowd towards the edge, whose few particles lie far apart in frequency.
    outside = (1 - rank) ** 2
    share = (1 - rank) * np.minimum(np.minimum(number, count - number), _TAPER * count)
    top, energy = np.zeros((2, number.size))
    density, pressure, potential = profile.equation_of_state
    for index, size in enumerate(sizes):
        own, centre = group == index, np.interp(size, pressure, potential)
        energies = np.maximum(centre - potential, 0)
        beyond = np.cumsum(np.append(0, (energies[1:] + energies[:-1]) * np.diff(density)))
        top[own], energy[own] = centre, np.interp(outside[own] * beyond[-1], beyond, energies)
        share[own] *= size * counts[index] / max(share[own].sum(), 1e-300)
    # At one energy the orbits cover a sphere, whose poles are the circles. Half of it will do.
    slant = np.sqrt(1 - spin**2) * np.exp(1j * math.pi * azimuth)
    lag = 2 * np.arctan2(spin, slant.imag)
    split = energy * (1 + np.outer([1, -1], slant.real)) / 2
    turns = _turns(*profile.radial_hz)
    beat_khz = 2e-3 * math.sqrt(math.prod(profile.radial_hz) / math.prod(turns))
    return Orbits(share / share.sum(), top, split, lag, turns, beat_khz)


def _turns(x_hz: float, y_hz: float) -> tuple[int, int]:
    """The smallest whole numbers in about the ratio of the frequencies."""
    ratio, slow = max(x_hz, y_hz) / min(x_hz, y_hz), 1
    while abs(round(ratio * slow) / (ratio * slow) - 1) > _DETUNED:
        slow += 1
    fast = round(ratio * slow)
    return (fast, slow) if x_hz > y_hz else (slow, fast)
