"""How the noise varies along a scan, which decides the weight of each shot."""

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.mixture import Mixture
from physics.lab.fitting.scan import Scan

_EVIDENCE = 5.0  # the gain in −2·ln(likelihood) for which the plain weights are given up
_GROWTHS = (-0.9, -0.7, 1, 3, 10, 30, 100)  # of the variance, from the baseline to the highest line
_FLOORS = (0.1, 0.3, 1, 3, 30)  # added to stated variances, in units of their median


def first_variance(scan: Scan) -> Array:
    """Before any fit. An error bar from a few repeats can be tiny by chance, so it gets a floor."""
    return np.ones(scan.signal.size) if scan.error is None else _stated(scan.error) + 0.5


def likeliest_variance(mixture: Mixture) -> Array:
    """The variance of each shot, up to a factor, that best explains the residuals.

    It is the stated one, or else the same for all, unless the residuals clearly say otherwise.
    """
    samples, regression = mixture.samples, mixture.regression
    scan = samples.scan
    if scan.error is not None:
        stated = _stated(scan.error)
        options = [stated, *(stated + floor for floor in _FLOORS)]
    else:
        height = np.abs(mixture.lines(scan.frequency_khz)) + np.zeros(scan.signal.size)
        height /= height.max() or 1.0
        options = [1 + growth * height for growth in (0, *_GROWTHS)]
    # A fit follows the noise most where it has most freedom, which hides some of it there.
    leverage = np.sum(np.linalg.qr(regression.jacobian)[0] ** 2, axis=1) / np.bincount(
        samples.group
    )
    kept = ~np.isin(samples.group, mixture.layout.strays)
    share = np.maximum(1 - leverage[samples.group], 1e-3)[kept]
    squares = ((scan.signal - mixture.curve(scan.frequency_khz))[kept] / samples.unit) ** 2
    squares += (
        share * (regression.observations.resolution / regression.observations.weight.max()) ** 2
    )
    costs = [
        share.sum() * np.log(np.sum(squares / each[kept])) + share @ np.log(each[kept])
        for each in options
    ]
    costs[0] -= _EVIDENCE
    return options[int(np.argmin(costs))]


def _stated(error: Array) -> Array:
    return np.asarray(np.clip(error / np.median(error), 1e-6, 1e6) ** 2)
