"""Frequency axes that miss no peak, however narrow."""

from collections.abc import Sequence

import numpy as np

from physics.arrays import Array


def peaked_axis(
    low: float,
    high: float,
    count: int,
    peaks: Sequence[tuple[float, float]],
    ranges: Sequence[tuple[float, float]],
) -> Array:
    """`count` rising points: some even, some within `ranges`, some around each peak.

    A peak is a centre and a half-width. Its points thin out as 1/distance; one is its centre.
    """
    span = high - low
    peaks = [(centre, max(width, 1e-13)) for centre, width in peaks if low < centre < high]
    ranges = [(max(a, low), min(b, high)) for a, b in ranges if min(b, high) > max(a, low)]
    knots = [np.linspace(low, high, 65), *(np.linspace(a, b, 17) for a, b in ranges)]
    for centre, width in peaks:
        knots.append(centre + width * np.sinh(np.linspace(-1, 1, 81) * np.arcsinh(span / width)))
    omega = np.unique(np.clip(np.concatenate(knots), low, high))
    rank = (omega - low) / span
    for centre, width in peaks:
        stretched = np.arcsinh((omega - centre) / width)
        rank += (stretched - stretched[0]) / np.ptp(stretched) / len(peaks)
    for a, b in ranges:
        rank += np.arccos(1 - 2 * np.clip((omega - a) / (b - a), 0, 1)) / np.pi / len(ranges)
    axis: Array = np.interp(np.linspace(0, rank[-1], count), rank, omega)
    for centre, _ in reversed(peaks):
        nearest = int(np.abs(axis - centre).argmin())
        if 0 < nearest < count - 1:
            axis[nearest] = centre
    return axis
