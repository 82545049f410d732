"""From an experiment to the frequency, the pulse and the scan that will show its excitons."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType

from numpy.typing import ArrayLike

from physics.arrays import Array, read_only
from physics.gas import Gas
from physics.lab.planning.budget import Budget, Parts, budget_parts, model_error_khz
from physics.lab.planning.durations import probing_pulse
from physics.lab.planning.lifetimes import Detection, Lifetimes, detection_for, lifetimes_of
from physics.lab.planning.pulse_choice import pi_depth, suitable_pulse
from physics.lab.planning.resonances import Broadening, Resonance, relaxation_khz, resonances_of
from physics.lab.planning.scan_list import (
    curve_frequencies,
    even_frequencies,
    scan_frequencies,
    search_range,
    shot_order,
)
from physics.lab.planning.summary import summarise
from physics.lab.planning.verdicts import Judge, Verdict
from physics.lab.planning.warnings import gas_warnings, pulse_warnings
from physics.lab.setup.cloud import Cloud
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import (
    SETTINGS,
    USUAL,
    Uncertainties,
    check_uncertainties,
    relative_errors,
)
from physics.lab.signal.excitons import excitons_of
from physics.lab.signal.line_shape import LineShape, check_duration
from physics.lab.signal.outcome import Signal
from physics.lab.signal.prediction import EXCITED_FRACTION, Prediction, Spectrum
from physics.lab.signal.sample import solve_sample
from physics.lab.signal.sensitivity import line_slopes_khz
from physics.parameters import SCAN
from physics.progress import begin_stage
from physics.tables.layouts import PLAN_TABLE
from physics.tables.tabular import Tabular
from physics.threads import single_threaded
from physics.validation import checked_array, checked_flag

POINTS = int(SCAN["points"].default or 0)


@dataclass(frozen=True)
class Convergence:
    """The worst figures among the gases solved."""

    subbands: int
    residual: float
    sum_rule_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Tabular, layout=PLAN_TABLE):
    """What to modulate at, how hard and for how long, and what to expect.

    pulse: the one given, or else the one chosen.
    peak_khz: where the predicted heating is largest. model_error_khz: how far off the model may
        put it, as one standard error. The errors of the inputs are not in that.
    depth: the modulation depth behind every signal here: the pulse's, or else the suggested one.
    suggested_depth: the depth that excites `excited_fraction` at the peak, or comes closest.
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
    resonances: tuple[Resonance, ...]
    shift_verdict: Verdict
    second_exciton_verdict: Verdict
    curve: Signal
    uniform_curve: Signal
    scan: Signal
    convergence: Convergence
    warnings: tuple[str, ...]
    peak_khz: float
    model_error_khz: float
    pi_depth: float | None
    lifetimes: Lifetimes
    detection: Detection
    correlations: bool
    linear: bool
    uncertainties: Uncertainties
    _shape: LineShape = field(kw_only=True)
    _parts: Parts = field(kw_only=True)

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
        """How far the line moves if the trap, number, temperature or waist is one error higher."""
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
    def _line_slopes(self) -> Array:
        line, beam = self.resonances[0], self._parts["cloud"].get("beam", 0.0)
        with single_threaded():
            return line_slopes_khz(
                self.experiment, self.pulse.drive, line.transition, line.shift_khz, beam
            )

    def signal(self, frequency_khz: ArrayLike) -> Signal:
        """The signal of this plan's pulse at any frequencies."""
        return self._shape.signal(checked_array("frequency_khz", frequency_khz))

    def __repr__(self) -> str:
        return summarise(self)


def plan(
    experiment: Experiment,
    pulse: Pulse | None = None,
    *,
    excited_fraction: float = EXCITED_FRACTION,
    points: int = POINTS,
    repeats: int = 1,
    shuffle: bool = False,
    correlations: bool = True,
    linear: bool = False,
    uncertainties: Uncertainties = USUAL,
) -> Plan:
    """Plan a scan of `points` frequencies that excites `excited_fraction` of the gas at its peak.

    Without a pulse, the plan takes a Blackman pulse of a length that suits the line.
    repeats, shuffle: how often the scan list runs through the points, and whether out of order.
    correlations: False leaves out exact pair collisions and loss, as the paper does.
    linear: True leaves out saturation.
    uncertainties: of the settings and of a shot, for the first scan and for `protocol`.

    >>> gas = {"density_cm2": 4e8, "temperature_nk": 100}
    >>> round(plan(Experiment("40K87Rb", field_kv_cm=5, trap_khz=17, **gas)).peak_khz, 2)
    33.81
    """
    check_arguments(experiment, pulse)
    check_uncertainties(uncertainties)
    excited_fraction = SCAN["excited_fraction"].checked(excited_fraction)
    points, repeats = int(SCAN["points"].checked(points)), int(SCAN["repeats"].checked(repeats))
    shuffle, linear = checked_flag("shuffle", shuffle), checked_flag("linear", linear)
    correlations = checked_flag("correlations", correlations)
    with single_threaded():
        drive = "amplitude" if pulse is None else pulse.drive
        sample = solve_sample(experiment, drive, correlations=correlations)
        begin_stage("Predicting the signal", until=0.8)
        excitons, relaxation = excitons_of(sample), relaxation_khz(sample)
        lifetimes = lifetimes_of(sample, relaxation)
        pulse = pulse or suitable_pulse(sample, excitons, lifetimes, relaxation)
        longest = probing_pulse(sample, excitons, pulse)
        spectrum = Spectrum(sample, excitons, longest.width_khz, pulse.width_khz)
        prediction = Prediction(spectrum, pulse, linear, excited_fraction)
        probe = prediction.trial(longest, prediction.peak, linear=True)

        shape, lines = prediction.shape, resonances_of(prediction, probe, relaxation)
        parts = budget_parts(experiment, prediction.line)
        error = model_error_khz(sample, prediction.line, parts)
        axis = curve_frequencies(lines, prediction.peak_khz, error * correlations)
        curve = uniform_curve = shape.signal(axis)
        if spectrum.uniform is not spectrum:
            same = replace(pulse, depth=shape.depth)
            uniform_curve = Prediction(spectrum.uniform, same, linear).shape.signal(axis)
        frequencies = scan_frequencies(axis, curve.heating_nk, points, lines[0].width_khz)
        begin_stage("Trying other pulses", until=1.0)
        judge = Judge(experiment, prediction, probe, lines[0], lifetimes)
        return Plan(
            experiment=experiment,
            gas=experiment.gas,
            pulse=pulse,
            excited_fraction=excited_fraction,
            depth=shape.depth,
            suggested_depth=prediction.suggestion.shape.depth,
            resonances=lines,
            shift_verdict=judge.shift(),
            second_exciton_verdict=judge.second_exciton(),
            curve=curve,
            uniform_curve=uniform_curve,
            scan=shape.signal(shot_order(frequencies, repeats, shuffle=shuffle)),
            convergence=_convergence(sample.cloud),
            warnings=(
                *pulse_warnings(prediction, float(curve.excited_fraction.max()), lifetimes),
                *gas_warnings(experiment, sample, lines[0], lifetimes),
            ),
            peak_khz=prediction.peak_khz,
            model_error_khz=error,
            pi_depth=pi_depth(prediction),
            lifetimes=lifetimes,
            detection=detection_for(lifetimes, pulse, curve),
            correlations=correlations,
            linear=linear,
            uncertainties=uncertainties,
            _shape=shape,
            _parts=parts,
        )


def check_arguments(experiment: object, pulse: object) -> None:
    if not isinstance(experiment, Experiment):
        raise ValueError(f"experiment must be an Experiment, got {experiment!r:.80}")
    if isinstance(pulse, Pulse):
        check_duration(pulse, experiment.layer)
    elif pulse is not None:
        raise ValueError(f"pulse must be a Pulse or None, got {pulse!r:.80}")


def _convergence(cloud: Cloud) -> Convergence:
    return Convergence(
        subbands=max(each.ground.subbands for each in cloud.responses),
        residual=max(float(each.ground.residual) for each in cloud.responses),
        sum_rule_error=max(abs(float(each.sum_rule_error)) for each in cloud.responses),
    )
