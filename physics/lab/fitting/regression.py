"""Least squares for signal = offset + scale·shape(frequency), with errors that can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import least_squares
from scipy.special import fdtrc

from physics.arrays import Array, Mask
from physics.errors import SolverError
from physics.lab.fitting.scan import Scan

# How often pure noise may pass for a resonance.
FALSE_ALARM = 1e-3


@dataclass(frozen=True, eq=False)
class Regression:
    """The best offset, scale and shape parameters, in that order, with their standard errors.

    significant: the shape fits better than a constant, beyond chance.
    patterned: neighbouring residuals move together, so the shape misses something.
    reduced_chi_square: None when the scan states no errors.
    """

    values: Array
    errors: Array
    significant: bool
    patterned: bool
    reduced_chi_square: float | None
    misfit: float


def stray_shots(scan: Scan) -> Mask:
    """Mark lone shots that lie further from their neighbours than any resonance could explain."""
    local = median_filter(scan.signal, size=5, mode="mirror")
    noise = np.percentile(np.abs(np.diff(scan.signal)), 68) / np.sqrt(2)
    stray = np.abs(scan.signal - local) > max(8 * noise, 2 * np.ptp(local))
    return np.asarray(stray & (stray.sum() <= scan.signal.size / 8))


def best_trial(signal: Array, shapes: Array) -> int:
    """The row of `shapes` that explains most of `signal` with a free offset and scale."""
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(shapes, axis=1)
    # A trial that barely reaches the scan would match noise with an enormous scale.
    floor = 1e-3 * norms.max() + np.finfo(float).tiny
    return int(np.argmax(np.abs(shapes @ (signal - signal.mean())) / (norms + floor)))


def regress(
    scan: Scan,
    shape: Callable[[Array], Array],
    slopes: Callable[[Array], Array],
    start: Array,
    bounds: tuple[Array, Array],
    tolerance: float,
) -> Regression:
    """Fit every shot. `slopes` gives ∂shape/∂parameter, one column for each parameter.

    The scatter of two or three repeats is too poor an estimate to weight them by, so shots count
    equally unless the scan states errors. Errors grow with the residuals, and never shrink below
    what stated errors imply.
    """
    middle, spread = float(scan.signal.mean()), float(scan.signal.std()) or 1.0
    signal = (scan.signal - middle) / spread
    weight = np.ones(signal.size) if scan.error is None else spread / scan.error
    norm = float(np.median(weight))
    weight = weight / norm

    def residuals(p: Array) -> Array:
        return np.asarray(weight * (p[0] + p[1] * shape(p[2:]) - signal))

    def jacobian(p: Array) -> Array:
        columns = [np.ones(signal.size), shape(p[2:]), p[1] * slopes(p[2:])]
        return np.asarray(weight[:, None] * np.column_stack(columns))

    linear = np.linalg.lstsq(np.column_stack([weight, weight * shape(start)]), weight * signal)[0]
    free = np.full(2, np.inf)
    result = least_squares(
        residuals,
        np.concatenate([linear, start]),
        jacobian,
        bounds=(np.concatenate([-free, bounds[0]]), np.concatenate([free, bounds[1]])),
        x_scale="jac",
        ftol=tolerance,
        xtol=tolerance,
    )
    freedom = signal.size - result.x.size
    misfit = float(result.fun @ result.fun)
    constant = float(np.sum((weight * (signal - np.average(signal, weights=weight**2))) ** 2))
    variance = max(misfit / freedom, 0.0 if scan.error is None else norm**-2, 1e-24)
    significant = _beats_chance(scan, constant - misfit, variance, result.x.size - 1, freedom)
    if significant and not result.success:
        raise SolverError(f"the fit did not converge: {result.message}")
    units = np.array([spread, spread, *np.ones(start.size)])
    values = result.x * units
    values[0] += middle
    correlation = float(result.fun[1:] @ result.fun[:-1]) / max(misfit, 1e-6 * constant, 1e-300)
    return Regression(
        values=values,
        errors=units * np.sqrt(variance * _unit_variances(result.jac)),
        significant=significant,
        patterned=bool(correlation > 2.7 / np.sqrt(signal.size)),
        reduced_chi_square=None if scan.error is None else misfit * norm**2 / freedom,
        misfit=misfit,
    )


def _beats_chance(scan: Scan, gain: float, variance: float, extra: int, freedom: int) -> bool:
    """An F test against a constant, allowing for a line that could have sat at any frequency."""
    places = np.unique(scan.frequency_khz).size / 4
    return bool(places * fdtrc(extra, freedom, max(gain, 0.0) / extra / variance) < FALSE_ALARM)


def _unit_variances(jacobian: Array) -> Array:
    """The diagonal of (JᵀJ)⁻¹, which is enormous for a parameter that the data leave free."""
    norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-30)
    _, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    scaled = directions / np.maximum(singular, 1e-15)[:, None]
    return np.asarray(np.sum(scaled**2, axis=0) / norms**2)
