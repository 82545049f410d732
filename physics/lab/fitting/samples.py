"""A scan made ready for least squares: shots averaged and weighted, on a signal of order 1."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from physics.arrays import Array, Indices
from physics.lab.fitting.scan import Scan, repeat_groups
from physics.lab.fitting.strays import scatter

WHITE = (0.0, 0.0)  # the memory of noise that has none
_BLOCKS = 250  # a scan with twice as many frequencies is searched in about this many blocks
_RESOLUTION = 5e-4  # of the signal's range: no shape describes a real line better than this
_WILD = 20  # times the step from shot to shot: further out, a lone one is hardly a line
_STATED_FREEDOM = 10  # stated errors are trusted as far as this many repeats would be


@dataclass(frozen=True, eq=False)
class Observations:
    """Signals, and weights that go as one over their errors.

    known_variance, known_freedom: what repeats or stated errors say of the variance of a weighted
        signal, and how many degrees of freedom that is worth; 0 if there are neither.
    is_stated: errors never shrink below what `known_variance` implies.
    resolution: weighted residuals smaller than this are no evidence for a larger model.
    memory: (p, q) of noise n that lasts, nᵢ = p·nᵢ₋₁ + fᵢ − q·fᵢ₋₁ with each f fresh. This is
        white noise plus a slow part that fades by p in a step; q is 0 if all of it is slow.
    """

    signal: Array
    weight: Array
    known_variance: float
    known_freedom: float
    is_stated: bool
    resolution: float
    memory: tuple[float, float] = WHITE

    def whitened(self, rows: Array) -> Array:
        """Rows, one for each signal, mixed so that their noise is equal and independent."""
        weighted = (rows.T * self.weight).T
        if self.memory == WHITE:
            return weighted
        fresh = scipy.signal.lfilter([1, -self.memory[0]], [1, -self.memory[1]], weighted, axis=0)
        fading, spread = self._start
        return np.asarray(fresh - np.multiply.outer(fading, fading @ fresh) * (1 - spread**-0.5))

    @cached_property
    def log_determinant(self) -> float:
        """Of the covariance, which makes likelihoods under different weights comparable."""
        return float(np.log(self._start[1]) - 2 * np.log(self.weight).sum())

    @cached_property
    def _start(self) -> tuple[Array, float]:
        """The direction in which noise from before the scan enters, and the variance along it."""
        p, q = self.memory
        fading = q ** np.arange(self.signal.size)
        squares = float(fading @ fading)
        return fading / squares**0.5, 1 + squares * (p - q) ** 2 / (1 - p * p)


@dataclass(frozen=True, eq=False)
class Samples:
    """The measured signal is `level + unit * observations.signal`.

    group: for each shot of `scan`, the sample that it is averaged into.
    variance: of each shot, up to a common factor.
    """

    scan: Scan
    group: Indices
    variance: Array
    frequency_khz: Array
    observations: Observations
    level: float
    unit: float

    @cached_property
    def span_khz(self) -> float:
        return float(np.ptp(self.frequency_khz))

    @cached_property
    def position(self) -> Array:
        """Of each sample in the scan, from −1 to 1."""
        return self.powers(self.frequency_khz, 2)[:, 1]

    def step_khz(self, frequency_khz: float) -> float:
        """The step between samples there."""
        return float(np.interp(frequency_khz, *self._steps_khz))

    @cached_property
    def _steps_khz(self) -> tuple[Array, Array]:
        axis = self.frequency_khz
        return (axis[1:] + axis[:-1]) / 2, np.diff(axis)

    def least_width_khz(self, centre_khz: float) -> float:
        """Of a line whose top a sample would see: half of it between steps, and more in a gap."""
        axis, index = self.frequency_khz, int(self.frequency_khz.searchsorted(centre_khz))
        if index in (0, axis.size):
            return 0.0
        distance = min(centre_khz - axis.item(index - 1), axis.item(index) - centre_khz)
        return float(max(2 * distance, 4 * distance - self.span_khz / (axis.size - 1)))

    def with_memory(self, memory: tuple[float, float]) -> "Samples":
        return replace(self, observations=replace(self.observations, memory=memory))

    def powers(self, frequency_khz: Array, terms: int) -> Array:
        """The columns of a polynomial baseline, in a variable that runs from −1 to 1."""
        position = 2 * (frequency_khz - self.frequency_khz[0]) / self.span_khz - 1
        return np.vander(position, terms, increasing=True)


def sampled(scan: Scan, variance: Array, *, in_blocks: bool = False) -> Samples:
    """Average repeats, and with `in_blocks` the neighbours in a long scan too."""
    group = repeat_groups(scan)
    if in_blocks and group[-1] >= 2 * _BLOCKS:
        group = _blocks(scan.averaged().signal)[group]
    return _averaged(scan, variance, group, float(np.ptp(scan.signal)) or 1.0)


def shot_by_shot(scan: Scan, variance: Array) -> Samples:
    """Each shot as a sample, in a unit that a wild one changes little."""
    widest = np.ptp(median_filter(scan.signal, 5, mode="mirror"))
    widest += _WILD * scatter(np.diff(scan.signal))
    unit = min(np.ptp(scan.signal), widest or np.inf) or 1.0
    samples = _averaged(scan, variance, np.arange(scan.signal.size), float(unit))
    known = replace(samples.observations, resolution=_RESOLUTION)
    return replace(samples, frequency_khz=scan.frequency_khz, observations=known)


def reweighted(shots: Samples, variance: Array) -> Samples:
    """Those of `shot_by_shot`, with another variance."""
    known = shots.observations
    weight = np.sqrt(np.median(variance) / variance)
    if shots.scan.error is not None:
        stated = np.minimum(shots.scan.error / shots.unit, 1e50) * weight
        known = replace(known, known_variance=max(float(np.mean(stated**2)), 1e-100))
    return replace(shots, variance=variance, observations=replace(known, weight=weight))


def _averaged(scan: Scan, variance: Array, group: Indices, unit: float) -> Samples:
    level = float(np.median(scan.signal))
    signal, precision = (scan.signal - level) / unit, np.median(variance) / variance
    total = np.bincount(group, precision)
    mean = np.bincount(group, precision * signal) / total
    if scan.error is None:
        squares = float(precision @ (signal - mean[group]) ** 2)
        freedom = (group.size - total.size) * (squares > 1e-20)  # copies of a row are no repeats
        known = squares / freedom if freedom else 0.0
    else:
        stated = np.minimum(scan.error / unit, 1e50) ** 2 * precision
        freedom, known = _STATED_FREEDOM, max(float(stated.mean()), 1e-100)
    weight = np.sqrt(total)
    resolution = _RESOLUTION * float(np.median(weight)) * max(float(np.ptp(mean)), 1e-6)
    observations = Observations(mean, weight, known, freedom, scan.error is not None, resolution)
    first = scan.frequency_khz[0]
    frequency = first + np.bincount(group, precision * (scan.frequency_khz - first)) / total
    return Samples(scan, group, variance, frequency, observations, level, unit)


def _blocks(signal: Array) -> Indices:
    """Number the points by equal blocks, cut finer wherever a feature is narrower than a block."""
    index = np.arange(signal.size)
    size = signal.size // _BLOCKS
    starts = index % size == 0
    # The median of three hides lone shots, which deserve no block of their own.
    signal = np.median([np.roll(signal, shift) for shift in (-1, 0, 1)], axis=0)
    for scale in 2 ** np.arange(1, int(size).bit_length() + 1):
        detail = uniform_filter1d(signal, scale) - uniform_filter1d(signal, 4 * scale + 1)
        strength = maximum_filter1d(np.abs(detail), 3 * scale)
        cuts = index[:: scale // 2]
        cuts = cuts[strength[cuts] > 5 * scatter(detail)]
        starts[cuts[np.argsort(-strength[cuts])[: _BLOCKS // 4]]] = True
    return np.asarray(np.cumsum(starts) - 1)
