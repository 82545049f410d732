"""The engine: least squares of predicted signals against scans, each with its own noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from physics.arrays import Array
from physics.lab.fitting.noise import Noise
from physics.lab.fitting.predicted.measurement import Measurement
from physics.lab.fitting.predicted.unknowns import OWN, SHARED, Unknowns
from physics.lab.fitting.result import Estimate

_TABLE_ERROR = 2e-3  # of the height of a line, and of its width: no data count as more exact
_IGNORED = 1e4  # times the noise, for a scan that is only to be drawn
_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Solution:
    """parameters: in the order of `Unknowns`, with signals in `Samples.unit`."""

    scans: Sequence[Measurement]
    unknowns: Unknowns
    parameters: Array

    @property
    def shared(self) -> Array:
        return self.parameters[: len(SHARED)]

    def own(self, index: int) -> Array:
        return self.parameters[self.unknowns.own(index)]

    @cached_property
    def signals(self) -> list[tuple[Array, Array]]:
        """At the samples of each scan, the residuals and the derivatives by what it feels."""
        found = []
        for index, each in enumerate(self.scans):
            signal, slopes = each.conditions.signal(
                each.model, self.parameters[self.unknowns.felt_by(index)]
            )
            found.append((each.samples.observations.signal - signal, slopes))
        return found

    def line(self, index: int) -> Array:
        """At the samples of a scan, with a height of about 1."""
        return self.signals[index][1][:, self.unknowns.common]

    @cached_property
    def noises(self) -> list[Noise]:
        # A scan fixes the place of its line, and whatever of its own no prior holds back.
        errors, found = self.unknowns.errors, []
        fitted = 1 + ("stretch" in errors) + sum(errors.get(name) == math.inf for name in OWN)
        for each, (residuals, _) in zip(self.scans, self.signals, strict=True):
            known, kept = each.samples.observations, each.kept
            known = replace(known, signal=known.signal[kept], weight=known.weight[kept])
            found.append(Noise(known, residuals[kept], each.used or fitted))
        return found

    @cached_property
    def weights(self) -> list[Array]:
        """One over the variance of each sample, or 0 for one that failed."""
        found = [np.zeros(each.kept.size) for each in self.scans]
        for weight, each, noise in zip(found, self.scans, self.noises, strict=True):
            errors = np.hypot(noise.errors, _TABLE_ERROR) * (1 if each.counted else _IGNORED)
            weight[each.kept] = errors**-2
        return found

    def normal_equations(self, weights: Sequence[Array]) -> tuple[Array, Array]:
        """The data's Fisher information, and the gradient of the logarithm of their likelihood."""
        size = self.parameters.size
        information, gradient = np.zeros((size, size)), np.zeros(size)
        for index, (residuals, slopes) in enumerate(self.signals):
            felt, weighted = self.unknowns.felt_by(index), slopes.T * weights[index]
            information[felt[:, None], felt] += weighted @ slopes
            gradient[felt] += weighted @ residuals
        return information, gradient

    @cached_property
    def covariance(self) -> Array:
        return self.unknowns.covariance(self.normal_equations(self.weights)[0])

    def error(self, name: str = "") -> float:
        """Of a shared parameter, by default the wanted one."""
        index = SHARED.index(name or self.unknowns.wanted)
        return math.sqrt(abs(self.covariance[index, index]))

    def amplitude(self, index: int, weights: ArrayLike) -> Estimate:
        """A weighted sum of a scan's scale and the terms of its baseline, in its own unit."""
        own, unit = np.zeros(self.parameters.size), self.scans[index].samples.unit
        own[self.unknowns.own(index)][: np.size(weights)] = weights
        variance = own @ self.covariance @ own
        return Estimate(unit * float(own @ self.parameters), unit * math.sqrt(abs(variance)))

    def shows_line(self, index: int) -> bool:
        scale = self.amplitude(index, [1])
        return abs(scale.value) > 3 * scale.error

    def curve(self, index: int, frequency_khz: Array) -> Array:
        """In the unit of that scan, without its drift."""
        each, felt = self.scans[index], self.parameters[self.unknowns.felt_by(index)]
        signal = each.conditions.steady(frequency_khz).signal(each.model, felt)[0]
        return each.samples.level + each.samples.unit * signal

    @cached_property
    def prior_cost(self) -> float:
        """−2·ln(prior), up to a constant."""
        return float(self._precision @ self._offsets**2)

    def improved(self, tolerance: float) -> Self:
        """Levenberg-Marquardt with the noise held, until χ² can fall by no more than `tolerance`.

        It works on the normal equations, whose size does not grow with the shots.
        """
        free = np.flatnonzero(self.unknowns.priors(len(self.scans)))
        weights, precision, best, damping = self.weights, self._precision, self, 1e-9

        def cost(each: Solution) -> float:
            squares = (w @ r**2 for w, (r, _) in zip(weights, each.signals, strict=True))
            return float(sum(squares) + precision @ (each.parameters - stated) ** 2)

        stated, least, gradient = self.parameters - self._offsets, math.inf, None
        for _ in range(_MOST_STEPS):
            if gradient is None:
                least, (matrix, gradient) = cost(best), best.normal_equations(weights)
                matrix = (matrix + np.diag(precision))[free[:, None], free]
                gradient = (gradient - precision * (best.parameters - stated))[free]
            damped = matrix + np.diag(damping * matrix.diagonal() + 1e-60)
            parameters, step = best.parameters.copy(), np.linalg.solve(damped, gradient)
            if not step @ gradient > tolerance:
                break
            parameters[free] += step
            trial = replace(best, parameters=parameters)
            if cost(trial) < least:
                best, gradient, damping = trial, None, max(damping / 10, 1e-12)
            else:
                damping = max(10 * damping, 0.02)
        return best

    @cached_property
    def _precision(self) -> Array:
        priors = self.unknowns.priors(len(self.scans))
        return np.asarray(np.where(priors > 0, priors, np.inf) ** -2.0)

    @property
    def _offsets(self) -> Array:
        return np.asarray(self.parameters - self.unknowns.stated(len(self.scans)))


def started(scans: Sequence[Measurement], unknowns: Unknowns, first: Array) -> Solution:
    """With these `first` parameters, and the best height and baseline for each scan."""
    parameters = unknowns.stated(len(scans))
    parameters[: first.size] = first
    linear = np.isinf(unknowns.priors(1)[unknowns.own(0)])
    for index, (signal, slopes) in enumerate(Solution(scans, unknowns, parameters).signals):
        weight = scans[index].samples.observations.weight * scans[index].kept
        columns = weight[:, None] * slopes[:, unknowns.common :][:, linear]
        parameters[unknowns.own(index)][linear] = np.linalg.lstsq(columns, weight * signal)[0]
    return Solution(scans, unknowns, parameters)


def fitted(scans: Sequence[Measurement], unknowns: Unknowns, shared: Array) -> Solution:
    """The best fit near these `shared` parameters, with the templates as they are."""
    found = started(scans, unknowns, shared)
    # The noise that is read from the first curves is too large, and soon comes right.
    for _ in range(4):
        weights, found = np.concatenate(found.weights), found.improved(1e-5)
        if np.allclose(weights, np.concatenate(found.weights), rtol=0.1, atol=0):
            break
    return found
