"""Which frequencies to measure, and which to draw."""

import math

import numpy as np
from scipy.integrate import cumulative_trapezoid

from physics.arrays import Array
from physics.lab.planning.resonances import VISIBLE_FRACTION, Resonance

_REACH = 2.5  # full widths to either side of a line
_EVEN_SHARE = 0.3  # of the points, spread evenly to fix the baseline
_CURVE_POINTS = 360
_SEARCHED = 3.0  # standard errors to either side of a line whose place is uncertain
_FLANK = 1.5  # full widths beyond that
SHOTS_PER_WIDTH = 2.5  # so that it hardly matters where between two of them the line falls
MOST_SHOTS = 100_000
_SHUFFLE_SEED = 0  # the same file gives the same list


def curve_frequencies(lines: tuple[Resonance, ...], peak_khz: float, error_khz: float) -> Array:
    """An axis over the visible lines and the free line, with samples on every line."""
    main = lines[0]
    others = [x for x in lines[1:] if x.fraction >= VISIBLE_FRACTION and not x.is_overtone]
    spans = [_span(line) for line in (main, *others)]
    spans.append((peak_khz - main.width_khz, peak_khz + main.width_khz))
    reach = 2 * error_khz + main.width_khz
    ends = [*np.ravel(spans), peak_khz - reach, peak_khz + reach]
    ends += [main.free_khz + side * 0.1 * abs(main.shift_khz) for side in (-1, 1)]
    low, high = max(min(ends), 0.1 * peak_khz), max(ends)
    finer = [
        np.linspace(*span, _CURVE_POINTS // 3)
        for span in spans
        if span[1] - span[0] < (high - low) / 3 and span[0] > low / 2
    ]
    return np.unique(np.concatenate([np.linspace(low, high, _CURVE_POINTS), *finer, [peak_khz]]))


def scan_frequencies(axis: Array, signal: Array, points: int, width_khz: float) -> Array:
    """`points` rising frequencies, whose density follows the square root of the signal."""
    follow = cumulative_trapezoid(np.sqrt(signal), axis, initial=0)
    even = (axis - axis[0]) / np.ptp(axis)
    share = (1 - _EVEN_SHARE) * follow / follow[-1] + _EVEN_SHARE * even
    frequencies = np.interp(np.linspace(0, 1, points), share, axis)
    return _rounded(frequencies, width_khz)


def search_range(
    peak_khz: float, width_khz: float, shift_khz: float, error_khz: float
) -> tuple[float, float]:
    """Where a line whose place has that standard error will be, with its shift or without it."""
    reach = _SEARCHED * error_khz + _FLANK * width_khz
    low, high = sorted((peak_khz, peak_khz - shift_khz))
    return max(low - reach, 0.1 * peak_khz), high + reach


def even_frequencies(ends: tuple[float, float], width_khz: float, points: int = 0) -> Array:
    """Even steps that cannot miss a line of that width, and more if `points` asks for more."""
    fewest = min(math.ceil(SHOTS_PER_WIDTH * (ends[1] - ends[0]) / width_khz), MOST_SHOTS)
    return _rounded(np.linspace(*ends, max(points, fewest)), width_khz)


def shot_order(frequencies: Array, repeats: int, *, shuffle: bool) -> Array:
    """One whole pass after another. Each is shuffled on its own, so that it can be the last."""
    passes = np.tile(frequencies, (repeats, 1))
    if shuffle:
        passes = np.random.default_rng(_SHUFFLE_SEED).permuted(passes, axis=1)
    return passes.ravel()


def _rounded(frequencies: Array, width_khz: float) -> Array:
    """To the hertz, or finer if the line or the steps need it."""
    finest = min(width_khz / 30, float(np.diff(frequencies).min()) / 3)
    return np.asarray(np.round(frequencies, max(3, -math.floor(math.log10(finest)))))


def _span(line: Resonance) -> tuple[float, float]:
    # A beam draws the line out into a tail, which its width at half maximum does not show.
    reach = _REACH * line.width_khz
    low = min(line.frequency_khz - reach, line.uniform_khz - line.width_khz)
    low = min(low, line.frequency_khz - 1.5 * line.broadening.cloud)
    high = max(line.frequency_khz + reach, line.uniform_khz + line.width_khz)
    return max(low, 0.1 * line.frequency_khz), high
