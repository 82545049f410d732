"""Which frequencies to measure, and which to draw."""

import math

import numpy as np
from scipy.integrate import cumulative_trapezoid

from physics.arrays import Array
from physics.lab.signal.resonances import Resonance, companions

_REACH = 2.5  # full widths to either side of a line
_EVEN_SHARE = 0.3  # of the points, spread evenly to fix the baseline
_CURVE_POINTS = 360


def curve_frequencies(lines: tuple[Resonance, ...]) -> Array:
    """An axis over the visible lines and the free line, with samples on every line."""
    spans = [_span(line) for line in (lines[0], *companions(lines))]
    free = lines[0].free_khz
    low = min(min(low for low, _ in spans), free - 0.1 * abs(lines[0].shift_khz))
    high = max(max(high for _, high in spans), free + 0.1 * abs(lines[0].shift_khz))
    axis = np.linspace(low, high, _CURVE_POINTS)
    finer = [
        np.linspace(*span, _CURVE_POINTS // 3)
        for span in spans
        if span[1] - span[0] < (high - low) / 3
    ]
    return np.unique(np.concatenate([axis, *finer]))


def scan_frequencies(axis: Array, signal: Array, points: int, width_khz: float) -> Array:
    """`points` rising frequencies, whose density follows the square root of the signal."""
    follow = cumulative_trapezoid(np.sqrt(signal), axis, initial=0)
    even = (axis - axis[0]) / np.ptp(axis)
    share = (1 - _EVEN_SHARE) * follow / follow[-1] + _EVEN_SHARE * even
    frequencies = np.interp(np.linspace(0, 1, points), share, axis)
    # Round to the hertz, or finer if the line or the steps need it.
    finest = min(width_khz / 30, float(np.diff(frequencies).min()) / 3)
    return np.asarray(np.round(frequencies, max(3, -math.floor(math.log10(finest)))))


def _span(line: Resonance) -> tuple[float, float]:
    reach = _REACH * line.width_khz
    low = min(line.frequency_khz - reach, line.uniform_khz - line.width_khz)
    return max(low, 0.1 * line.frequency_khz), line.frequency_khz + reach
