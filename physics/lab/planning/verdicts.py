"""Whether the interaction shift, and a second exciton, can be resolved: read off the signal."""

import math
from dataclasses import dataclass, replace

import numpy as np

from physics.advice import Advice, advice
from physics.lab.planning.durations import Criterion
from physics.lab.planning.lifetimes import Lifetimes, time_text
from physics.lab.planning.resonances import VISIBLE_FRACTION, Resonance
from physics.lab.setup.experiment import Experiment, dipole_setting, gas_setting, well_setting
from physics.lab.signal.excitons import CloudLine
from physics.lab.signal.prediction import Prediction, SampleSpectrum

_PROMINENCE = 0.021  # of the main peak: by how much a second one must rise above the valley
_NO_SHIFT = 1e-5  # in ω_trap, which is what the van der Waals force alone may give


@dataclass(frozen=True)
class Verdict:
    """resolved: with the plan's pulse.

    duration_ms: the shortest pulse of that shape that resolves it at the suggested depth; None if
        none does.
    """

    resolved: bool
    separation_khz: float | None
    duration_ms: float | None
    text: Advice


def companions(spectrum: SampleSpectrum, main: CloudLine) -> list[CloudLine]:
    """The other lines that the drive makes directly, if they are strong enough to measure."""
    direct = (x for x in spectrum.excitons if x.pair[1] - x.pair[0] == spectrum.sample.step)
    return [line for line in direct if line is not main and line.fraction >= VISIBLE_FRACTION]


@dataclass(frozen=True, eq=False)
class Resolvability:
    """`probe` is the linear response to the longest pulse that could help."""

    experiment: Experiment
    prediction: Prediction
    probe: Prediction
    resonance: Resonance
    lifetimes: Lifetimes

    def shift(self) -> Verdict:
        """Resolved means that the line is at least its full width from the free line."""
        line, site = self.prediction.line, self.experiment.layer
        shift = abs(line.terms.shift)
        if shift <= line.error + (1e-12 if site.dipole_debye else _NO_SHIFT) * site.trap_khz:
            return Verdict(
                False,
                0.0,
                None,
                advice("no_shift", f"There is no interaction shift{self._no_shift()}."),
            )

        seen = self.prediction.peak, self.prediction.weak_peak

        def margin(trial: Prediction) -> float:
            if trial.linear and trial is not self.prediction:
                return shift / trial.peak_near(line, seen[1]).width - 1
            return abs(trial.line.terms.shift) / trial.peak.width - 1

        subject = f"The interaction shift of {shift:.2g} kHz"
        width = f"at a width of {self.resonance.width_khz:.3g} kHz"
        criterion = Criterion(subject, width, shift, margin, seen, "the gas", self.lifetimes.gas_ms)
        return self._answer(criterion, self._obstacle())

    def second_exciton(self) -> Verdict:
        """Resolved means that the weaker line makes a peak of its own beside the stronger."""
        main = self.prediction.line
        others = companions(self.prediction.spectrum, main)
        if main.local_lines is None:
            return Verdict(
                False, None, None, advice("no_exciton", "No exciton stands out from the continua.")
            )
        if not others:
            remedy = (
                f"raise `{gas_setting(self.experiment)}` or `temperature_nk` to put particles "
                "there."
                if (life := self.lifetimes.subband_1_ms) is None or life > 100
                else f"molecules live only {time_text(life)} there."
            )
            return Verdict(
                False,
                None,
                None,
                advice(
                    "no_second_exciton",
                    f"No second exciton holds {VISIBLE_FRACTION:.0%} of the weight. It needs "
                    f"subband 1: {remedy}",
                ),
            )
        own = self.prediction
        line = max(others[:3], key=lambda each: _prominence(own, main, each))
        if len(others) > 1 and _prominence(own, main, line) < _PROMINENCE:
            probe = replace(self.probe, window=None)
            line = max(others[:3], key=lambda each: _prominence(probe, main, each))
        gap = abs(line.frequency_khz - main.frequency_khz)
        criterion = Criterion(
            f"A second exciton {gap:.3g} kHz away, with {line.fraction:.0%} of the weight,",
            "as a peak of its own",
            gap,
            lambda trial: _prominence(trial, main, line) - _PROMINENCE,
            (own.weak_peak, own.own_peak(line)),
            "subband 1",
            self.lifetimes.subband_1_ms,
        )
        obstacle = "it makes no peak of its own"
        if (life := criterion.life_ms) is not None and life < self.probe.pulse.duration_ms:
            obstacle = f"loss empties subband 1 in {time_text(life)}"
        return self._answer(criterion, obstacle)

    def _answer(self, criterion: Criterion, obstacle: str) -> Verdict:
        own, subject, gap = self.prediction, criterion.subject, criterion.gap
        pulse, life_ms = own.pulse, criterion.life_ms or math.inf
        never = f"{subject} is not resolved by any pulse"
        lives = f"{criterion.needs} lives {time_text(life_ms)}"
        duration: float | None
        if shown := criterion.margin(own) >= 0:
            found = criterion.shortest_ms(own, pulse.duration_ms)
            duration = min(found or math.inf, pulse.duration_ms)
        elif criterion.margin_at(own, self.probe.pulse.duration_ms) < 0:
            return Verdict(False, gap, None, advice("never_resolved", f"{never}: {obstacle}."))
        else:
            duration = criterion.shortest_ms(own, self.probe.pulse.duration_ms)
        if duration is not None and duration > life_ms:
            text = f"{never}: it takes {duration:g} ms, and {lives}."
            return Verdict(False, gap, None, advice("too_short_lived", text))
        resolved = shown and pulse.duration_ms <= life_ms
        text = f"{subject} is {'' if resolved else 'not '}resolved {criterion.how}."
        if shown and not resolved:
            text = f"{subject} does not outlast the pulse: {lives}."
        if duration is None:
            text += " A weaker pulse could resolve it: lower `excited_fraction`."
        elif duration <= pulse.duration_ms and not shown:
            text += f" Saturation hides it: take {duration:g} ms, at the suggested depth."
        else:
            text += f" It takes {pulse.label} pulses of at least {duration:g} ms"
            text += " at the suggested depth." if pulse.depth is not None else "."
        return Verdict(
            resolved, gap, duration, advice("resolved" if resolved else "not_resolved", text)
        )

    def _obstacle(self) -> str:
        experiment, widths = self.experiment, self.resonance.broadening
        deeper = f"raise `{well_setting(experiment)}`"
        in_signal = self.probe.spectrum.sample.collisions.centre is not None
        calmer = f"lower `{dipole_setting(experiment) or gas_setting(experiment)}`"
        vertical = ", or make the lattice vertical" * (not experiment.vertical)
        causes = {
            "tunnelling": (widths.tunnelling, deeper + vertical),
            "escape from the lattice": (widths.escape, deeper),
            "collisions": (widths.collisions * in_signal, calmer),
            "the continua": (widths.continua, f"lower `temperature_nk`, or {deeper}"),
            "the cloud": (widths.cloud, "lower `temperature_nk`, which evens out the density"),
        }
        if widths.beam > self.prediction.line.interactions:
            causes["the beam"] = causes.pop("the cloud")[0], "raise `waist_um` or `radial_hz`"
        cause = max(causes, key=lambda name: causes[name][0])
        if widths.without_pulse < self.probe.pulse.width_khz:
            return "it is below the width of the longest pulse that can be planned"
        return (
            f"a long one leaves a width of {widths.without_pulse:.3g} kHz, mostly from {cause}. "
            f"To narrow it, {causes[cause][1]}"
        )

    def _no_shift(self) -> str:
        if self.prediction.pulse.drive == "position":
            return ", so this line measures the well alone"
        setting = dipole_setting(self.experiment)
        return f": raise `{setting or gas_setting(self.experiment)}`"


def _prominence(prediction: Prediction, main: CloudLine, line: CloudLine) -> float:
    """How far the peak that `line` makes rises above the valley towards `main`, over the highest.

    It is 0 if the line makes no peak.
    """
    shape = prediction.weak if prediction.linear else prediction.shape
    own, centre = prediction.own_peak(line), prediction.own_peak(main)
    outwards = math.copysign(own.width, own.frequency - centre.frequency)
    axis = np.union1d(
        np.linspace(centre.frequency, own.frequency + 2 * outwards, 81),
        own.frequency + own.width * np.linspace(-1, 1, 41),
    )
    heating = shape.heating(axis)
    inside = np.flatnonzero(np.abs(axis - own.frequency) <= own.width)
    rises = [
        heating[i] - max(heating[: i + 1].min(), heating[i:].min())
        for i in inside
        if heating[i] == heating[max(i - 1, 0) : i + 2].max()
        and prediction.maker(float(axis[i])) is line
    ]
    return float(max(rises, default=0.0) / heating.max())
