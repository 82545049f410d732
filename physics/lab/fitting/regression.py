"""Least squares for signal = design(parameters) @ amplitudes, and the choice between such models.

The amplitudes are solved for at every step (variable projection), so only the few nonlinear
parameters need a start. Nothing here knows of frequencies: the rows may come from several scans.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgesv

from physics.arrays import Array, Indices
from physics.lab.fitting.noise import Noise
from physics.lab.fitting.samples import Observations

_DAMPING = 0.01  # of the first step, and of one after a setback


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
    model: Callable[[Array], Array],
    owners: Indices,
    start: Array,
    lowest: Callable[[Array], Array],
    highest: Array,
    *,
    settled: Callable[[float], float],
    steps: int,
) -> Regression:
    """Levenberg-Marquardt within bounds. After `steps` it returns the best so far.

    model(parameters): a row for each amplitude, and then for each parameter the derivative of the
        one row that it shapes. `owners` are those rows.
    lowest(parameters): the lower bound of each, which may depend on the others.
    settled(misfit): the gain that is not worth another step.
    """

    def solved(parameters: Array) -> tuple[Array, Array, Array]:
        """The rows, the amplitudes, and the products of the slopes and the residuals."""
        rows = model(parameters)
        white = observations.whitened(np.concatenate([rows, observations.signal[None]]).T).T
        count = len(rows) - owners.size
        products = white[:count] @ white.T
        # The slight ridge keeps coinciding or vanishing columns solvable.
        mix = _solution(products[:, :count], 1e-12 * products.diagonal(), products[:, count:])
        left = white[count:] - mix.T @ white[:count]
        left[:-1] *= mix[owners, -1:]
        return rows, mix[:, -1], left @ left.T

    def within(parameters: Array) -> tuple[Array, Array]:
        low = lowest(parameters)
        return np.minimum(np.maximum(parameters, low), highest), low

    (parameters, low), damping, scale = within(start), _DAMPING, np.zeros(start.size)
    rows, amplitudes, products = solved(parameters)
    for _ in range(steps if start.size else 0):
        matrix, gradient, misfit = products[:-1, :-1], products[-1, :-1], products[-1, -1]
        # A parameter whose slope fades would leap, so it keeps the damping of its steepest.
        scale = np.maximum(scale, matrix.diagonal())
        held = np.where(gradient > 0, parameters >= highest, parameters <= low)
        step = _solution(matrix, scale * (damping + 1e30 * held), gradient)
        if not (promised := step @ gradient) > settled(misfit):
            break
        moved = within(parameters + step)
        trial = solved(moved[0])
        if (gained := (misfit - trial[-1][-1, -1]) / promised) > 0:
            (parameters, low), (rows, amplitudes, products) = moved, trial
        damping = damping / 5 if gained > 0.5 else max(damping, _DAMPING) * (2 if gained > 0 else 8)
    residuals = observations.signal - amplitudes @ rows[: amplitudes.size]
    jacobian = rows.T * np.append(np.ones(amplitudes.size), amplitudes[owners])
    return Regression(observations, amplitudes, parameters, residuals, jacobian)


def _solution(matrix: Array, ridge: Array, right: Array) -> Array:
    matrix = matrix.copy()
    matrix.ravel()[:: len(matrix) + 1] += ridge + 1e-60
    return np.asarray(dgesv(matrix, right)[2])  # np.linalg.solve spends longer on its checks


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


def error_among(value: float, rivals: Sequence[tuple[float, float, float]]) -> float:
    """The error of `value` when the model is in doubt too. Each rival is (score, value, error).

    It is the root mean square distance to the truth, with the models weighted by exp(−score/2).
    """
    scores, values, errors = np.transpose(rivals)
    weights = np.exp((scores.min() - scores) / 2)
    return math.sqrt(np.average(errors**2 + (values - value) ** 2, weights=weights))
