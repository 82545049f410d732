"""Reading the highest peak off a curve: its place, its height and its half-maximum points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array

Curve = Callable[[Array], Array]

_RIVALS = 3  # local maxima that are looked at closely, since the axis may straddle the true top
_MOST_ZOOMS = 10
_FLAT = 1e-4  # a top is found once its neighbours are this close to its height
_CLOSER = np.linspace(0, 1, 9)
_OUTWARDS = np.geomspace(0.1, 3000, 56)  # in units of the finest detail


@dataclass(frozen=True)
class Peak:
    """The curve is at half of `height` at `low` and at `high`."""

    frequency: float
    height: float
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low


def summit(curve: Curve, axis: Array) -> tuple[float, float]:
    """The place and the height of the maximum. The rising `axis` must touch every peak."""
    values = curve(axis)
    padded = np.pad(values, 1, constant_values=-np.inf)
    tops = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    tops = tops[np.argsort(-values[tops])[:_RIVALS]]
    tops = tops[values[tops] >= 0.7 * values.max()]
    around = np.clip(tops[:, None] + [-1, 0, 1], 0, axis.size - 1)
    places, heights, rows = axis[around], values[around], np.arange(tops.size)[:, None]
    for _ in range(_MOST_ZOOMS):
        if (heights.min(axis=1) > (1 - _FLAT) * heights[:, 1]).all():
            break
        # Each side on its own, since a narrow peak may have one neighbour near and one far.
        below, above = (np.linspace(places[:, x], places[:, x + 1], 5, axis=1) for x in (0, 1))
        trials = np.hstack([below, above[:, 1:]])
        found = curve(trials.ravel()).reshape(trials.shape)
        around = np.clip(found.argmax(axis=1)[:, None] + [-1, 0, 1], 0, 8)
        places, heights = trials[rows, around], found[rows, around]
    best = heights[:, 1].argmax()
    (left, right), (fall, drop) = (
        places[best, ::2] - places[best, 1],
        heights[best, 1] - heights[best, ::2],
    )
    # The top of the parabola through the three.
    bend = 2 * (fall * right - drop * left)
    step = (fall * right**2 - drop * left**2) / bend if bend > 0 else 0.0
    return float(places[best, 1] + step), float(heights[best, 1])


def read_peak(
    curve: Curve, place: float, detail: float, across: tuple[float, float] | None = None
) -> Peak:
    """The peak whose top is at `place`, on a curve with no feature narrower than `detail`.

    A dip within the range `across` does not end it: one line may have two horns.
    """
    height = float(curve(np.array([place]))[0])
    starts = np.array([place, place])
    if across is not None:
        inside = np.linspace(*across, 41)
        above = np.append(inside[curve(inside) >= height / 2], place)
        starts = np.array([above.min(), above.max()])
    trials = starts[:, None] + detail * np.outer([-1, 1], np.append(0, _OUTWARDS))
    rows = np.arange(2)
    for _ in range(2):
        values = curve(trials.ravel()).reshape(trials.shape)
        below = np.column_stack([values[:, 1:-1] < height / 2, [True, True]]).argmax(axis=1) + 1
        inner, outer = trials[rows, below - 1], trials[rows, below]
        trials = inner[:, None] + (outer - inner)[:, None] * _CLOSER
    excess, fall = values[rows, below - 1] - height / 2, -np.diff(values)[rows, below - 1]
    low, high = inner + (outer - inner) * np.clip(excess / np.maximum(fall, 1e-300), 0, 1)
    return Peak(place, height, float(low), float(high))
