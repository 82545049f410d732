"""The shapes of a pulse: g(t) of height 1, centred on t = 0, with t in units of its duration."""

import math
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array
from physics.validation import checked_number, refusal_of

PULSE_SHAPES = {
    "square": "on for the duration",
    "blackman": "a Blackman window that lasts the duration",
    "gaussian": "the duration is the full width at half maximum of the amplitude",
    "ramp": "a linear rise, a hold and a linear fall, which together last the duration",
    "exponential": "exp(−|t|/duration), rising and falling, so the duration is 1/η",
}
_BLACKMAN = (0.42, 0.5, 0.08)  # coefficients of cos(2π·j·t)
_GAUSSIAN = 4 * math.log(2)


def checked_ramp(name: str, ramp: float | None, shape: str, duration: float) -> float | None:
    """The length of each edge, which the shape "ramp" needs and no other takes."""
    if shape == "ramp" and ramp is None:
        raise refusal_of(name, "missing", "is missing: the shape 'ramp' needs it")
    if shape != "ramp" and ramp is not None:
        raise refusal_of(name, "does_not_apply", f"applies only to the shape 'ramp', got {shape!r}")
    return None if ramp is None else checked_number(name, ramp, above=0, at_most=duration / 2)


@dataclass(frozen=True)
class Envelope:
    """`shape` is a key of `PULSE_SHAPES`; `edge` is the length of each edge of a ramp."""

    shape: str
    edge: float = 0.0

    def __call__(self, time: Array) -> Array:
        """g(t)."""
        t = np.abs(time)
        match self.shape:
            case "gaussian":
                return np.exp(-_GAUSSIAN * t * t)
            case "exponential":
                return np.exp(-t)
            case "blackman":
                constant, first, second = _BLACKMAN
                inside = constant + first * np.cos(2 * np.pi * t) + second * np.cos(4 * np.pi * t)
            case "ramp":
                inside = np.minimum(1.0, (0.5 - t) / self.edge)
            case _:
                inside = np.ones_like(t)
        return np.where(t <= 0.5, inside, 0.0)

    def transform(self, frequency: Array) -> Array:
        """∫g(t)·exp(2πi·frequency·t) dt, which is real since g is even."""
        match self.shape:
            case "gaussian":
                exponent = -((np.pi * frequency) ** 2) / _GAUSSIAN
                return math.sqrt(math.pi / _GAUSSIAN) * np.exp(exponent)
            case "exponential":
                return 2 / (1 + (2 * np.pi * frequency) ** 2)
            case "blackman":
                return _blackman_transform(frequency)
            case "ramp":
                middle = 1 - self.edge
                return middle * np.sinc(middle * frequency) * np.sinc(self.edge * frequency)
            case _:
                return np.sinc(frequency)

    @property
    def power(self) -> float:
        """∫g² dt."""
        return {
            "blackman": _BLACKMAN[0] ** 2 + (_BLACKMAN[1] ** 2 + _BLACKMAN[2] ** 2) / 2,
            "gaussian": math.sqrt(math.pi / (2 * _GAUSSIAN)),
            "ramp": 1 - 4 * self.edge / 3,
        }.get(self.shape, 1.0)

    @property
    def breaks(self) -> Array:
        """The start, the corners and the end, rising: g is smooth between them.

        The two endless shapes are cut where the tails left out hold about 1e-4 of ∫g dt or less.
        """
        half = {"gaussian": [2.0], "exponential": [0.0, 9.0], "ramp": [0.5 - self.edge, 0.5]}
        return np.unique(np.outer([-1, 1], half.get(self.shape, [0.5])))


def _blackman_transform(x: Array) -> Array:
    """The window's five shifted sinc functions, gathered so that they share one sine."""
    # Step off the removable poles at x = 1 and 2.
    x = np.abs(x)
    x = np.where(np.abs(x - np.rint(x)) < 1e-8, np.rint(x) + 1e-8, x)
    square = x * x
    poles = _BLACKMAN[0] - square * (_BLACKMAN[1] / (square - 1) - _BLACKMAN[2] / (square - 4))
    return np.asarray(np.sinc(x) * poles)
