"""Numbers that stand for a shot which failed, or which was never taken."""

import numpy as np

from app.scans.limits import MIN_SHOTS
from physics.arrays import Array, Mask

# What image analysis commonly writes when it finds no cloud.
_FAILURE_CODES = (0, -1, -99, -999, -9999)


def coded(frequency: Array, signal: Array) -> Mask:
    """Failure codes that lie further below the other shots than those lie apart."""
    codes = np.isin(signal, _FAILURE_CODES)
    sound = ~codes & np.isfinite(signal)
    rest, frequency = signal[sound], np.broadcast_to(frequency, signal.shape)
    if not rest.size or not codes.any():
        return np.zeros_like(codes)
    # Many of them are the line itself if they gather in the middle, or on either side of it.
    spreads = frequency[codes].std(), frequency[sound].std()
    is_scattered = max(spreads) < 1.25 * min(spreads) and not _are_apart(frequency, codes, sound)
    if rest.size < 3 * codes.sum() and not is_scattered:
        return np.zeros_like(codes)
    return np.asarray(codes & (rest.min() - signal > np.ptp(rest)) & (np.ptp(rest) > 0))


def is_cut_short(values: Array) -> bool:
    """Whether the last number, which no line end follows, has lost digits, as 147 of 14729."""
    rest = values[:-1][np.isfinite(values[:-1])]
    is_whole = values[-1] > 0 and values[-1] % 1 == 0
    return bool(is_whole and rest.size >= MIN_SHOTS and values[-1] < rest.min() / 5)


def never_taken(frequency: Array, signal: Array) -> Mask:
    """The run of one code that a stopped scan leaves at an end of an array made in advance.

    True zeros are kept: they turn up among the other shots too, or the signal falls to meet them.
    """
    unfilled = np.zeros(signal.size, dtype=bool)
    shots = np.flatnonzero(np.isfinite(frequency) & np.isfinite(signal))
    for order in shots, shots[::-1]:
        if not order.size or (code := signal[order[0]]) not in _FAILURE_CODES:
            continue
        length = int(np.argmax(signal[order] != code))
        run, rest = order[:length], order[length:]
        if not length:
            continue
        # Where the frequency is filled in shot by shot, it has stayed at the code as well.
        is_blank = np.all(frequency[run] == code) and not np.any(frequency[rest] == code)
        is_break = _is_break(frequency[run], frequency[rest], signal[rest] - code)
        # A lone code is left to `coded` where that finds it.
        unfilled[run] = (is_blank or is_break) and (
            length > 1 or not coded(frequency, signal).any()
        )
    return unfilled


def _are_apart(frequency: Array, codes: Mask, sound: Mask) -> bool:
    apart = abs(frequency[codes].mean() - frequency[sound].mean())
    return bool(apart > 0.7 * frequency[sound].std())


def _is_break(run: Array, frequency: Array, above: Array) -> bool:
    """Whether shots that lie `above` the code could not reach it at the frequencies `run`."""
    levels = np.unique(above)
    if levels.size < 3 or np.mean(above == 0) > 0.1:
        return False
    order = np.argsort(frequency)
    expected = np.abs(np.interp(run, frequency[order], above[order])).max()
    resolution = np.diff(levels).min()
    # Noise with many decimals would not hit the code exactly, again and again.
    is_fine = resolution < min(np.median(np.abs(above)) / 30, 0.5) and np.all(above != 0)
    if run.size == 1:
        return bool(np.all(above > 0) and expected > max(above.max() / 2, 10 * resolution))
    step = min(0.1 * np.abs(above).max(), 3 * np.median(np.abs(np.diff(above[order]))))
    return bool((is_fine and run.size > 2) or expected > max(step, 4 * resolution))
