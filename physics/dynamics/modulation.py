"""A pulse in trap units, and the change that it makes to the well."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from physics.arrays import Array
from physics.model import lattice
from physics.model.envelopes import PULSE_SHAPES, Envelope, checked_ramp
from physics.model.wells import Drive, Well
from physics.parameters import MODULATION, check_fields
from physics.validation import checked_choice

_USUAL_RAMP = 0.25
# An amplitude modulation deeper than 1 would turn the well over.
_DEPTHS = {"amplitude": replace(MODULATION["depth"], high=1), "position": MODULATION["depth"]}


@dataclass(frozen=True)
class Modulation:
    """The signal s(t) = depth·g(t)·cos Ωt, with t in 1/ω_trap from the start of the pulse.

    The amplitude drive multiplies the well by 1 + s. The position drive moves it to z = s·a⊥.
    """

    omega: float
    depth: float
    periods: float
    shape: str
    drive: Drive
    ramp_periods: float | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", checked_choice("shape", self.shape, PULSE_SHAPES))
        # Each number meets only the limit that holds for this pulse, so it is never told of two.
        rows = {name: MODULATION[name] for name in ("omega", "periods")}
        check_fields(self, rows | {"depth": _DEPTHS[self.drive]}, optional=False)
        usual = _USUAL_RAMP * self.periods if self.shape == "ramp" else None
        ramp = usual if self.ramp_periods is None else self.ramp_periods
        ramp = checked_ramp("ramp_periods", ramp, self.shape, self.periods)
        object.__setattr__(self, "ramp_periods", ramp)

    @property
    def breaks(self) -> Array:
        """0, the times of the envelope's corners, and the end."""
        return 2 * math.pi * self.periods * (self.envelope.breaks - self._start)

    @property
    def length(self) -> float:
        """The time at which the pulse ends."""
        return float(self.breaks[-1])

    def signal(self, time: Array) -> Array:
        """s(t), from 0 to `length`."""
        # Rounding must not carry the last instant past the edge of a square pulse.
        scaled = np.minimum(self._start + time / (2 * math.pi * self.periods), -self._start)
        return self.depth * self.envelope(scaled) * np.cos(self.omega * time)

    def potential_in(self, well: Well) -> Callable[[Array], Array]:
        """s ↦ ⟨a|δV|b⟩, up to a constant. With V = sin²(kz)/2k², and k → 0 for a harmonic well:

        amplitude:  δV = s·V
        position:   δV = V(z − s) − V(z) = −V′(z)·sin(2ks)/2k − 2V(z)·sin²(ks)
        """
        potential = well.drive_matrix("amplitude") / 2
        if self.drive == "amplitude":
            return lambda s: np.multiply.outer(s, potential)
        if well.lattice_depth is None:
            position = well.drive_matrix("position")
            return lambda s: np.multiply.outer(-s, position)
        k = lattice.wavenumber(well.lattice_depth)
        slope = well.matrix(np.sin(2 * k * well.samples[0]) / (2 * k), parity=1)
        return lambda s: (
            np.multiply.outer(-np.sin(2 * k * s) / (2 * k), slope)
            - np.multiply.outer(2 * np.sin(k * s) ** 2, potential)
        )

    @cached_property
    def envelope(self) -> Envelope:
        """g(t), with t in units of `periods`."""
        return Envelope(self.shape, (self.ramp_periods or 0.0) / self.periods)

    @cached_property
    def _start(self) -> float:
        return float(self.envelope.breaks[0])
