"""What a plan finds, as numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from physics.advice import Advice
from physics.arrays import Array, read_only
from physics.gas import Gas
from physics.lab.planning.budget import Budget, Parts
from physics.lab.planning.lifetimes import Detection, Lifetimes
from physics.lab.planning.resonances import Broadening, Resonance
from physics.lab.planning.scan_list import (
    even_frequencies,
    search_range,
)
from physics.lab.planning.verdicts import Verdict
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import (
    SETTINGS,
    Uncertainties,
    relative_errors,
)
from physics.lab.signal.line_shape import LineShape
from physics.lab.signal.outcome import Signal
from physics.lab.signal.prediction import predict
from physics.lab.signal.sample import Sample, solve_sample
from physics.lab.signal.sensitivity import line_slopes_khz
from physics.lab.signal.unbound import ContinuumShift, unbound
from physics.results.peaks import summit
from physics.threads import single_threaded
from physics.validation import checked_array

_KEPT_WITHOUT_DIPOLE = (
    *("lattice_spacing_nm", "vertical", "levitation", "waist_um"),
    *("density_cm2", "number", "radial_hz", "temperature_nk"),
)


@dataclass(frozen=True)
class Convergence:
    """The worst figures among the gases solved."""

    subbands: int
    residual: float
    sum_rule_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """What to modulate at, how hard and for how long, and what to expect.

    pulse: the one given, or else the one chosen; `pulse_given` says which.
    peak_khz: where the predicted heating is largest. model_error_khz: how far off the model may
        put it, as one standard error. The errors of the inputs are not in that.
    saturation_shift_khz: how far the strength of the pulse moves the peak, mostly since excited
        particles interact differently. motion_shift_khz: how far their motion through the cloud
        moves it. Both are in `peak_khz`, and their two errors are in `model_error_khz`.
    depth: the modulation depth behind every signal here: the pulse's, or else the suggested one.
    suggested_depth: the depth that excites `excited_fraction` at the peak, or comes closest.
    suggested_fraction: the most that the suggested depth excites.
    pi_depth: the depth at which this pulse inverts the line; None if it cannot.
    resonances: first the line that makes the peak, then the others by their share.
    curve: the signal on an axis fine enough to draw.
    uniform_curve: the same for a uniform gas at the peak density.
    scan: the signal at the frequencies to measure, in the order of the shots.
    """

    experiment: Experiment
    gas: Gas
    pulse: Pulse
    excited_fraction: float
    depth: float
    suggested_depth: float
    suggested_fraction: float
    resonances: tuple[Resonance, ...]
    shift_verdict: Verdict
    second_exciton_verdict: Verdict
    curve: Signal
    uniform_curve: Signal
    scan: Signal
    convergence: Convergence
    warnings: tuple[Advice, ...]
    peak_khz: float
    model_error_khz: float
    saturation_shift_khz: float
    saturation_error_khz: float
    motion_shift_khz: float
    motion_error_khz: float
    pi_depth: float | None
    lifetimes: Lifetimes
    detection: Detection
    correlations: bool
    linear: bool
    uncertainties: Uncertainties
    _shape: LineShape = field(kw_only=True)
    _parts: Parts = field(kw_only=True)
    pulse_given: bool = field(kw_only=True)
    _continuum: ContinuumShift = field(kw_only=True)

    @property
    def resonance_khz(self) -> float:
        """The mean, over the particles, of the line that makes the peak."""
        return self.resonances[0].frequency_khz

    @property
    def broadening(self) -> Broadening:
        """The widths of that line."""
        return self.resonances[0].broadening

    @property
    def budget(self) -> Budget:
        """Four terms that add up to `resonance_khz`."""
        return Budget(**{term: sum(parts.values()) for term, parts in self._parts.items()})

    @property
    def budget_parts(self) -> Mapping[str, Mapping[str, float]]:
        """What each term of `budget` is made of, in kHz."""
        return MappingProxyType({k: MappingProxyType(v) for k, v in self._parts.items()})

    @property
    def line_errors_khz(self) -> Mapping[str, float]:
        """How far the line moves if each uncertain setting is one error higher."""
        moves = self._line_slopes * relative_errors(self.uncertainties)
        return MappingProxyType(dict(zip(SETTINGS, moves.tolist(), strict=True)))

    @property
    def first_scan_khz(self) -> Array:
        """Frequencies that find the line despite those errors. `scan` is for after that."""
        line, error = self.resonances[0], math.hypot(*self.line_errors_khz.values())
        error = math.hypot(error, self.model_error_khz)
        ends = search_range(self.peak_khz, line.width_khz, line.shift_khz, error)
        return read_only(even_frequencies(ends, line.width_khz))

    @cached_property
    def free_curve(self) -> Signal:
        """The signal of this pulse for the same number and trap, but with no dipole."""
        around = self.free_peak_khz + 2.5 * self.broadening.total * np.linspace(-1, 1, 121)
        return self._free_shape.signal(np.union1d(self.curve.frequency_khz, around[around > 0]))

    @cached_property
    def free_peak_khz(self) -> float:
        """Where that signal has the peak of this line."""
        line = self.resonances[0]
        reach = abs(line.shift_khz) + (line.broadening.cloud + self.pulse.width_khz) / 2
        axis = (
            self.peak_khz - line.shift_khz + min(reach, self.peak_khz / 2) * np.linspace(-1, 1, 41)
        )
        return summit(self._free_shape.heating, axis)[0]

    @property
    def continuum_khz(self) -> float:
        """The mean of the line that unbound particles and holes in the same bands would give."""
        return self.resonances[0].free_khz + self._continuum.mean

    @property
    def continuum_error_khz(self) -> float:
        """One standard error of that place, from what pair correlations may do to it."""
        return self._continuum.error

    @property
    def binding_khz(self) -> float | None:
        """How far the exciton lies above the mean of its continuum, averaged over the particles.

        It is negative for an exciton below its continuum, and None if no exciton makes the peak.
        """
        line = self.resonances[0]
        return line.shift_khz - self._continuum.mean if line.is_exciton else None

    @property
    def uniform_binding_khz(self) -> float | None:
        """The same at the peak density."""
        shift = self.budget.interactions - self._continuum.uniform
        return shift if self.resonances[0].is_exciton else None

    @cached_property
    def unbound_curve(self) -> Signal:
        """`unbound_signal` on an axis that covers both that line and the exciton."""
        line = self.resonances[0]
        reach = 1.5 * (self._continuum.width + line.width_khz) + line.broadening.beam
        around = self.continuum_khz + reach * np.linspace(-1, 1, 241)
        return self._unbound_shape.signal(np.union1d(self.curve.frequency_khz, around[around > 0]))

    def unbound_signal(self, frequency_khz: ArrayLike) -> Signal:
        """The signal of this pulse if interactions renormalised the bands but bound no exciton.

        It has the exciton's collisional width, which is the least that it could have.
        """
        return self._unbound_shape.signal(checked_array("frequency_khz", frequency_khz))

    @cached_property
    def _unbound_shape(self) -> LineShape:
        with single_threaded():
            sample = solve_sample(self.experiment, self.pulse.drive, correlations=self.correlations)
            return self._same_pulse_on(unbound(sample))

    def _same_pulse_on(self, sample: Sample) -> LineShape:
        return predict(sample, replace(self.pulse, depth=self.depth), linear=self.linear).shape

    @cached_property
    def _free_shape(self) -> LineShape:
        site = self.experiment.layer
        kept = {name: getattr(self.experiment, name) for name in _KEPT_WITHOUT_DIPOLE}
        free = Experiment(mass_u=site.mass_u, dipole_debye=0, trap_khz=site.trap_khz, **kept)
        with single_threaded():
            return self._same_pulse_on(solve_sample(free, self.pulse.drive, correlations=False))

    @cached_property
    def _line_slopes(self) -> Array:
        line, beam = self.resonances[0], self._parts["cloud"].get("beam", 0.0)
        with single_threaded():
            return line_slopes_khz(
                self.experiment,
                self.pulse.drive,
                line.transition,
                line.shift_khz,
                beam,
                correlations=self.correlations,
            )

    def signal(self, frequency_khz: ArrayLike) -> Signal:
        """The signal of this plan's pulse at any frequencies."""
        return self._shape.signal(checked_array("frequency_khz", frequency_khz))
