"""Numbers that stand for a shot which failed, or which was never taken."""

import numpy as np

from physics.arrays import Array, Mask

# What image analysis commonly writes when it finds no cloud.
_FAILURE_CODES = (0, -1, -99, -999, -9999)


def coded(signal: Array) -> Mask:
    """Failure codes that lie further below the other shots than those lie apart."""
    codes = np.isin(signal, _FAILURE_CODES)
    rest = signal[~codes & np.isfinite(signal)]
    if rest.size < 3 * codes.sum() or not rest.size:
        return np.zeros_like(codes)
    return np.asarray(codes & (rest.min() - signal > np.ptp(rest)) & (np.ptp(rest) > 0))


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
        if length < 2:
            continue
        # Where the frequency is filled in shot by shot, it has stayed at the code as well.
        is_blank = np.all(frequency[run] == code) and not np.any(frequency[rest] == code)
        unfilled[run] = is_blank or _is_break(frequency[run], frequency[rest], signal[rest] - code)
    return unfilled


def _is_break(run: Array, frequency: Array, above: Array) -> bool:
    """Whether shots that lie `above` the code could not reach it at the frequencies `run`."""
    levels = np.unique(above)
    if levels.size < 3 or np.mean(above == 0) > 0.1:
        return False
    order = np.argsort(frequency)
    expected = np.abs(np.interp(run, frequency[order], above[order])).max()
    resolution = np.diff(levels).min()
    # Noise on either side of the code would not hit it exactly, again and again.
    straddles = levels[0] < 0 < levels[-1] and resolution < np.median(np.abs(above)) / 10
    return bool(straddles or expected > max(0.1 * np.abs(above).max(), 4 * resolution))
