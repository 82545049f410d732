"""Modulation pulses, in the units of the lab."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from physics.arrays import Array
from physics.model.envelopes import PULSE_SHAPES, Envelope, checked_ramp
from physics.model.wells import Drive, checked_drive
from physics.parameters import PULSE, check_fields, given_fields
from physics.validation import checked_array, checked_choice


@dataclass(frozen=True, repr=False)
class Pulse:
    """An envelope g(t) of height 1, centred on t = 0, and a depth ε.

    shape: "square", "blackman", "gaussian", "ramp" or "exponential".
    ramp_ms: the length of each edge of the "ramp" shape.
    depth: ε, or None to let the plan choose it.
    drive: "amplitude" multiplies the depth of the well by 1 + ε·g(t)·cos Ωt, and drives 0→2.
        "position" moves the well by ε·a⊥·g(t)·cos Ωt, and drives 0→1.

    >>> round(Pulse("square", duration_ms=1).width_khz, 3)
    0.886
    """

    shape: str
    duration_ms: float
    _: KW_ONLY
    ramp_ms: float | None = None
    depth: float | None = None
    drive: Drive = "amplitude"

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", checked_choice("shape", self.shape, PULSE_SHAPES))
        check_fields(self, {name: PULSE[name] for name in ("duration_ms", "depth")}, optional=False)
        ramp = checked_ramp("ramp_ms", self.ramp_ms, self.shape, self.duration_ms)
        object.__setattr__(self, "ramp_ms", ramp)
        checked_drive(self.drive)

    @property
    def inputs(self) -> dict[str, str | float]:
        """The keyword arguments that differ from their defaults."""
        return given_fields(self)

    @property
    def label(self) -> str:
        """The shape as it is written in a sentence."""
        return self.shape.title() if self.shape in ("blackman", "gaussian") else self.shape

    def envelope(self, time_ms: ArrayLike) -> Array:
        """g(t)."""
        return envelope_of(self)(checked_array("time_ms", time_ms) / self.duration_ms)

    def transform(self, detuning_khz: ArrayLike) -> Array:
        """∫g(t)·exp(2πi·detuning·t) dt in ms, which is real since g is even."""
        cycles = checked_array("detuning_khz", detuning_khz) * self.duration_ms
        return np.asarray(self.duration_ms * envelope_of(self).transform(cycles))

    @property
    def width_khz(self) -> float:
        """The full width at half maximum that this pulse gives to a sharp line."""
        return _half_power_width(envelope_of(self)) / self.duration_ms

    @property
    def effective_ms(self) -> float:
        """∫g² dt: how long the pulse drives at full power, in effect."""
        return self.duration_ms * envelope_of(self).power

    def lasting(self, duration_ms: float) -> "Pulse":
        """The same shape stretched to another duration."""
        ramp = None if self.ramp_ms is None else envelope_of(self).edge * duration_ms
        return replace(self, duration_ms=duration_ms, ramp_ms=ramp)

    def __repr__(self) -> str:
        return f"Pulse({', '.join(f'{k}={v!r}' for k, v in self.inputs.items())})"


def envelope_of(pulse: Pulse) -> Envelope:
    """The shape, with times in units of the duration."""
    return Envelope(pulse.shape, (pulse.ramp_ms or 0.0) / pulse.duration_ms)


@lru_cache(maxsize=32)
def _half_power_width(envelope: Envelope) -> float:
    def amplitude(cycles: float) -> float:
        return float(envelope.transform(np.array(cycles)))

    return 2 * float(brentq(lambda x: amplitude(x) - amplitude(0.0) / math.sqrt(2), 0.0, 1.0))
