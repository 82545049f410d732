"""Failed shots that can be told without any fit."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median

from physics.arrays import Array, Mask
from physics.lab.fitting.scan import Scan, repeat_groups

_COUNTED = 12  # a signal with no more distinct values is a count, whose rare values are no faults


def scatter(deviations: Array) -> float:
    """The standard deviation of normal noise, read so that a fifth of it may be anything."""
    return float(np.percentile(np.abs(deviations), 75)) / 1.15


def can_fail(scan: Scan) -> bool:
    """Whether a rare value of this signal can be told for a fault."""
    return np.unique(scan.signal).size > _COUNTED


def stray_shots(scan: Scan) -> Mask:
    """Mark shots far from their repeats, or further from their neighbours than a line can be."""
    group = repeat_groups(scan)
    repeated = np.bincount(group)[group] > 1
    stray = ~repeated & _far_from_neighbours(scan.signal)
    if repeated.sum() > 8 and can_fail(scan):
        stray[repeated] = _far_from_repeats(scan, repeated)
    return np.asarray(stray & (stray.sum() <= max(1, scan.signal.size / 8)))


def _far_from_neighbours(signal: Array) -> Mask:
    around = sliding_window_view(np.pad(signal, 2, mode="reflect"), 5)[:, [0, 1, 3, 4]]
    around[1, 0], around[-2, -1] = signal[0], signal[-1]  # each would be its own neighbour
    noise = scatter(np.diff(signal)) / np.sqrt(2)
    distance = np.abs(signal - np.median(around, axis=1))
    return np.asarray((distance > 20 * noise + 10 * np.ptp(around, axis=1)) & (noise > 0))


def _far_from_repeats(scan: Scan, repeated: Mask) -> Mask:
    signal = scan.signal[repeated]
    labels, group = np.unique(repeat_groups(scan)[repeated], return_inverse=True)
    index = np.arange(labels.size)
    middle = median(signal, group, index)
    # Of two shots that disagree, the one nearer to the neighbouring frequencies is believed.
    beside = np.pad(middle, 1, mode="reflect")
    votes = np.concatenate([signal, (beside[2:] + beside[:-2]) / 2])
    deviation = signal - median(votes, np.concatenate([group, index]), index)[group]
    # The noise is often larger on a line, so it is also read from the nearest shots.
    steps = np.abs(np.diff(signal))[np.diff(group) == 0] / np.sqrt(2)
    nearest = sliding_window_view(np.pad(steps, 4, mode="reflect"), 9)
    local = np.maximum(np.sort(nearest, axis=1)[:, 6], scatter(steps))
    noise = local[np.minimum(np.arange(signal.size) - group, steps.size - 1)]
    far = (np.abs(deviation) > 6 * noise) & (noise > 0)
    # Where most repeats are far out, it is the signal that is noisy there.
    return np.asarray(far & (2 * np.bincount(group, far) <= np.bincount(group))[group])
