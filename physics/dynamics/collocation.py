"""Gauss-Legendre collocation for y′ = f(t, y), with its own choice of step.

Over a step, f is the polynomial through its values at the Gauss nodes, and y is its integral. The
values are found by Picard's iteration, y ← y₀ + ∫f(t, y) dt. Each sweep evaluates all the nodes in
one call, which for small arrays is several times faster than the stages of a Runge-Kutta method,
taken one after another. The converged step keeps quadratic invariants such as the norm.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import legint, legvander

from physics.arrays import Array
from physics.errors import SolverError
from physics.model.polynomials import gauss_legendre

# Given times, the function that takes y at those times, one to a row, to f.
Equation = Callable[[Array], Callable[[Array], Array]]

NODES = 24
_MOST_SWEEPS = 12
_SHORTEST_STEP = 1e-6

_FRACTIONS, _WEIGHTS = gauss_legendre(NODES)
# From values at the nodes to Legendre coefficients, and to those of the integral from 0.
_TO_SERIES = (2 * np.arange(NODES) + 1)[:, None] * legvander(2 * _FRACTIONS - 1, NODES - 1).T
_TO_SERIES *= _WEIGHTS
_TO_INTEGRAL = legint(_TO_SERIES, lbnd=-1, scl=0.5)
_INTEGRAL_AT_NODES = legvander(2 * _FRACTIONS - 1, NODES) @ _TO_INTEGRAL


@dataclass(frozen=True, eq=False)
class Step:
    """The solution from `start` to `stop`: `initial` is y at the start, `rates` f at the nodes."""

    start: float
    stop: float
    initial: Array
    rates: Array

    def at(self, times: Array) -> Array:
        """y at `times`, one to a row."""
        length = self.stop - self.start
        integrals = legvander(2 * (times - self.start) / length - 1, NODES) @ _TO_INTEGRAL
        values: Array = self.initial + length * integrals @ self.rates
        return values


def integrate(
    equation: Equation,
    initial: Array,
    breaks: Array,
    *,
    allowed_at: Callable[[Array], Array],
    longest: float,
) -> Iterator[Step]:
    """Steps of at most `longest` from the first of `breaks` to the last, ending on each.

    An error e is acceptable if |e/allowed_at(y)| < 1. That holds for what the polynomial leaves
    unresolved within each step, and for the errors of the iteration summed over all steps.
    """
    value, slope, trial = initial, np.zeros_like(initial), longest / 2
    for time, end in pairwise(breaks):
        while time < end:
            pieces = math.ceil((end - time) / trial)
            stop = end if pieces == 1 else time + (end - time) / pieces
            length, allowed = stop - time, allowed_at(value)
            rates = _iterate(
                equation(time + length * _FRACTIONS),
                value,
                np.tile(slope, (NODES, 1)),
                length,
                allowed * max(length / np.ptp(breaks), 1e-7),
            )
            if rates is None:
                error, trial = math.inf, length / 2
                longest = 0.9 * length
            else:
                error = length / NODES * _size(_TO_SERIES[-2:] @ rates / allowed)
                growth = float(np.clip(0.95 * (error + 1e-30) ** -0.1, 0.5, 1.3))
                trial = min(growth * (trial if pieces == 1 and error < 1 else length), longest)
            if rates is not None and error < 1:
                yield Step(time, stop, value, rates)
                slope = _WEIGHTS @ rates
                time, value = stop, value + length * slope
            elif trial < _SHORTEST_STEP:
                raise SolverError(f"no time step is short enough at t = {time:g}")


def _iterate(
    rate: Callable[[Array], Array], initial: Array, rates: Array, length: float, allowed: Array
) -> Array | None:
    """f at the nodes, from the guess `rates`; None if the step is too long to converge."""
    integral = length * _INTEGRAL_AT_NODES
    increments, previous = integral @ rates, math.inf
    for sweep in range(_MOST_SWEEPS):
        rates = rate(initial + increments)
        change, increments = increments, integral @ rates
        size = _size((increments - change) / allowed)
        if sweep > 1 and size > previous:
            return None
        # The next change would be smaller than this one by about as much again.
        if size * (size / previous if sweep > 1 else 1) < 1:
            return rates
        previous = size
    return None


def _size(rows: Array) -> float:
    return math.sqrt(np.vecdot(rows, rows).max())
