"""Least squares for signal = design(parameters) @ amplitudes, and the choice between such models.

The amplitudes are solved for at every step (variable projection), so only the few nonlinear
parameters need a start. Nothing here knows of frequencies: the rows may come from several scans.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import leastsq

from physics.arrays import Array
from physics.lab.fitting.noise import Noise
from physics.lab.fitting.result import Estimate
from physics.lab.fitting.samples import Observations, Samples


@dataclass(frozen=True, eq=False)
class Regression:
    """The best fit. In the `jacobian`, amplitudes come before parameters."""

    observations: Observations
    amplitudes: Array
    parameters: Array
    residuals: Array
    jacobian: Array

    @cached_property
    def noise(self) -> Noise:
        return Noise(self.observations, self.residuals, self.jacobian.shape[1])

    def error(self, gradient: Array) -> float:
        """Of a quantity with this gradient. It is enormous if the data leave that free."""
        return math.sqrt(self.noise.variance) * float(np.linalg.norm(self._inverse @ gradient))

    @cached_property
    def _inverse(self) -> Array:
        """A square root of (JᵀJ)⁻¹."""
        jacobian = self.observations.whitened(self.jacobian)
        norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-100)
        _, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
        return np.asarray(directions / np.maximum(singular, 1e-12)[:, None] / norms)


def regress(
    observations: Observations,
    design: Callable[[Array], Array],
    slopes: Callable[[Array, Array], Array],
    start: Array,
    bounds: tuple[Array, Array],
    *,
    tolerance: float = 1e-10,
    steps: int = 100,
) -> Regression:
    """Levenberg-Marquardt within bounds. After `steps` it returns the best so far.

    design(parameters): a column for each amplitude.
    slopes(parameters, amplitudes): ∂signal/∂parameter, a column for each parameter.
    """
    target = observations.whitened(observations.signal)
    # Each parameter is middle + half·sin(angle), which keeps it within its bounds.
    middle, half = (bounds[1] + bounds[0]) / 2, (bounds[1] - bounds[0]) / 2
    origin = np.arcsin(np.clip((start - middle) / half, -0.9999, 0.9999))

    @lru_cache(maxsize=2)
    def solved(*turns: float) -> tuple[Array, Array, Array, Array, Array]:
        parameters = middle + half * np.sin(origin + turns)
        columns = observations.whitened(design(parameters))
        gram = columns.T @ columns
        # The slight ridge keeps coinciding or vanishing columns solvable.
        gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + 1e-12) + 1e-60
        inverse = np.asarray(np.linalg.solve(gram, columns.T), float)
        amplitudes = inverse @ target
        return parameters, amplitudes, columns, inverse, target - columns @ amplitudes

    def jacobian(turns: Array) -> Array:
        parameters, amplitudes, columns, inverse, _ = solved(*turns)
        moved = observations.whitened(slopes(parameters, amplitudes)) * (
            half * np.cos(origin + turns)
        )
        return np.asarray(columns @ (inverse @ moved) - moved)

    turns = np.zeros(start.size)
    if start.size:
        with np.errstate(all="ignore"):  # in the covariance that it computes, which is not used
            turns = leastsq(
                lambda turns: solved(*turns)[-1].copy(),
                turns,
                Dfun=jacobian,
                full_output=True,  # or it warns on reaching `maxfev`
                ftol=tolerance,
                xtol=tolerance,
                maxfev=steps,
                factor=float(np.linalg.norm(solved(*turns)[-1])) or 1.0,
            )[0]
    parameters, amplitudes = solved(*np.nan_to_num(turns))[:2]
    columns = design(parameters)
    full = np.hstack([columns, slopes(parameters, amplitudes)])
    residuals = observations.signal - columns @ amplitudes
    return Regression(observations, amplitudes, parameters, residuals, full)


def regress_linear(observations: Observations, columns: Array) -> Regression:
    """For a model that has nothing but amplitudes."""
    target = observations.whitened(observations.signal)
    amplitudes = np.asarray(np.linalg.lstsq(observations.whitened(columns), target)[0], float)
    residuals = observations.signal - columns @ amplitudes
    return Regression(observations, amplitudes, np.empty(0), residuals, columns)


def gains(observations: Observations, present: Array, trials: Array) -> Array:
    """How far each row of `trials` would lower the misfit, beside the `present` columns."""
    basis = np.linalg.qr(observations.whitened(present))[0]
    target, trials = observations.whitened(observations.signal), observations.whitened(trials.T).T
    norms = np.einsum("ij,ij->i", trials, trials)
    # A trial that barely adds anything would match noise with an enormous amplitude.
    left = norms - np.sum((trials @ basis) ** 2, axis=1) + 1e-4 * norms + 1e-8 * norms.max()
    return np.asarray((trials @ (target - basis @ (basis.T @ target))) ** 2 / (left + 1e-300))


def baseline_at(
    samples: Samples, regression: Regression, columns: range, frequency_khz: float
) -> Estimate:
    """The polynomial whose coefficients are these `columns` of the amplitudes."""
    gradient = np.zeros(regression.jacobian.shape[1])
    gradient[columns] = samples.powers(np.array([frequency_khz]), len(columns))[0]
    value = float(gradient[columns] @ regression.amplitudes[columns])
    return Estimate(samples.level + samples.unit * value, samples.unit * regression.error(gradient))


def error_among(value: float, rivals: Sequence[tuple[float, float, float]]) -> float:
    """The error of `value` when the model is in doubt too. Each rival is (score, value, error).

    It is the root mean square distance to the truth, with the models weighted by exp(−score/2).
    """
    scores, values, errors = np.transpose(rivals)
    weights = np.exp((scores.min() - scores) / 2)
    return math.sqrt(np.average(errors**2 + (values - value) ** 2, weights=weights))
