"""How a transition of a level lattice is spread over the quasi-momenta of an evenly filled zone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from physics.arrays import Array
from physics.model import lattice
from physics.model.wells import Drive
from physics.results.features import Pair

_SOLVED, _DRAWN = np.linspace(0, 1, 17), np.linspace(0, 1, 1025)  # q over half the zone


@dataclass(frozen=True, eq=False)
class BandShape:
    """The share `below` of the strength lies under each rising `offset`.

    Offsets are in units of the band's width, from its mean over the zone.
    """

    offset: Array
    below: Array


COSINE = BandShape(-np.cos(np.pi * _DRAWN) / 2, _DRAWN)


@lru_cache(maxsize=32)
def band_shape(depth: float, pair: Pair, drive: Drive) -> BandShape:
    states = [lattice.bloch_states(depth, pair[1] + 1, q) for q in _SOLVED]
    energy = np.array([each[0][pair[1]] - each[0][pair[0]] for each in states])
    operator = drive_between_bands(np.array([each[2] for each in states]), drive)
    strength = operator[:, pair[1], pair[0]] ** 2
    if np.ptp(energy) < 1e-7:
        return COSINE
    middles = (_DRAWN[1:] + _DRAWN[:-1]) / 2
    gap, power = (CubicSpline(_SOLVED, x, bc_type="clamped") for x in (energy, strength))
    offset = np.sort(gap(_DRAWN) - gap(middles).mean())
    weights = np.maximum(power(middles), 0)[np.argsort(gap(middles))]
    return BandShape(offset / np.ptp(offset), np.cumsum(np.append(0, weights)) / weights.sum())


@lru_cache(maxsize=16)
def bloch_bands(depth: float, count: int, drive: Drive, momenta: int) -> tuple[Array, Array]:
    """The lowest bands in ħω_trap, and the drive between them, evenly over half the zone."""
    states = [lattice.bloch_states(depth, count, (q + 0.5) / momenta) for q in range(momenta)]
    energies, _, vectors = (np.array(each) for each in zip(*states, strict=True))
    return energies, drive_between_bands(vectors, drive)


def drive_between_bands(vectors: Array, drive: Drive) -> Array:
    """cos 2kz, or sin 2kz for the position drive, up to a factor: shape (q, band, band)."""
    kick = vectors[:, 1:].swapaxes(1, 2) @ vectors[:, :-1]  # exp(2ikz)
    return np.asarray(kick + (1 if drive == "amplitude" else -1) * kick.swapaxes(1, 2))
