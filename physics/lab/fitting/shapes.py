"""The shapes of a free line, and the baselines under it.

A shape is a function of x = (frequency − centre)/width. All but Rabi's are 1 at x = 0, and fall to
a half at two points that are 1 apart. Penalties are in units of χ²: a shape or baseline is chosen
only if it gains that much over the plainest one. `python -m benchmarks fitting` checks them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array

_SINC_WIDTH = 0.8858929  # the full width of sinc²(x) at half maximum
_GAUSSIAN = -4 * np.log(2)


@dataclass(frozen=True, eq=False)
class Shape:
    """extras: the start, least and greatest value of each argument of `profile` after x."""

    label: str
    profile: Callable[..., Array]
    penalty: float
    extras: tuple[tuple[float, float, float], ...] = ()


@dataclass(frozen=True)
class Baseline:
    """A polynomial in the frequency."""

    name: str
    terms: int
    penalty: float


def _lorentzian(x: Array) -> Array:
    return 0.25 / (0.25 + x * x)


def _gaussian(x: Array) -> Array:
    return np.asarray(np.exp(np.maximum(_GAUSSIAN * x * x, -140.0)))


def _voigt(x: Array, tails: float) -> Array:
    """The usual approximation: a share `tails` of a Lorentzian, and the rest Gaussian."""
    return tails * _lorentzian(x) + (1 - tails) * _gaussian(x)


def _lopsided(x: Array, tails: float, skew: float) -> Array:
    """Half widths of (1 ± skew)/2 above and below the top."""
    return _voigt(x / (1 + skew * np.sign(x)), tails)


def _saturated(x: Array, tails: float, log_depth: float) -> Array:
    """1 − exp(−depth·line), as when nearly all particles are lost on resonance."""
    depth = np.exp(log_depth)
    top = -np.expm1(-depth)
    half = -np.log1p(-top / 2) / depth  # the height of the line where the signal is top/2
    line = tails * _lorentzian(x * np.sqrt(1 / half - 1))
    line += (1 - tails) * _gaussian(x * np.sqrt(-np.log2(half)))
    return np.asarray(-np.expm1(-depth * line) / top)


def _rabi(x: Array, area: float) -> Array:
    """Ω²/W²·sin²(W·t/2) with W² = Ω² + δ², up to a factor, for a square pulse with Ω·t = area·π."""
    phase = np.pi * np.sqrt((_SINC_WIDTH * x) ** 2 + area**2 / 4) + 1e-30
    return np.asarray((np.sin(phase) / phase) ** 2)


_TAILS = (0.5, 0.0, 1.0)
SHAPES = {
    "lorentzian": Shape("Lorentzian", _lorentzian, 0),
    "gaussian": Shape("Gaussian", _gaussian, 3),
    "voigt": Shape("Voigt", _voigt, 6, (_TAILS,)),
    "sinc": Shape("sinc²", lambda x: _rabi(x, 0.0), 5),
    "rabi": Shape("Rabi", _rabi, 8, ((1.0, 0.2, 8.0),)),
    "saturated": Shape("saturated", _saturated, 10, (_TAILS, (1.0, -1.0, 4.0))),
    "lopsided": Shape("lopsided", _lopsided, 9, (_TAILS, (0.0, -0.9, 0.9))),
}
BASELINES = {
    each.name: each
    for each in (Baseline("flat", 1, 0), Baseline("sloping", 2, 3), Baseline("curved", 3, 9))
}
