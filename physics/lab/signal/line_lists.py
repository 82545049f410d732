"""Spectra as lists of delta lines, spaced just finely enough for the kernel that smooths them."""

import numpy as np

from physics.arrays import Array

_BINS_PER_WIDTH = 16  # merging lines this close changes a signal by about 0.1%


def merged(frequency: Array, weight: Array, width: float) -> tuple[Array, Array]:
    """Replace lines that a kernel of this width cannot tell apart by one at their centre."""
    if not (kept := (weight > 0) & (frequency > 0)).all():
        frequency, weight = frequency[kept], weight[kept]
    if not frequency.size:
        return frequency, weight
    bins = np.rint(frequency * (_BINS_PER_WIDTH / width)).astype(np.int64)
    bins -= bins.min()
    if bins.max() > 8 * bins.size:  # otherwise counting is quicker than sorting
        order = bins.argsort(kind="stable")  # which is quick for the usual, nearly sorted lines
        frequency, weight, bins = frequency[order], weight[order], bins[order]
        bins = np.cumsum(np.diff(bins, prepend=0) > 0)
    total, moment = np.bincount(bins, weight), np.bincount(bins, weight * frequency)
    filled = np.flatnonzero(total)
    return np.asarray(moment[filled] / total[filled]), np.asarray(total[filled])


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
