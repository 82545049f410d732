"""From an experiment to the frequency, the pulse and the scan that will show its excitons."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from physics.lab.planning.budget import budget_parts, model_error_khz
from physics.lab.planning.dipole_warnings import dipole_warnings
from physics.lab.planning.durations import probing_pulse
from physics.lab.planning.findings import Convergence, Findings
from physics.lab.planning.lifetimes import detection_for, lifetimes_of
from physics.lab.planning.pulse_choice import pi_depth, suitable_pulse
from physics.lab.planning.resonances import relaxation_khz, resonances_of
from physics.lab.planning.scan_list import (
    curve_frequencies,
    scan_frequencies,
    shot_order,
)
from physics.lab.planning.summary import summarise
from physics.lab.planning.verdicts import Resolvability
from physics.lab.planning.warnings import gas_warnings, line_warnings, pulse_warnings
from physics.lab.setup.cloud import Cloud
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import (
    USUAL,
    Uncertainties,
    check_uncertainties,
)
from physics.lab.signal.excitons import excitons_of
from physics.lab.signal.line_shape import check_duration
from physics.lab.signal.prediction import EXCITED_FRACTION, Prediction, SampleSpectrum
from physics.lab.signal.sample import solve_sample
from physics.lab.signal.unbound import continuum_shift
from physics.parameters import SCAN, check_fields
from physics.progress import begin_stage
from physics.tables.layouts import PLAN_TABLE
from physics.tables.tabular import Tabular
from physics.threads import single_threaded
from physics.validation import check_type, checked_flag

POINTS = int(SCAN["points"].default or 0)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Findings, Tabular, layout=PLAN_TABLE):
    __doc__ = Findings.__doc__

    def __repr__(self) -> str:
        return summarise(self)


@dataclass(frozen=True)
class Setup:
    """The arguments of `plan`, checked."""

    experiment: Experiment
    pulse: Pulse | None = None
    excited_fraction: float = EXCITED_FRACTION
    points: int = POINTS
    repeats: int = 1
    shuffle: bool = False
    correlations: bool = True
    linear: bool = False
    uncertainties: Uncertainties = USUAL

    def __post_init__(self) -> None:
        check_arguments(self.experiment, self.pulse)
        check_uncertainties(self.uncertainties)
        check_fields(self, SCAN, optional=False)
        for name in "shuffle", "correlations", "linear":
            object.__setattr__(self, name, checked_flag(name, getattr(self, name)))

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `plan`: the scan's size, and whatever else is not the default."""
        values = ((each, getattr(self, each.name)) for each in fields(self)[2:])
        always = ("excited_fraction", "points")
        return {x.name: value for x, value in values if x.name in always or value != x.default}

    def plan(self) -> Plan:
        with single_threaded():
            return _plan(self)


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
    scan = excited_fraction, points, repeats, shuffle
    return Setup(experiment, pulse, *scan, correlations, linear, uncertainties).plan()


def _plan(setup: Setup) -> Plan:
    experiment, correlations, linear = setup.experiment, setup.correlations, setup.linear
    drive = "amplitude" if setup.pulse is None else setup.pulse.drive
    sample = solve_sample(experiment, drive, correlations=correlations)
    begin_stage("Predicting the signal", until=0.8)
    excitons, relaxation = excitons_of(sample), relaxation_khz(sample)
    lifetimes = lifetimes_of(sample, relaxation)
    pulse = setup.pulse or suitable_pulse(sample, excitons, lifetimes, relaxation)
    longest = probing_pulse(sample, excitons, pulse)
    spectrum = SampleSpectrum(sample, excitons, longest.width_khz, pulse.width_khz)
    prediction = Prediction(spectrum, pulse, linear, setup.excited_fraction)
    probe = prediction.trial(longest, prediction.peak, linear=True)

    shape, lines = prediction.shape, resonances_of(prediction, probe, relaxation)
    parts = budget_parts(experiment, prediction.line)
    strong, moving = prediction.saturation_error_khz, prediction.motion_error_khz
    error = math.hypot(model_error_khz(sample, prediction.line, parts), strong, moving)
    axis = curve_frequencies(lines, prediction.peak_khz, error * correlations)
    curve = uniform_curve = shape.signal(axis)
    if spectrum.uniform is not spectrum:
        same = replace(pulse, depth=shape.depth)
        uniform_curve = Prediction(spectrum.uniform, same, linear).shape.signal(axis)
    frequencies = scan_frequencies(axis, curve.heating_nk, setup.points, lines[0].width_khz)
    begin_stage("Trying other pulses", until=1.0)
    resolvable = Resolvability(experiment, prediction, probe, lines[0], lifetimes)
    return Plan(
        experiment=experiment,
        gas=experiment.gas,
        pulse=pulse,
        excited_fraction=setup.excited_fraction,
        depth=shape.depth,
        suggested_depth=prediction.suggestion.shape.depth,
        suggested_fraction=prediction.suggestion.excited,
        resonances=lines,
        shift_verdict=resolvable.shift(),
        second_exciton_verdict=resolvable.second_exciton(),
        curve=curve,
        uniform_curve=uniform_curve,
        scan=shape.signal(shot_order(frequencies, setup.repeats, shuffle=setup.shuffle)),
        convergence=_convergence(sample.cloud),
        warnings=(
            *dipole_warnings(experiment, sample, setup.uncertainties),
            *pulse_warnings(prediction, float(curve.excited_fraction.max()), lifetimes),
            *line_warnings(experiment, prediction, lines[0]),
            *gas_warnings(experiment, sample, lifetimes),
        ),
        peak_khz=prediction.peak_khz,
        model_error_khz=error,
        saturation_shift_khz=prediction.saturation_shift_khz,
        saturation_error_khz=strong,
        motion_shift_khz=prediction.motion_shift_khz,
        motion_error_khz=moving,
        pi_depth=pi_depth(prediction),
        lifetimes=lifetimes,
        detection=detection_for(lifetimes, pulse, curve),
        correlations=correlations,
        linear=linear,
        uncertainties=setup.uncertainties,
        _shape=shape,
        _parts=parts,
        pulse_given=setup.pulse is not None,
        _continuum=continuum_shift(sample, prediction.line.pair),
    )


def check_arguments(experiment: Experiment, pulse: Pulse | None) -> None:
    check_type("experiment", experiment, Experiment, "an Experiment")
    check_type("pulse", pulse, Pulse | None, "a Pulse or None")
    if pulse is not None:
        check_duration(pulse, experiment.layer)


def _convergence(cloud: Cloud) -> Convergence:
    return Convergence(
        subbands=max(each.ground.subbands for each in cloud.responses),
        residual=max(float(each.ground.residual) for each in cloud.responses),
        sum_rule_error=max(abs(float(each.sum_rule_error)) for each in cloud.responses),
    )
