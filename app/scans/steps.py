"""What the values of a column show about how they came about."""

import numpy as np

from app.scans.limits import MIN_SHOTS
from physics.arrays import Array


def is_scanned(values: Array) -> bool:
    """Set by a control system: in order, or in even steps."""
    steps = np.diff(values)
    return bool(np.all(steps >= 0) or np.all(steps <= 0) or is_evenly_spaced(values))


def is_evenly_spaced(values: Array) -> bool:
    spacings = np.diff(np.unique(values))
    is_even = spacings.size > 3 and np.isclose(spacings, np.median(spacings), 0.02, 0).mean() > 0.8
    return bool(is_even)


def is_evenly_visited(values: Array) -> bool:
    """Each value is taken as often as the others, give or take an unfinished pass."""
    counts = np.unique(values, return_counts=True)[1]
    spare = counts - counts.min()
    is_even = np.bincount(counts).max() >= 0.8 * counts.size
    return bool(is_even or (spare.max() <= 1 and counts.min() > 1))


def is_stepped(values: Array) -> bool:
    """Small counts are evenly spaced too, but some of them are far commoner than others."""
    is_long = np.unique(values).size >= MIN_SHOTS
    return is_long and is_evenly_spaced(values) and is_evenly_visited(values)


def is_counter(values: Array) -> bool:
    """Consecutive whole numbers, in any order and repeated or not."""
    distinct = np.unique(values)
    return bool(np.all(distinct == np.round(distinct)) and np.all(np.diff(distinct) == 1))
