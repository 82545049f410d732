"""Spectra as delta lines, spaced just finely enough for the kernel that will smooth them."""

import math

import numpy as np

from physics.arrays import Array

Comb = tuple[Array, Array]  # frequencies and weights

_BINS_PER_WIDTH = 20  # merging lines this close changes a signal by about 0.1%
_FAR_WIDTHS = 8  # lines further than this from every drive frequency feel only a faint tail
_FAINTEST_TOOTH = 3e-6  # of the total weight


def merged(comb: Comb, width: float) -> Comb:
    """Replace lines that a kernel of this width cannot tell apart by one at their centre."""
    frequency, weight = (each[(comb[1] > 0) & (comb[0] > 0)] for each in comb)
    _, bins = np.unique(np.rint(frequency * _BINS_PER_WIDTH / width), return_inverse=True)
    total = np.asarray(np.bincount(bins, weight), dtype=np.float64)
    return np.bincount(bins, weight * frequency) / total, total


def quantiles(comb: Comb, cuts: Array) -> Array:
    """The mean frequency between `cuts` through the cumulative weight of a sorted comb."""
    frequency, weight = comb
    weight = weight / weight.sum()
    below, moment = (np.cumsum(np.append(0, each)) for each in (weight, weight * frequency))
    return np.asarray(np.diff(np.interp(cuts, below, moment)) / np.diff(cuts))


def tunnelled(comb: Comb, band: float, width: float, drives: Array) -> Comb:
    """Spread each line evenly over quasimomentum in a cosine band, which keeps its mean.

    Bands above the barrier are very wide, so lines far from the sorted `drives` are spread more
    coarsely. Weights are in units of the whole spectrum's.
    """
    frequency, weight = comb
    above = np.searchsorted(drives, frequency).clip(max=drives.size - 1)
    nearest = np.abs(frequency - drives[[above, np.maximum(above - 1, 0)]]).min(axis=0)
    octaves = np.floor(np.log2(np.maximum((nearest - band / 2) / (_FAR_WIDTHS * width), 1)))
    parts = []
    for octave in np.unique(octaves):
        grain = width * 2**octave
        places, weights = merged((frequency[octaves == octave], weight[octaves == octave]), grain)
        count = 4 + math.ceil(min(4 * band / grain, weights.sum() / _FAINTEST_TOOTH))
        offsets = band / 2 * np.cos(np.pi * (np.arange(count) + 0.5) / count)
        spread = np.add.outer(places, offsets).ravel(), np.repeat(weights / count, count)
        parts.append(merged(spread, grain))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
