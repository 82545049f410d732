"""When the shots of a joint fit were taken, as far as their scans tell."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from physics.arrays import Array
from physics.lab.fitting.scan import Scan

_IN_TURNS = 0.45  # one of two interleaved scans is never further ahead, as a share of its shots


@dataclass(frozen=True, eq=False)
class Timeline:
    """moments: for each scan, the place of each shot in the run from −1 to 1, if it has times.

    Only the order counts, so a pause, the unit and a wrong date do no harm.
    blocks: for each scan, a number that it shares with those that it took turns with.
    """

    moments: Sequence[Array | None]
    blocks: Sequence[int]


def timeline_of(scans: Sequence[Scan | None]) -> Timeline:
    """None stands for a scan that is only drawn."""
    times = {n: x.time for n, x in enumerate(scans) if x and x.time is not None and np.ptp(x.time)}
    pairs = combinations(times.values(), 2)
    if any(_collide(*pair) for pair in pairs) or _crowd(list(times.values())):
        # Each has a clock of its own, so they are laid end to end, in the order given.
        times = {n: 2 * n + (x - x.min()) / np.ptp(x) for n, x in times.items()}
    run = np.sort(np.concatenate([[], *times.values()]))
    moments = {n: (_done(run, x) + _done(run, x, before=True)) - 1 for n, x in times.items()}
    in_turns = np.eye(len(scans), dtype=bool)
    for a, b in combinations(times, 2):
        ahead = _done(np.sort(times[a]), run) - _done(np.sort(times[b]), run)
        in_turns[a, b] = np.abs(ahead).max() < _IN_TURNS
    blocks = connected_components(in_turns, directed=False)[1]
    return Timeline([moments.get(n) for n in range(len(scans))], blocks.tolist())


def _done(times: Array, at: Array, *, before: bool = False) -> Array:
    """The share of these sorted times that have passed."""
    return np.asarray(times.searchsorted(at, "left" if before else "right") / times.size)


def _collide(first: Array, second: Array) -> bool:
    """One clock cannot give a time to two shots, unless it is so coarse that it does in a scan."""
    fine = all(np.unique(each).size > 0.9 * each.size for each in (first, second))
    shared = np.intersect1d(first, second).size
    return fine and (first.min() == second.min() or 2 * shared > min(first.size, second.size))


def _crowd(times: Sequence[Array]) -> bool:
    """Whether stopwatches put shots of different scans closer than the apparatus can take them."""

    def is_even(values: Array) -> bool:
        short, usual = np.quantile(np.diff(np.sort(values)), [0.1, 0.6])
        return bool(short > usual / 3)

    elapsed = all(abs(each.min()) < np.ptp(each) and np.any(each % 1) for each in times)
    if len(times) < 2 or not elapsed:
        return False
    return all(map(is_even, times)) and not is_even(np.concatenate(times))
