"""The lines of a plan in kHz, with their widths as the predicted signal has them."""

import math
from dataclasses import InitVar, dataclass

from physics.collisions.golden_rule import relaxation_rates
from physics.lab.signal.excitons import CloudLine
from physics.lab.signal.prediction import Prediction
from physics.lab.signal.sample import Sample
from physics.results.features import Pair

VISIBLE_FRACTION = 0.01  # of the absorption
# One width stands out from another, rather than from its rounding, at this ratio.
_WIDER = 1.03


@dataclass(frozen=True)
class Broadening:
    """What widens a line, each as a full width in kHz. They do not simply add: see `total`.

    tunnelling: the spread of the transition across the Brillouin zone.
    cloud: 2.355 standard deviations of the local line positions. beam: the same for the beam's
        part of them alone, which the interactions can cancel.
    collisions: the linewidth from pair collisions. Without correlations it is the golden rule's
        ⟨Γ₂⟩/2π at the peak density, and is not in the signal.
    continua: the damping of the exciton, and the continua or lines that merge with it.
    escape: from tunnelling out of a vertical lattice. power: from saturation.
    """

    pulse: float
    tunnelling: float
    cloud: float
    collisions: float
    continua: float
    beam: float
    escape: float
    power: float
    measured: InitVar[tuple[float, float]]

    def __post_init__(self, measured: tuple[float, float]) -> None:
        # Not fields, so that the fields stay the list of causes.
        vars(self)["_measured"] = measured

    @property
    def total(self) -> float:
        """The full width at half maximum, read off the signal."""
        return float(vars(self)["_measured"][0])

    @property
    def without_pulse(self) -> float:
        """What a very long, weak pulse would leave."""
        return float(vars(self)["_measured"][1])


@dataclass(frozen=True)
class Resonance:
    """One line, followed through the cloud.

    frequency_khz: its mean over the particles, with the numerical error `error_khz`.
    uniform_khz: its place in a uniform gas at the peak density, on the axis of the beam.
    free_khz: the mean place of its main `transition` without interactions.
    fraction: its share of the absorption.
    is_exciton: False for the peak of overlapping continua that is left in a hot gas, and for the
        lines of a gas whose interactions bind nothing.
    """

    frequency_khz: float
    error_khz: float
    uniform_khz: float
    free_khz: float
    fraction: float
    transition: Pair
    broadening: Broadening
    is_exciton: bool

    @property
    def is_overtone(self) -> bool:
        """Whether it is a line such as 0→4, far above the ones that the drive makes directly."""
        return self.transition[1] - self.transition[0] > 2

    @property
    def width_khz(self) -> float:
        """The full width at half maximum."""
        return self.broadening.total

    @property
    def shift_khz(self) -> float:
        """How far interactions move the line."""
        return self.frequency_khz - self.free_khz


def relaxation_khz(sample: Sample) -> float:
    """The golden rule's ⟨Γ₂⟩/2π, which stands in where no pair problem is solved; else 0."""
    if sample.collisions.centre is not None or sample.drive == "position":
        return 0.0
    gas = sample.cloud.centre.ground.gas
    # Rates come in ħn/2m, which is `energy_unit` times ω_trap.
    return sum(relaxation_rates(gas).values()) * gas.energy_unit * sample.site.trap_khz


def own_width(sample: Sample, line: CloudLine, relaxation: float) -> float:
    """A first guess at a line's width without the pulse, before there is a signal to read."""
    collisions = relaxation + sample.mean_damping(line.pair)
    escape = sample.transitions.sidebands(line.pair).width
    return math.hypot(line.tunnelling, line.cloud, collisions, line.linewidth, escape)


def resonances_of(
    prediction: Prediction, probe: Prediction, relaxation: float
) -> tuple[Resonance, ...]:
    """The line that makes the peak, and then the other excitons. `probe` has a far longer pulse."""
    sample, main, pulse = prediction.spectrum.sample, prediction.line, prediction.pulse.width_khz
    found = []
    for line in (main, *(each for each in prediction.spectrum.excitons if each is not main)):
        guess = own_width(sample, line, 0.0)
        if line is main:
            total, weak = prediction.peak.width, prediction.weak_peak.width
            alone = (
                math.hypot(pulse, guess)
                if line.local_lines is None
                else prediction.own_peak(line).width
            )
            rest = excess_width(
                probe.peak_near(line, prediction.weak_peak).width, probe.pulse.width_khz
            )
        else:
            total = weak = alone = prediction.own_peak(line).width
            rest = min(guess, total)
        continua = max(min(line.linewidth, weak), excess_width(weak, alone))
        broadening = Broadening(
            pulse=pulse,
            tunnelling=line.tunnelling,
            cloud=line.cloud,
            collisions=relaxation + sample.mean_damping(line.pair),
            continua=continua,
            beam=line.beam,
            escape=sample.transitions.sidebands(line.pair).width,
            power=excess_width(total, weak),
            measured=(total, rest if rest > probe.pulse.width_khz else min(rest, guess + continua)),
        )
        found.append(
            Resonance(
                frequency_khz=line.frequency_khz,
                error_khz=line.error,
                uniform_khz=line.terms.uniform,
                free_khz=line.terms.free,
                fraction=line.fraction,
                transition=line.pair,
                broadening=broadening,
                is_exciton=sample.binds and line.local_lines is not None,
            )
        )
    return tuple(found)


def excess_width(wider: float, narrower: float) -> float:
    """The width that, added in quadrature, makes the difference."""
    return math.sqrt(wider**2 - narrower**2) if wider > _WIDER * narrower else 0.0
