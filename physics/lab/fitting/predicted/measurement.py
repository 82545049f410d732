"""One scan of a fit: its samples, its model, and how the settings vary from shot to shot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.polynomial.legendre import legvander

from physics.arrays import Array, Mask
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.unknowns import BASELINE, CREEP, NUMBER, SHARED, Variation
from physics.lab.fitting.samples import Samples

_CREEP_OF_COUNT = 0.3  # the baseline of a count drifts with the number, and hardly by itself


@dataclass(frozen=True, eq=False)
class Conditions:
    """What the signal depends on besides the parameters. Each array has a row for each shot.

    baseline: a column for each of `BASELINE` and `CREEP`.
    patterns: a column for each variation, and `settings` the shared parameter that it varies.
    gains: what each does to the logarithm of the signal's distance from `zero`.
    """

    frequency_khz: Array
    baseline: Array
    patterns: Array
    settings: Sequence[int]
    gains: Array
    zero: float = 0.0

    @classmethod
    def of(
        cls,
        frequency_khz: Array,
        variations: Sequence[Variation] = (),
        scan: int = 0,
        moments: Array | None = None,
    ) -> Self:
        """For the scan with that number, whose shots lie at `moments` from −1 to 1."""
        orders = [each.order for each in variations]
        in_run: Array = np.eye(1, max(orders, default=0) + 1).repeat(frequency_khz.size, axis=0)
        creep: Array = np.zeros((frequency_khz.size, len(CREEP)))
        if moments is not None:
            in_run = np.asarray(legvander(moments, in_run.shape[1] - 1), float)
            creep = np.asarray(legvander(_centred(moments), len(CREEP))[:, 1:], float)
        patterns = in_run[:, orders] * [each.weights[scan] for each in variations]
        powers = np.vander(_centred(frequency_khz), len(BASELINE), increasing=True)
        settings = [each.setting for each in variations]
        return cls(frequency_khz, np.hstack([powers, creep]), patterns, settings, 0 * patterns)

    def counting(self, variations: Sequence[Variation], zero: float) -> Self:
        """The same for a signal that counts the particles that are left, and is `zero` for none."""
        drifts = [each.setting == NUMBER and each.order > 0 for each in variations]
        baseline = self.baseline * np.repeat([1, _CREEP_OF_COUNT], [len(BASELINE), len(CREEP)])
        return replace(self, baseline=baseline, gains=self.patterns * drifts, zero=zero)

    def steady(self, frequency_khz: Array) -> Self:
        """At other frequencies, with all that drifts held at its mean."""
        low, high = self.frequency_khz[[0, -1]]
        baseline, patterns, gains = (
            np.tile(each.mean(axis=0), (frequency_khz.size, 1))
            for each in (self.baseline, self.patterns, self.gains)
        )
        position = 2 * (frequency_khz - low) / (high - low) - 1
        baseline[:, : len(BASELINE)] = np.vander(position, len(BASELINE), increasing=True)
        return type(self)(frequency_khz, baseline, patterns, self.settings, gains, self.zero)

    def signal(self, model: ScanModel, parameters: Array) -> tuple[Array, Array]:
        """With its derivatives. The parameters are the common ones, and then the scan's own."""
        shared, sizes, own = self._split(parameters)
        slides = self.patterns * model.rates_khz[self.settings]
        signal, slopes = model.signal(
            self.frequency_khz - slides @ sizes, shared, own, self.baseline
        )
        if not sizes.size:
            return signal, slopes
        by_size = slopes[:, -1:] * slides + (signal - self.zero)[:, None] * self.gains
        slopes = np.hstack([slopes[:, : shared.size], by_size, slopes[:, shared.size :]])
        gain = self._gain(sizes)
        return self.zero + gain * (signal - self.zero), gain[:, None] * slopes

    def flanks(self, model: ScanModel, parameters: Array, jitters: Array) -> Array:
        """For each of these `jitters` of the depth, the line's mean and the variance of a shot."""
        shared, sizes, own = self._split(parameters)
        frequency = self.frequency_khz - self.patterns @ (model.rates_khz[self.settings] * sizes)
        gains = self._gain(sizes) ** np.array([1, 2])[:, None, None]
        return np.asarray(gains * model.flanks(frequency, shared, own, jitters))

    def _split(self, parameters: Array) -> tuple[Array, Array, Array]:
        common = len(SHARED) + len(self.settings)
        return parameters[: len(SHARED)], parameters[len(SHARED) : common], parameters[common:]

    def _gain(self, sizes: Array) -> Array:
        return np.asarray(np.exp(np.clip(self.gains @ sizes, -9, 9)))


@dataclass(frozen=True, eq=False)
class Measurement:
    """A scan that is not `counted` has no say in the common parameters.

    kept: the samples that did not fail.
    used: how many parameters the fit spends on them, if that is known.
    """

    samples: Samples
    model: ScanModel
    conditions: Conditions
    kept: Mask
    counted: bool = True
    used: int = 0

    @classmethod
    def plain(cls, samples: Samples, model: ScanModel) -> Self:
        """With no drift and no failed shots."""
        frequency = samples.frequency_khz
        return cls(samples, model, Conditions.of(frequency), np.ones(frequency.size, dtype=bool))


def _centred(values: Array) -> Array:
    """From −1 to 1."""
    return np.asarray(2 * (values - values.min()) / (np.ptp(values) or 1.0) - 1)
