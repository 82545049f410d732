"""Modulation pulses: the depth of the well is multiplied by 1 + ε·g(t)·cos(Ωt + φ)."""

import math
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from physics.arrays import Array
from physics.validation import checked_array, checked_number

PULSE_SHAPES = {
    "square": "on for the duration",
    "blackman": "a Blackman window that lasts the duration",
    "gaussian": "the duration is the full width at half maximum of the amplitude",
    "ramp": "a linear rise, a hold and a linear fall, which together last the duration",
    "exponential": "exp(−|t|/duration), rising and falling, so the duration is 1/η",
}
DURATIONS_MS = (1e-6, 1e7)
_BLACKMAN = (0.42, 0.5, 0.08)  # coefficients of cos(2π·j·t/duration)
_GAUSSIAN = 4 * math.log(2)


@dataclass(frozen=True, repr=False)
class Pulse:
    """An envelope g(t) of height 1, centred on t = 0, and a relative depth ε.

    shape: a key of `PULSE_SHAPES`, whose values say what `duration_ms` measures.
    ramp_ms: the length of each edge of the "ramp" shape.
    depth: ε, or None to let the plan choose it.
    """

    shape: str
    duration_ms: float
    _: KW_ONLY
    ramp_ms: float | None = None
    depth: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.shape, str) or self.shape.lower() not in PULSE_SHAPES:
            raise ValueError(
                f"shape must be one of {', '.join(PULSE_SHAPES)}, got {self.shape!r:.60}"
            )
        object.__setattr__(self, "shape", self.shape.lower())
        low, high = DURATIONS_MS
        duration = checked_number("duration_ms", self.duration_ms, at_least=low, at_most=high)
        checked = {"duration_ms": duration}
        if self.shape == "ramp":
            if self.ramp_ms is None:
                raise ValueError("ramp_ms is missing: the shape 'ramp' needs it")
            checked["ramp_ms"] = checked_number(
                "ramp_ms", self.ramp_ms, above=0, at_most=duration / 2
            )
        elif self.ramp_ms is not None:
            raise ValueError(f"ramp_ms applies only to the shape 'ramp', got {self.shape!r}")
        if self.depth is not None:
            checked["depth"] = checked_number("depth", self.depth, above=0, at_most=1)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def inputs(self) -> dict[str, str | float]:
        """The keyword arguments that were given."""
        pairs = ((each.name, getattr(self, each.name)) for each in fields(self))
        return {name: value for name, value in pairs if value is not None}

    @property
    def label(self) -> str:
        """The shape as it is written in a sentence."""
        return self.shape.title() if self.shape in ("blackman", "gaussian") else self.shape

    def envelope(self, time_ms: ArrayLike) -> Array:
        """g(t)."""
        t = np.abs(checked_array("time_ms", time_ms)) / self.duration_ms
        match self.shape:
            case "gaussian":
                return np.exp(-_GAUSSIAN * t * t)
            case "exponential":
                return np.exp(-t)
            case "blackman":
                inside = sum(c * np.cos(2 * np.pi * j * t) for j, c in enumerate(_BLACKMAN))
            case "ramp":
                inside = np.minimum(1.0, (0.5 - t) / self._edge)
            case _:
                inside = np.ones_like(t)
        return np.where(t <= 0.5, inside, 0.0)

    def transform(self, detuning_khz: ArrayLike) -> Array:
        """∫g(t)·exp(2πi·detuning·t) dt in ms, which is real since g is even."""
        x = checked_array("detuning_khz", detuning_khz) * self.duration_ms
        match self.shape:
            case "gaussian":
                shape = math.sqrt(math.pi / _GAUSSIAN) * np.exp(-((np.pi * x) ** 2) / _GAUSSIAN)
            case "exponential":
                shape = 2 / (1 + (2 * np.pi * x) ** 2)
            case "blackman":
                shape = _blackman_transform(x)
            case "ramp":
                middle = 1 - self._edge
                shape = middle * np.sinc(middle * x) * np.sinc(self._edge * x)
            case _:
                shape = np.sinc(x)
        return np.asarray(self.duration_ms * shape)

    @cached_property
    def width_khz(self) -> float:
        """The full width at half maximum that this pulse gives to a sharp line."""
        half_power = float(self.transform(0.0)) / math.sqrt(2)

        def excess(x: float) -> float:
            return float(self.transform(x / self.duration_ms)) - half_power

        return 2 * float(brentq(excess, 0.0, 1.0)) / self.duration_ms

    @property
    def effective_ms(self) -> float:
        """∫g² dt: how long the pulse drives at full power, in effect."""
        shares = {
            "blackman": _BLACKMAN[0] ** 2 + (_BLACKMAN[1] ** 2 + _BLACKMAN[2] ** 2) / 2,
            "gaussian": math.sqrt(math.pi / (2 * _GAUSSIAN)),
            "ramp": 1 - 4 * self._edge / 3,
        }
        return self.duration_ms * shares.get(self.shape, 1.0)

    def lasting(self, duration_ms: float) -> "Pulse":
        """The same shape stretched to another duration."""
        ramp = None if self.ramp_ms is None else self._edge * duration_ms
        return replace(self, duration_ms=duration_ms, ramp_ms=ramp)

    @property
    def _edge(self) -> float:
        return (self.ramp_ms or 0.0) / self.duration_ms

    def __repr__(self) -> str:
        return f"Pulse({', '.join(f'{k}={v!r}' for k, v in self.inputs.items())})"


def _blackman_transform(x: Array) -> Array:
    """The window's five shifted sinc functions, gathered so that they share one sine."""
    # Step off the removable poles at x = 1 and 2.
    x = np.abs(x)
    x = np.where(np.abs(x - np.rint(x)) < 1e-8, np.rint(x) + 1e-8, x)
    square = x * x
    poles = _BLACKMAN[0] - square * (_BLACKMAN[1] / (square - 1) - _BLACKMAN[2] / (square - 4))
    return np.asarray(np.sinc(x) * poles)
