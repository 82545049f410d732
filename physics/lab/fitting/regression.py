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

_FEW = 14  # fewer points cannot gauge their own scatter, so repeats or errors make up the number


@dataclass(frozen=True, eq=False)
class Observations:
    """Signals, and weights that go as one over their errors.

    known_variance, known_freedom: what repeats or stated errors say of the variance of a weighted
        signal, and how many degrees of freedom that is worth; 0 if there are neither.
    is_stated: errors never shrink below what `known_variance` implies.
    resolution: weighted residuals smaller than this are no evidence for a larger model.
    """

    signal: Array
    weight: Array
    known_variance: float
    known_freedom: float
    is_stated: bool
    resolution: float


@dataclass(frozen=True, eq=False)
class Regression:
    """The best fit. `residuals` and `jacobian` are weighted; amplitudes come before parameters."""

    observations: Observations
    amplitudes: Array
    parameters: Array
    residuals: Array
    jacobian: Array

    @cached_property
    def misfit(self) -> float:
        floor = self.residuals.size * self.observations.resolution**2
        return float(self.residuals @ self.residuals) + floor

    @property
    def freedom(self) -> int:
        return int(self.residuals.size - self.jacobian.shape[1])

    @property
    def correlation(self) -> float:
        """Of neighbouring residuals."""
        return float(self.residuals[1:] @ self.residuals[:-1]) / self.misfit

    @property
    def patterned(self) -> bool:
        """Whether the model misses something: residuals move together, or exceed the repeats'."""
        known = self.observations
        limit = 4 * (1 + 8 / max(known.known_freedom, 1) + 4 / max(self.freedom, 1))
        excessive = self._excess > limit and known.known_freedom > 0 and not known.is_stated
        return excessive or self.correlation > max(2.7 / math.sqrt(self.residuals.size), 0.1)

    def outdone_by(self, other: "Regression") -> bool:
        """Whether another model of the same observations fits far better than its size explains."""
        return self.score(0) - other.score(0) > 16 + 3 * max(self.freedom - other.freedom, 0)

    @cached_property
    def variance(self) -> float:
        """Of one weighted signal, raised where the residuals are not independent."""
        known = self.observations
        squares, freedom = float(self.residuals @ self.residuals), max(self.freedom, 1)
        if known.is_stated:
            variance = max(squares / freedom, known.known_variance)
        else:
            extra = known.known_freedom * (self._excess < 1 + 2 * math.sqrt(2 / freedom))
            # Two fewer gives the variance of Student's t, since the noise is itself an estimate.
            variance = (squares + extra * known.known_variance) / max(freedom + extra - 2, 0.5)
        together = min(max(self.correlation, 0.0), 0.9) if self.patterned else 0.0
        return max(variance * (1 + together) / (1 - together), (1e-9 * known.resolution) ** 2)

    def error(self, gradient: Array) -> float:
        """Of a quantity with this gradient. It is enormous if the data leave that free."""
        return math.sqrt(self.variance) * float(np.linalg.norm(self._inverse @ gradient))

    def error_of(self, index: int) -> float:
        return self.error(np.eye(self.jacobian.shape[1])[index])

    def score(self, penalty: float) -> float:
        """−2·ln(likelihood) with the noise unknown, plus the model's `penalty`. Lower is better.

        The residuals may scatter more than repeats or stated errors say, but not less. With few
        points a parameter gains more by chance, and the penalty grows to match.
        """
        known, count = self.observations, self.residuals.size
        variance, least = known.known_variance, min(known.known_freedom, max(_FEW - count, 0))
        extra = known.known_freedom if self.misfit / count < variance else least
        pooled = (self.misfit + extra * variance) / (count + extra)
        deviance = count * math.log(pooled) + (extra and extra * math.log(pooled / variance))
        total = count + (known.known_freedom if self._excess < 3 else least)
        used = range(1, self.jacobian.shape[1] + 1)
        return deviance + penalty * sum(total / max(total - k - 1, 0.5) for k in used) / len(used)

    @property
    def _excess(self) -> float:
        known = self.observations.known_variance
        return self.misfit / max(self.freedom, 1) / known if known else math.inf

    @cached_property
    def _inverse(self) -> Array:
        """A square root of (JᵀJ)⁻¹."""
        norms = np.maximum(np.linalg.norm(self.jacobian, axis=0), 1e-100)
        _, singular, directions = np.linalg.svd(self.jacobian / norms, full_matrices=False)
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
    weight, target = observations.weight[:, None], observations.weight * observations.signal
    # Each parameter is middle + half·sin(angle), which keeps it within its bounds.
    middle, half = (bounds[1] + bounds[0]) / 2, (bounds[1] - bounds[0]) / 2
    origin = np.arcsin(np.clip((start - middle) / half, -0.9999, 0.9999))

    @lru_cache(maxsize=2)
    def solved(*turns: float) -> tuple[Array, Array, Array, Array, Array]:
        parameters = middle + half * np.sin(origin + turns)
        columns = weight * design(parameters)
        gram = columns.T @ columns
        # The slight ridge keeps coinciding or vanishing columns solvable.
        gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + 1e-12) + 1e-60
        inverse = np.asarray(np.linalg.solve(gram, columns.T), float)
        amplitudes = inverse @ target
        return parameters, amplitudes, columns, inverse, target - columns @ amplitudes

    def jacobian(turns: Array) -> Array:
        parameters, amplitudes, columns, inverse, _ = solved(*turns)
        moved = weight * slopes(parameters, amplitudes) * (half * np.cos(origin + turns))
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
    parameters, amplitudes, columns, _, residuals = solved(*np.nan_to_num(turns))
    full = np.hstack([columns, weight * slopes(parameters, amplitudes)])
    return Regression(observations, amplitudes, parameters, residuals, full)


def regress_linear(observations: Observations, columns: Array) -> Regression:
    """For a model that has nothing but amplitudes."""
    weighted, target = (
        observations.weight[:, None] * columns,
        observations.weight * observations.signal,
    )
    amplitudes = np.asarray(np.linalg.lstsq(weighted, target)[0], float)
    return Regression(
        observations, amplitudes, np.empty(0), target - weighted @ amplitudes, weighted
    )


def gains(observations: Observations, present: Array, trials: Array) -> Array:
    """How far each row of `trials` would lower the misfit, beside the `present` columns."""
    basis = np.linalg.qr(observations.weight[:, None] * present)[0]
    target = observations.weight * observations.signal
    trials = trials * observations.weight
    norms = np.einsum("ij,ij->i", trials, trials)
    # A trial that barely adds anything would match noise with an enormous amplitude.
    left = norms - np.sum((trials @ basis) ** 2, axis=1) + 1e-4 * norms + 1e-8 * norms.max()
    return np.asarray((trials @ (target - basis @ (basis.T @ target))) ** 2 / (left + 1e-300))


def error_among(value: float, rivals: Sequence[tuple[float, float, float]]) -> float:
    """The error of `value` when the model is in doubt too. Each rival is (score, value, error).

    It is the root mean square distance to the truth, with the models weighted by exp(−score/2).
    """
    scores, values, errors = np.transpose(rivals)
    weights = np.exp((scores.min() - scores) / 2)
    return math.sqrt(np.average(errors**2 + (values - value) ** 2, weights=weights))
