"""The engine: least squares of predicted signals against scans, each with its own noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import leastsq

from physics.arrays import Array
from physics.lab.fitting.noise import Noise
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.unknowns import (
    AS_STATED,
    BASELINE,
    OWN,
    SHARED,
    Unknowns,
    own_of,
)
from physics.lab.fitting.result import Estimate
from physics.lab.fitting.samples import Samples

# The last step, in standard errors, that ends each round. What is left is far smaller, unless the
# scans hardly fix the result, which then wanders with the rounding errors of the tables.
_SETTLED = (0.15, 0.15, 0.15, 0.15, 0.3, 0.3, 0.5, 0.5, 0.5)
# So does a step that the templates describe well: it is below each of these, in the widths of the
# lines, in the parameter itself, and in its standard errors.
_SLIGHT = (0.04, 0.05, 3.0)
_TABLE_ERROR = 2e-3  # of the height of a line, and of its width: no data count as more exact
_IGNORED = 1e4  # times the noise, for a scan that is only to be drawn


@dataclass(frozen=True, eq=False)
class Measurement:
    """A scan and its model. One that is not `counted` has no say in the shared parameters."""

    samples: Samples
    model: ScanModel
    counted: bool = True


@dataclass(frozen=True, eq=False)
class Solution:
    """parameters: the shared ones and then each scan's own, with signals in `Samples.unit`."""

    scans: Sequence[Measurement]
    unknowns: Unknowns
    parameters: Array

    @property
    def shared(self) -> Array:
        return self.parameters[: len(SHARED)]

    @cached_property
    def signals(self) -> list[tuple[Array, Array]]:
        """At the samples of each scan, the signal and its derivatives by all the parameters."""
        return [self._signal(n, x.samples.frequency_khz) for n, x in enumerate(self.scans)]

    @cached_property
    def noises(self) -> list[Noise]:
        # A scan fixes the place of its line, and whatever of its own no prior holds back.
        errors = self.unknowns.errors
        fitted = 1 + ("stretch" in errors) + sum(errors.get(name) == math.inf for name in OWN)
        return [
            Noise(each.samples.observations, each.samples.observations.signal - signal, fitted)
            for each, (signal, _) in zip(self.scans, self.signals, strict=True)
        ]

    @cached_property
    def errors(self) -> Array:
        """Of the samples of all the scans."""
        pairs = zip(self.scans, self.noises, strict=True)
        return np.concatenate(
            [np.hypot(n.errors, _TABLE_ERROR) * (1 if x.counted else _IGNORED) for x, n in pairs]
        )

    def information(self, *, if_no_shift: bool = False) -> Array:
        rows = [
            self._signal(index, each.samples.frequency_khz, if_no_shift=if_no_shift)[1]
            for index, each in enumerate(self.scans)
        ]
        weighted = np.vstack(rows) / self.errors[:, None]
        return np.asarray(weighted.T @ weighted)

    @cached_property
    def error(self) -> float:
        """Of the wanted parameter."""
        return float(self.unknowns.error(self.information()))

    def amplitude(self, index: int, weights: ArrayLike) -> Estimate:
        """A weighted sum of a scan's scale and the terms of its baseline, in its own unit."""
        own, unit = np.zeros(self.parameters.size), self.scans[index].samples.unit
        own[own_of(index)][: np.size(weights)] = weights
        variance = own @ self.unknowns.covariance(self.information()) @ own
        return Estimate(unit * float(own @ self.parameters), unit * math.sqrt(abs(variance)))

    def shows_line(self, index: int) -> bool:
        scale = self.amplitude(index, [1])
        return abs(scale.value) > 3 * scale.error

    def curve(self, index: int, frequency_khz: Array) -> Array:
        """In the unit of that scan."""
        samples = self.scans[index].samples
        return samples.level + samples.unit * self._signal(index, frequency_khz)[0]

    def _signal(
        self, index: int, frequency_khz: Array, *, if_no_shift: bool = False
    ) -> tuple[Array, Array]:
        each = self.scans[index]
        baseline = each.samples.powers(frequency_khz, len(BASELINE))
        return each.model.signal(
            frequency_khz, self.parameters, index, baseline, if_no_shift=if_no_shift
        )


def fitted(scans: Sequence[Measurement], unknowns: Unknowns, start: Array) -> Solution:
    """The best fit near the shared parameters `start`, with the templates as they are."""
    parameters = np.append(start, np.zeros(len(OWN) * len(scans)))
    linear = np.isinf(unknowns.priors(1)[own_of(0)])
    for index, (_, jacobian) in enumerate(Solution(scans, unknowns, parameters).signals):
        columns, known = jacobian[:, own_of(index)][:, linear], scans[index].samples.observations
        amplitudes = np.linalg.lstsq(known.weight[:, None] * columns, known.weight * known.signal)
        parameters[own_of(index)][linear] = amplitudes[0]
    found = Solution(scans, unknowns, parameters)
    # The noise that is read from the first curves is too large, and soon comes right.
    for _ in range(4):
        errors, found = found.errors, _least_squares(found)
        if np.allclose(errors, found.errors, rtol=0.05, atol=0):
            break
    return found


def settled(found: Solution) -> Solution | None:
    """Predict afresh at the result and fit again, until that changes nothing. None if it does."""
    unknowns, before = found.unknowns, found.scans[0].model.anchor
    for share in _SETTLED:
        if _stays(found, before, share):
            return found
        before, anchor = found.shared, unknowns.clipped(found.shared)
        scans = [replace(each, model=each.model.made_at(anchor)) for each in found.scans]
        found = fitted(scans, unknowns, before)
    return None


def _stays(found: Solution, before: Array, share: float) -> bool:
    wanted, models = SHARED.index(found.unknowns.wanted), [each.model for each in found.scans]
    step = abs(found.shared[wanted] - before[wanted])
    widths = step * max(abs(x.slopes_khz(before)[wanted]) / x.template.width_khz for x in models)
    slight = np.less((widths, step, step / found.error), _SLIGHT).all()
    return bool(slight or step < share * found.error) and all(
        abs(x.slide_khz(found.shared) - x.slide_khz(before)) < x.template.width_khz / 4
        for x in models
    )


def _least_squares(start: Solution) -> Solution:
    """Levenberg-Marquardt, with the noise held at that of `start`."""
    priors = start.unknowns.priors(len(start.scans))
    free, errors = priors > 0, start.errors
    stated = np.append(AS_STATED, np.zeros(priors.size - AS_STATED.size))[free]
    measured = np.concatenate([each.samples.observations.signal for each in start.scans])

    @lru_cache(maxsize=2)
    def at(*values: float) -> Solution:
        parameters = start.parameters.copy()
        parameters[free] = values
        return replace(start, parameters=parameters)

    def residuals(values: Array) -> Array:
        curves = np.concatenate([signal for signal, _ in at(*values).signals])
        return np.append((curves - measured) / errors, (values - stated) / priors[free])

    def jacobian(values: Array) -> Array:
        rows = np.vstack([slopes[:, free] for _, slopes in at(*values).signals])
        return np.vstack([rows / errors[:, None], np.diag(1 / priors[free])])

    with np.errstate(all="ignore"):  # in the covariance that it computes, which is not used
        best = leastsq(
            residuals, start.parameters[free], (), jacobian, full_output=True, ftol=1e-6, maxfev=100
        )[0]
    return at(*best)
