"""The rows of a map between its solved points, for the picture only."""

import numpy as np

from physics.arrays import Array


def rows_between(omega: Array, spectra: Array, features: Array, places: Array) -> Array:
    """Return a spectrum at each fractional row number in `places`.

    features[row, i] is the frequency of a line or an edge, or NaN where it is missing. Two rows
    are stretched until their features meet, and then blended, so that a line moves from one row to
    the next instead of fading out in one place and in at another.
    """
    logarithms = np.log(np.maximum(spectra, np.finfo(float).tiny))
    rows = []
    for place in places:
        below, above, share = int(place), int(np.ceil(place)), place % 1
        lower, upper = _matched(features[below], features[above], omega[0], omega[-1])
        met = lower + share * (upper - lower)
        start, end = (
            np.interp(np.interp(omega, met, knots), omega, logarithms[row])
            for knots, row in ((lower, below), (upper, above))
        )
        rows.append(start + share * (end - start))
    return np.exp(rows)


def _matched(lower: Array, upper: Array, low: float, high: float) -> Array:
    """Return the features of both rows in rising order. Of two that cross, the first is kept."""
    kept = [(low, low), (high, high)]
    for one, other in zip(lower.tolist(), upper.tolist(), strict=True):
        if low < one < high and all((one - a) * (other - b) > 0 for a, b in kept):
            kept.append((one, other))
    return np.array(sorted(kept)).T
