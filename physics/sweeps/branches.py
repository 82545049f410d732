"""Following each exciton from one point of a sweep to the next.

Sorting by frequency would swap two lines where they cross, and sorting by weight where one drains
the other. So lines are matched by what they are made of, and by where each was last seen.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from physics.results.features import shared_composition
from physics.sweeps.grid import Grid
from physics.sweeps.point import Line, Point

# The overlap of two lines' amplitudes, plus what their nearness adds, must reach this.
MIN_LIKENESS = 0.5
# Nearness carries a line over a continuum's edge, where its composition changes abruptly. It
# counts for less than a full overlap, which has to win at a crossing.
NEARNESS = 0.6
# "Near", as a part of the largest shift that interactions give to a transition.
NEAR = 0.08
# Inside a continuum an amplitude has no sure sign, so an overlap without signs counts this much.
UNSIGNED = 0.9
# Similar weights and a recent sighting decide between matches that are otherwise equal.
TIE_BREAK = 0.2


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
        known.pop((place[0] - 1, *place[1:]), None)  # no later point is its neighbour
        if index not in points:
            continue
        labels[index] = []
        lines = points[index].lines
        matches = _match(points[index], sightings)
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


def _match(point: Point, sightings: Mapping[int, _Sighting]) -> dict[int, int]:
    """The branch that each line continues, for the lines that continue one."""
    from scipy.optimize import linear_sum_assignment

    if not point.lines or not sightings:
        return {}
    free_line = point.scalars["free_line"]
    shift = abs(free_line - point.continua.get((0, 2), {}).get("low", free_line))
    near = max(NEAR * shift, 1e-12)
    scores = np.array(
        [[_likeness(line, seen, near) for seen in sightings.values()] for line in point.lines]
    )
    branches = list(sightings)
    rows, columns = linear_sum_assignment(scores, maximize=True)
    return {int(i): branches[j] for i, j in zip(rows, columns, strict=True) if scores[i, j] > 0}


def _likeness(line: Line, seen: _Sighting, near: float) -> float:
    """Positive if `line` may continue the branch, and larger for a better match."""
    old = seen.line
    overlap = abs(sum(a * old.amplitudes.get(pair, 0) for pair, a in line.amplitudes.items()))
    if line.linewidth or old.linewidth:
        shares = ({pair: a * a for pair, a in x.amplitudes.items()} for x in (line, old))
        overlap = max(overlap, UNSIGNED * shared_composition(*shares))
    likeness = overlap + NEARNESS * math.exp(-abs(line.frequency - old.frequency) / near)
    if likeness < MIN_LIKENESS:
        return 0.0
    weights = math.sqrt(min(line.fraction, old.fraction) / max(line.fraction, old.fraction))
    return likeness + TIE_BREAK * (weights + 1 / seen.steps_ago)
