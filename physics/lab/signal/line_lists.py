"""Spectra as lists of delta lines, spaced just finely enough for the kernel that smooths them."""

import numpy as np

from physics.arrays import Array

_BINS_PER_WIDTH = 16  # merging lines this close changes a signal by about 0.1%


def merged(frequency: Array, weight: Array, width: float) -> tuple[Array, Array]:
    """Replace lines that a kernel of this width cannot tell apart by one at their centre."""
    kept = (weight > 0) & (frequency > 0)
    frequency, weight = frequency[kept], weight[kept]
    bins = np.rint(frequency * _BINS_PER_WIDTH / width).astype(np.int64)
    if bins.size and np.ptp(bins) < 8 * bins.size:
        bins -= bins.min()  # counting is quicker than sorting
    else:
        bins = np.unique(bins, return_inverse=True)[1]
    total, moment = np.bincount(bins, weight), np.bincount(bins, weight * frequency)
    return np.asarray(moment[total > 0] / total[total > 0]), np.asarray(total[total > 0])


def quantiles(frequency: Array, weight: Array, cuts: Array) -> Array:
    """The mean frequency between `cuts` through the cumulative weight of the lines."""
    order = np.argsort(frequency)
    frequency, weight = frequency[order], weight[order] / weight.sum()
    below, moment = (np.cumsum(np.append(0, each)) for each in (weight, weight * frequency))
    return np.asarray(np.diff(np.interp(cuts, below, moment)) / np.diff(cuts))


def merged_across_cloud(local_lines: Array, shares: Array, width: float) -> tuple[Array, Array]:
    """Join neighbouring columns, of shape (node, line), that stay close at every node."""
    bins = np.rint(local_lines * _BINS_PER_WIDTH / width)
    starts = np.flatnonzero(np.append(True, np.diff(bins).any(axis=0)))
    total = np.add.reduceat(shares, starts)
    return np.add.reduceat(local_lines * shares, starts, axis=1) / total, total
