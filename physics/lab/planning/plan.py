"""From an experiment to the frequency, the pulse and the scan that will show its excitons."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from physics.collisions.golden_rule import relaxation_rates
from physics.gas import Gas
from physics.lab.planning.scan_list import curve_frequencies, scan_frequencies
from physics.lab.planning.summary import summarise
from physics.lab.planning.verdicts import Verdict, second_line_verdict, shift_verdict
from physics.lab.planning.warnings import gas_cautions, pulse_cautions
from physics.lab.setup.cloud import Cloud, solve_cloud
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.line_shape import MAX_PERIODS, LineShape, Signal, check_duration, line_shape
from physics.lab.signal.resonances import Broadening, Resonance, find_resonances
from physics.model.wells import transverse_well
from physics.validation import checked_array, checked_integer, checked_number

EXCITED_FRACTION = 0.05
POINTS = 41
MIN_EXCITED = 1e-9
MIN_POINTS, MAX_POINTS = 5, 2000


@dataclass(frozen=True)
class Budget:
    """The terms in kHz that add up to the frequency of the strongest line."""

    harmonic: float
    anharmonicity: float
    interactions: float
    cloud: float


@dataclass(frozen=True)
class Convergence:
    """The worst figures among the gases solved."""

    subbands: int
    residual: float
    sum_rule_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What to modulate at, how hard and for how long, and what to expect.

    pulse: the one given, or else the one chosen.
    depth: the modulation depth behind every signal here: the pulse's, or else the suggested one.
    suggested_depth: the depth that excites `excited_fraction` at the peak, up to 1.
    resonances: strongest first.
    curve: the signal on an axis fine enough to draw.
    uniform_curve: the same for a uniform gas at the peak density.
    scan: the signal at the frequencies to measure.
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
    _shape: LineShape = field(kw_only=True)

    @property
    def resonance_khz(self) -> float:
        """The strongest line, averaged over the cloud if there is one."""
        return self.resonances[0].frequency_khz

    @property
    def broadening(self) -> Broadening:
        """The widths of the strongest line."""
        return self.resonances[0].broadening

    @property
    def budget(self) -> Budget:
        line, harmonic = self.resonances[0], 2 * self.experiment.layer.trap_khz
        return Budget(
            harmonic,
            line.free_khz - harmonic,
            line.uniform_khz - line.free_khz,
            line.frequency_khz - line.uniform_khz,
        )

    def signal(self, frequency_khz: ArrayLike) -> Signal:
        """The signal of this plan's pulse at any frequencies."""
        return self._shape.signal(checked_array("frequency_khz", frequency_khz), self.depth)

    def __repr__(self) -> str:
        return summarise(self)


def plan(
    experiment: Experiment,
    pulse: Pulse | None = None,
    *,
    excited_fraction: float = EXCITED_FRACTION,
    points: int = POINTS,
) -> Plan:
    """Plan a scan of `points` frequencies that excites `excited_fraction` of the gas at its peak.

    Without a pulse, the plan takes a Blackman pulse of a length that suits the line.
    """
    check_arguments(experiment, pulse)
    excited_fraction, points = checked_scan_settings(excited_fraction, points)
    cloud = experiment_cloud(experiment)
    layer, gas = experiment.layer, experiment.gas
    # Rates come in ħn/2m, which is `energy_unit` times ω_trap.
    collisions_khz = sum(relaxation_rates(gas).values()) * gas.energy_unit * layer.trap_khz
    lines = find_resonances(cloud, layer.trap_khz, float(collisions_khz))
    pulse = pulse or _suitable_pulse(lines[0], layer.trap_khz)
    lines = tuple(line.with_pulse(pulse.width_khz) for line in lines)

    shape, axis = line_shape(cloud, layer, pulse), curve_frequencies(lines)
    at_full_depth = shape.signal(axis, 1.0)
    peak = float(at_full_depth.excited_fraction.max())
    suggested = min(1.0, math.sqrt(excited_fraction / peak))
    depth = pulse.depth or suggested
    curve = uniform_curve = at_full_depth.scaled(depth**2)
    if not cloud.is_uniform:
        uniform_curve = line_shape(Cloud((cloud.centre,)), layer, pulse).signal(axis, depth)
    frequencies = scan_frequencies(axis, curve.heating_nk, points, lines[0].width_khz)
    return Plan(
        experiment=experiment,
        gas=gas,
        pulse=pulse,
        excited_fraction=excited_fraction,
        depth=depth,
        suggested_depth=suggested,
        resonances=lines,
        shift_verdict=shift_verdict(lines[0], pulse),
        second_exciton_verdict=second_line_verdict(lines, pulse),
        curve=curve,
        uniform_curve=uniform_curve,
        scan=shape.signal(frequencies, depth),
        convergence=_convergence(cloud),
        warnings=(
            *pulse_cautions(shape, depth, peak * depth**2, lines[0]),
            *gas_cautions(experiment, cloud.centre, lines[0]),
        ),
        _shape=shape,
    )


def check_arguments(experiment: object, pulse: object) -> None:
    if not isinstance(experiment, Experiment):
        raise ValueError(f"experiment must be an Experiment, got {experiment!r:.80}")
    if isinstance(pulse, Pulse):
        check_duration(pulse, experiment.layer)
    elif pulse is not None:
        raise ValueError(f"pulse must be a Pulse or None, got {pulse!r:.80}")


def checked_scan_settings(excited_fraction: object, points: object) -> tuple[float, int]:
    return (
        checked_number("excited_fraction", excited_fraction, at_least=MIN_EXCITED, at_most=1),
        checked_integer("points", points, at_least=MIN_POINTS, at_most=MAX_POINTS),
    )


def experiment_cloud(experiment: Experiment) -> Cloud:
    depth = experiment.layer.lattice_depth
    if depth is not None and transverse_well(depth, 3).confined < 3:
        deeper = "trap_khz" if experiment.lattice_depth is None else "lattice_depth"
        raise ValueError(
            f"the lattice is too shallow for the 0→2 transition: at {depth:.3g} E_R band 2 lies "
            f"above the barrier. Raise {deeper} until the depth is well over 16 E_R"
        )
    uniform = experiment.number is None
    return solve_cloud(experiment.layer, experiment.peak_density_cm2, uniform=uniform)


def _suitable_pulse(line: Resonance, trap_khz: float) -> Pulse:
    """A Blackman pulse half as wide as the shift, or as wide as the line is anyway."""
    unit = Pulse("blackman", 1.0)
    width = max(abs(line.shift_khz) / 2, line.broadening.without_pulse)
    longest = MAX_PERIODS / 10 / trap_khz
    if line.broadening.collisions > 0:
        lifetime_ms = 1 / (2 * math.pi * line.broadening.collisions)
        longest = min(longest, 0.9 * lifetime_ms / unit.effective_ms)
    duration = np.clip(unit.width_khz / max(width, unit.width_khz / longest), 10 / trap_khz, None)
    return unit.lasting(float(f"{duration:.2g}"))


def _convergence(cloud: Cloud) -> Convergence:
    return Convergence(
        subbands=max(each.ground.subbands for each in cloud.responses),
        residual=max(float(each.ground.residual) for each in cloud.responses),
        sum_rule_error=max(abs(float(each.sum_rule_error)) for each in cloud.responses),
    )
