"""Lines of a hot gas, where continua around an exciton carry much of the weight."""

import numpy as np

from physics.arrays import Array
from physics.response.features import Exciton
from physics.response.response import Response

# An exciton with less of the weight than this does not stand out from the continua.
PROMINENT_FRACTION = 0.25
_WIDTH_PER_QUARTILE_RANGE = 1.746  # as for a Gaussian
_DETAIL = 0.1  # the resolution, in units of the largest shift


class Surroundings:
    """The spectrum of one gas, smoothed over a tenth of its largest interaction shift."""

    def __init__(self, response: Response) -> None:
        ground = response.ground
        shifts = (ground.bands(0.0) - ground.free_bands(0.0))[0]
        self._reach = max(float(np.abs(shifts[2:] - shifts[:-2]).max()), 1e-10)
        self._total = response.total_weight
        self.resolution = _DETAIL * self._reach
        self._lines = response.lines(self.resolution)

    def width(self, frequency: float, rivals: Array) -> float:
        """The full width of what lies near `frequency`, and nearer to it than to any rival."""
        distance = np.abs(self._lines.frequency - frequency)
        to_rival = np.abs(self._lines.frequency[:, None] - rivals).min(
            axis=1, initial=self._reach * 2
        )
        near = distance <= np.minimum(to_rival, self._reach)
        below = np.cumsum(self._lines.weight[near])
        if not below.size:
            return 0.0
        quartiles = np.searchsorted(below, below[-1] * np.array([0.25, 0.75]))
        return _WIDTH_PER_QUARTILE_RANGE * float(np.ptp(self._lines.frequency[near][quartiles]))

    def peak(self) -> Exciton:
        """The highest peak of the absorption, described as if it were one line."""
        lines = self._lines

        def highest(trials: Array) -> float:
            kernel = 0.5 ** ((2 * (trials[:, None] - lines.frequency) / self.resolution) ** 2)
            return float(trials[np.argmax(kernel @ lines.weight)])

        strongest = lines.frequency[np.argsort(lines.weight)[-300:]]
        frequency = highest(highest(strongest) + self.resolution * np.linspace(-1, 1, 401))
        weight = lines.weight * (np.abs(lines.frequency - frequency) <= self._reach)
        total = float(weight.sum())
        composition = {pair: float(share @ weight) / total for pair, share in lines.shares.items()}
        return Exciton(frequency, 0.0, total, total / self._total, composition)
