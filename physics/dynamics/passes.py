"""One run through a pulse at a given resolution, and what it costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array, Indices
from physics.dynamics.modulation import Modulation
from physics.dynamics.motion import Motion
from physics.dynamics.states import momenta_needed, occupied_states, polynomials_needed
from physics.equilibrium.radial import mean_field_of
from physics.results.ground_state import GroundState

# The first pass, and the factors from each pass to the next. `make bench ARGS=dynamics-survey`
# compares the difference between two passes with the true error of the second.
_FIRST_TOLERANCE = 0.05
_TIGHTER = 8
_FINER = 1.6
# Linear for the longest pulse allowed, while its square still stands well above the rounding.
_PROBE_DEPTH = 1e-9


@dataclass(frozen=True, eq=False)
class Pass:
    """One run through the pulse. Each `level` has more momenta and shorter steps than the last."""

    ground: GroundState
    modulation: Modulation
    momenta: Indices
    polynomials: int
    tolerance: float

    @classmethod
    def at(cls, level: int, ground: GroundState, modulation: Modulation) -> "Pass":
        """The pass of that level, from 0."""
        field = mean_field_of(ground)
        momenta = momenta_needed(field, modulation.length, _FINER**level)
        polynomials = polynomials_needed(field, momenta, _FINER**level)
        return cls(ground, modulation, momenta, polynomials, _FIRST_TOLERANCE / _TIGHTER**level)

    @property
    def work(self) -> float:
        """About how many operations it takes: the evaluations of ∂d/∂t times the cost of one.

        The coefficients are rough fits to counted evaluations and to their times.
        """
        modulation, field = self.modulation, mean_field_of(self.ground)
        size, order, shaken = self.ground.subbands, self.polynomials, modulation.drive == "position"
        drive = modulation.depth * (math.sqrt(2 * size) if shaken else size / 2)
        exchange = np.abs(field.shifts).max()
        evaluations = modulation.length * (5 * (modulation.omega + 2) + 20 * drive + 150 * exchange)
        cost = 1e5 + self.momenta.sum() * size**2 * (4 * order + 60)
        if self.ground.gas.r_d:
            points = field.exchange.products.orbitals.shape[1]
            cost += (4 if shaken else 2) * points**2 * order * (4 * order + 6 * size)
        return float(evaluations * cost)

    def run(self, times: Array, after_step: Callable[[float], object]) -> tuple[Array, Array]:
        """The energy gained and the change of the density matrix at `times`, per particle."""
        motion, measured = self._motion(self.modulation), []
        for due, rows in motion.follow(times, self.tolerance, after_step):
            measured.append(motion.measure(due, rows))
        energy, change = map(np.concatenate, zip(*measured, strict=True))
        return energy, change

    def run_linear(self, times: Array) -> tuple[Array, Array]:
        """The energy and the change of the populations, from amplitudes linear in the depth.

        A very weak pulse gives those amplitudes. What changes sign with them scales with the
        depth, and the rest with its square.
        """
        motion = self._motion(replace(self.modulation, depth=_PROBE_DEPTH))
        gain, measured = self.modulation.depth / _PROBE_DEPTH, []
        for due, rows in motion.follow(times, self.tolerance, lambda time: None):
            (energy, plus), (_, minus) = motion.measure(due, rows), motion.measure(due, -rows)
            change = gain * (plus - minus) / 2 + gain**2 * (plus + minus) / 2
            measured.append((gain**2 * energy, np.einsum("taa->ta", change)))
        energy, change = map(np.concatenate, zip(*measured, strict=True))
        return energy, change

    def _motion(self, modulation: Modulation) -> Motion:
        field = mean_field_of(self.ground)
        states = occupied_states(field, self.momenta, self.polynomials)
        return Motion(self.ground.gas, field, states, modulation)
