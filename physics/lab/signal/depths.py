"""The depth of modulation that excites a given share of the gas."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from physics.lab.signal.line_shape import LineShape
from physics.progress import advance
from physics.results.peaks import summit

REACHED = 0.99  # of the share asked for
_TOLERANCE = 2e-3
_SAME = 1e-4  # a gain below this is rounding on a plateau, and no reason to go deeper
_MOST_TRIALS = 9
_MILD = 0.3  # the share by which saturation lowers the signal, up to which it is of first order
_LARGEST_STEP = 1.6  # so as not to pass over a π pulse unseen


@dataclass(frozen=True, eq=False)
class Suggestion:
    """The line shape at the suggested depth, and the most that it excites at any frequency."""

    shape: LineShape
    excited: float


def most_excited(shape: LineShape) -> float:
    return summit(shape.excited, shape.search_axis)[1]


def suggest_depth(
    shape_at: Callable[[float], LineShape], target: float, linear_depth: float
) -> Suggestion:
    """The smallest depth up to 1 that excites `target`, or else the one that comes closest.

    `linear_depth` would do it in linear response. Saturation first adds a constant to 1/excited,
    which gives the first step. The secant steps after it are on arcsin √excited, which for two
    levels grows in proportion to the depth.
    """

    def angle(excited: float) -> float:
        return math.asin(math.sqrt(min(excited, 1)))

    below, above = (0.0, 0.0), None
    depth = min(linear_depth * min(angle(target) / math.sqrt(target), 1.4), 1.0)
    best = None
    for attempt in range(_MOST_TRIALS):
        shape = shape_at(depth)
        trial = Suggestion(shape, most_excited(shape))
        advance(0.1)
        miss = abs(trial.excited - target) + _SAME * trial.excited
        if best is None or miss < abs(best.excited - target):
            best = trial
        point = depth, angle(trial.excited)
        rises = point[1] > (1 + _SAME) * below[1]
        stalled = above is None and trial.excited < target and (not rises or depth == 1)
        if abs(trial.excited / target - 1) < _TOLERANCE or stalled:
            break
        first, second = (
            (below, point) if above is None or trial.excited > target else (point, above)
        )
        if trial.excited > target:
            above = point
        else:
            below = point
        slope = (second[1] - first[1]) / (second[0] - first[0])
        following = first[0] + (angle(target) - first[1]) / slope
        saturation = target / trial.excited - (linear_depth / depth) ** 2
        if attempt == 0 and abs(saturation) < _MILD:
            following = linear_depth / math.sqrt(1 - saturation)
        depth = min(following, _LARGEST_STEP * depth, 1.0)
    assert best is not None
    return best
