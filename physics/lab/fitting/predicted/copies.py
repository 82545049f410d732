"""Shots that were given more than once, which must not count as more evidence."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from physics.arrays import Array, Indices, Mask
from physics.lab.fitting.scan import MIN_FREQUENCIES, Scan, repeat_groups

_ALIKE = 0.03  # of the noise: two measurements never agree this well
_NEIGHBOURS = (1, 2, 3)


def copied_shots(scans: Sequence[Scan]) -> list[Mask]:
    """For each scan, the shots that an earlier scan, or an earlier row of its own, already gave."""
    frequency = np.concatenate([each.frequency_khz for each in scans])
    order = np.argsort(frequency, kind="stable")
    group = np.empty(order.size, dtype=int)
    group[order] = np.cumsum(np.diff(frequency[order], prepend=-np.inf) > 1e-10 * frequency.max())
    ends = np.cumsum([each.signal.size for each in scans])[:-1]
    copied = np.split(_same_rows(scans, group), ends)
    groups = np.split(group, ends)
    means = [_means(scan, each) for scan, each in zip(scans, groups, strict=True)]
    for earlier, later in combinations(range(len(scans)), 2):
        copied[later] |= np.isin(groups[later], _rescaled(means[earlier], means[later]))
    return copied


def _same_rows(scans: Sequence[Scan], group: Indices) -> Mask:
    """Equal shots at one frequency, if there are far more of them than chance gives.

    Counts and rounded values are often equal by chance. They are then about as often equal at
    neighbouring frequencies, or one step apart at the same.
    """
    signal = np.concatenate([each.signal for each in scans])
    values, value = np.unique(signal, return_inverse=True)
    rows, first, count = np.unique(group * values.size + value, True, return_counts=True)
    shots, equal, pairs = np.bincount(group), 1.0, 1.0
    for away in _NEIGHBOURS:
        _, here, there = np.intersect1d(rows + away * values.size, rows, True, True)
        equal += float(count[here] @ count[there])
        pairs += float(shots[away:] @ shots[:-away])
    steps = [np.diff(np.unique(each.signal)).min(initial=np.inf) for each in scans]
    step = np.repeat(steps, [each.signal.size for each in scans])[first]
    adjacent = (np.diff(group[first]) == 0) & (np.diff(signal[first]) < 1.5 * step[1:])
    by_chance = max(equal / pairs * (shots @ (shots - 1)), count[1:] * count[:-1] @ adjacent) / 2
    copied = np.full(signal.size, count @ (count - 1) / 2 > 3 * by_chance + 3)
    copied[first] = False
    return copied


def _means(scan: Scan, group: Indices) -> tuple[Indices, Array]:
    return group[np.diff(repeat_groups(scan), prepend=-1) > 0], scan.averaged().signal


def _rescaled(earlier: tuple[Indices, Array], later: tuple[Indices, Array]) -> Indices:
    """The frequencies in common, if one scan is the other there: rounded, averaged or rescaled."""
    common, here, there = np.intersect1d(earlier[0], later[0], return_indices=True)
    old, new = earlier[1][here], later[1][there]
    if common.size < MIN_FREQUENCIES or not np.ptp(old) or not np.ptp(new):
        return common[:0]
    old, new = ((each - each.mean()) / each.std() for each in (old, new))
    left = np.std(new - np.sign(old @ new) * old)
    # A quarter of the second differences of unit noise lie below 0.78. A line has few so small.
    noise = np.percentile(np.abs(np.diff(new, 2)), 25) / 0.78
    return common if left < _ALIKE * noise + 1e-9 else common[:0]
