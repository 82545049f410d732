"""The least squares of a joint fit, with the noise of each scan read from its residuals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from physics.arrays import Array
from physics.errors import SolverError
from physics.lab.fitting.joint_model import (
    AS_STATED,
    INTERACTION,
    OWN,
    SHARED,
    ScanModel,
    signals,
    standard_errors,
)
from physics.lab.fitting.scan import Points, Scan

# The last step, in standard errors, that ends each round. What is left is far smaller, unless the
# scans hardly fix the factor, which then wanders with the rounding errors of the tables.
_SETTLED = (0.15, 0.15, 0.15, 0.3, 0.3, 0.5, 0.5, 0.5)
_TABLE_ERROR = 2e-3  # of the height of a line, and of its width: no data count as more exact
_IGNORED = 1e4  # times the noise, for a scan that is only to be drawn
_FITTED = 4  # degrees of freedom that a scan loses


@dataclass(frozen=True, eq=False)
class Data:
    """A scan in units of its own range. `heard` is False if it shows no line."""

    scan: Scan
    heard: bool

    @cached_property
    def points(self) -> Points:
        return self.scan.averaged()

    @cached_property
    def middle(self) -> float:
        return float(np.median(self.scan.signal))

    @cached_property
    def unit(self) -> float:
        return float(np.ptp(self.scan.signal)) or 1.0

    @cached_property
    def signal(self) -> Array:
        return (self.points.signal - self.middle) / self.unit

    def errors(self, curve: Array) -> Array:
        """Of each point. Stated errors are widened if the shots scatter more than they allow."""
        scan, points = self.scan, self.points
        model = self.middle + self.unit * np.repeat(curve, points.shots.astype(int))
        pulls = (scan.signal - model) / (self.unit if scan.error is None else scan.error)
        scatter = math.sqrt(pulls @ pulls / (pulls.size - _FITTED))
        if scan.error is None:
            errors = scatter / np.sqrt(points.shots)
        else:
            errors = max(scatter, 1) * points.error / self.unit
        return np.asarray(np.hypot(errors, _TABLE_ERROR) * (1 if self.heard else _IGNORED))


@dataclass(frozen=True, eq=False)
class Solution:
    """Parameters as in `joint_model`, and the `errors` of the points that gave them."""

    models: Sequence[ScanModel]
    data: Sequence[Data]
    parameters: Array
    errors: Sequence[Array]

    @property
    def shared(self) -> Array:
        return self.parameters[: len(SHARED)]

    def information(self, *, under_none: bool = False) -> Array:
        frequencies = [each.points.frequency_khz for each in self.data]
        found = signals(self.models, frequencies, self.parameters, under_none=under_none)
        rows = np.vstack([x[1] / e[:, None] for x, e in zip(found, self.errors, strict=True)])
        return np.asarray(rows.T @ rows)

    def curve(self, index: int, frequency_khz: Array) -> Array:
        """In the unit of that scan."""
        own, data = self.parameters[len(SHARED) :].reshape(-1, OWN)[index], self.data[index]
        return (
            data.middle + data.unit * self.models[index].signal(frequency_khz, self.shared, own)[0]
        )


def solve(
    models: Sequence[ScanModel], data: Sequence[Data], shared: Array, priors: Array
) -> Solution:
    """Fit, predict afresh at the result, and fit again until that changes nothing."""
    found = _fit(models, data, shared, priors)
    for settled in _SETTLED:
        before = found.shared
        found = _fit([each.made_at(before) for each in found.models], data, before, priors)
        error = standard_errors(found.information(), priors)[INTERACTION]
        step = abs(found.shared[INTERACTION] - before[INTERACTION])
        if step < settled * error and all(
            abs(each.slide_khz(found.shared) - each.slide_khz(before)) < each.template.width_khz / 4
            for each in found.models
        ):
            return found
    raise SolverError(
        "the joint fit did not settle, so the predicted lines do not describe these scans: check "
        "the experiment and the pulse of each with `fit`"
    )


def _fit(
    models: Sequence[ScanModel], data: Sequence[Data], shared: Array, priors: Array
) -> Solution:
    frequencies = [each.points.frequency_khz for each in data]
    owns = []
    for model, each, frequency in zip(models, data, frequencies, strict=True):
        linear = model.signal(frequency, shared, np.zeros(OWN))[2][:, :2]
        owns.append([*np.linalg.lstsq(linear, each.signal)[0], *np.zeros(OWN - 2)])
    parameters = np.concatenate([shared, *owns])
    stated = np.append(AS_STATED, np.zeros(OWN * len(data)))
    measured = np.concatenate([each.signal for each in data])

    def residuals(trial: Array, errors: Array) -> Array:
        curves = np.concatenate([each[0] for each in signals(models, frequencies, trial)])
        return np.append((curves - measured) / errors, (trial - stated) / priors)

    def jacobian(trial: Array, errors: Array) -> Array:
        rows = np.vstack([each[1] for each in signals(models, frequencies, trial)])
        return np.vstack([rows / errors[:, None], np.diag(1 / priors)])

    # The noise that is read from the first curves is too large, and soon comes right.
    for _ in range(3):
        curves = signals(models, frequencies, parameters)
        errors = [each.errors(curve[0]) for each, curve in zip(data, curves, strict=True)]
        parameters = least_squares(
            residuals,
            parameters,
            jacobian,
            method="lm",
            x_scale="jac",
            ftol=1e-6,
            max_nfev=100,
            args=(np.concatenate(errors),),
        ).x
    return Solution(models, data, parameters, errors)
