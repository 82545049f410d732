"""Following each exciton from one point of a sweep to the next.

Sorting by frequency would swap two lines where they cross, and sorting by weight where one drains
the other. So lines are matched by what they are made of, and by where each was heading.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from physics.sweeps.grid import Grid
from physics.sweeps.point import Line, Point

# Two states that overlap less than this are different excitons.
MIN_OVERLAP = 0.5
# Frequency and weight only decide between lines of much the same composition.
TIE_BREAK = 0.1


@dataclass(frozen=True)
class _Sighting:
    line: Line
    steps_ago: int = 0


def follow_branches(grid: Grid, points: Mapping[int, Point]) -> dict[int, list[int]]:
    """The branch of each line of each solved point. Branch 0 is the strongest overall."""
    indices = np.arange(len(grid.gases)).reshape(grid.shape)
    indices = indices[np.ix_(*(np.argsort(values) for values in grid.axes.values()))]
    known: dict[tuple[int, ...], dict[int, _Sighting]] = {}
    labels: dict[int, list[int]] = {}
    strength: defaultdict[int, float] = defaultdict(float)
    for place in np.ndindex(grid.shape):
        index = int(indices[place])
        sightings = known[place] = _seen_from(place, known)
        if index not in points:
            continue
        labels[index] = []
        lines = points[index].lines
        matches = _match(lines, sightings)
        for number, line in enumerate(lines):
            branch = matches.get(number, len(strength))
            labels[index].append(branch)
            strength[branch] += line.fraction
            sightings[branch] = _Sighting(line)
    rank = {old: new for new, old in enumerate(sorted(strength, key=lambda b: -strength[b]))}
    return {index: [rank[branch] for branch in found] for index, found in labels.items()}


def _seen_from(
    place: tuple[int, ...], known: Mapping[tuple[int, ...], dict[int, _Sighting]]
) -> dict[int, _Sighting]:
    """The nearest earlier sighting of each branch, so that a branch survives a gap."""
    nearest: dict[int, _Sighting] = {}
    for axis, position in enumerate(place):
        neighbour = (*place[:axis], position - 1, *place[axis + 1 :])
        for branch, seen in known.get(neighbour, {}).items():
            if branch not in nearest or seen.steps_ago < nearest[branch].steps_ago:
                nearest[branch] = _Sighting(seen.line, seen.steps_ago + 1)
    return nearest


def _match(lines: tuple[Line, ...], sightings: Mapping[int, _Sighting]) -> dict[int, int]:
    """The branch that each line continues, for the lines that continue one."""
    from scipy.optimize import linear_sum_assignment

    if not lines or not sightings:
        return {}
    scores = np.array([[_likeness(line, seen) for seen in sightings.values()] for line in lines])
    branches = list(sightings)
    rows, columns = linear_sum_assignment(scores, maximize=True)
    return {int(i): branches[j] for i, j in zip(rows, columns, strict=True) if scores[i, j] > 0}


def _likeness(line: Line, seen: _Sighting) -> float:
    """Positive if `line` may continue the branch, and larger for a better match."""
    old = seen.line
    overlap = abs(sum(a * old.amplitudes.get(pair, 0) for pair, a in line.amplitudes.items()))
    if overlap < MIN_OVERLAP:
        return 0.0
    weights = math.sqrt(min(line.fraction, old.fraction) / max(line.fraction, old.fraction))
    return overlap + TIE_BREAK * (
        weights + 1 / seen.steps_ago - abs(line.frequency - old.frequency)
    )
