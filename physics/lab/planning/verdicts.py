"""Whether the interaction shift, and a second exciton, can be resolved: read off the signal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from physics.advice import Advice, advice
from physics.lab.planning.durations import Criterion
from physics.lab.planning.lifetimes import Lifetimes, time_text
from physics.lab.planning.remedies import clear_of_continua, narrowest_waist_um
from physics.lab.planning.resonances import VISIBLE_FRACTION, Resonance, excess_width
from physics.lab.setup.experiment import (
    Experiment,
    gas_setting,
    molecule_in,
    stronger_dipole,
    weaker_dipole,
    well_setting,
)
from physics.lab.signal.excitons import CloudLine
from physics.lab.signal.prediction import Prediction, SampleSpectrum
from physics.validation import limit_text

_PROMINENCE = 0.021  # of the main peak: by how much a second one must rise above the valley
_OWN_PEAK = 0.25  # the share of a peak that an exciton must give, for the peak to show it
_FILLED = 0.05  # the share of the particles in subband 1 at which it does not lack them
_WALL_RULES = 3.0  # a shift that is this many times mean field, with no binding near, is the wall's
_NO_SHIFT = 1e-5  # in ω_trap, which is what the van der Waals force alone may give
_STILL_PROVABLE = (
    " Resolved means a whole width from the free line. A fit finds a centre to much less, so the "
    "protocol may still prove the shift, and says in how many shots."
)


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
    """The other excitons that the drive makes directly, if they are strong enough to measure.

    Of the Wannier-Stark lines of one exciton, only the strongest is listed.
    """
    found = []
    for line in spectrum.excitons:
        same = [x for x in spectrum.excitons if x.local_lines is line.local_lines]
        direct = line.pair[1] - line.pair[0] == spectrum.sample.step
        visible = sum(x.fraction for x in same) >= VISIBLE_FRACTION
        if direct and visible and line is same[0] and main not in same:
            found.append(line)
    return found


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
        least = 1e-12 if site.dipole_debye or site.dressing else _NO_SHIFT
        if shift <= line.error + least * site.trap_khz:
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
        subject += " upwards" * (bool(site.dressing or site.tilt_deg) and line.terms.shift > 0)
        subject += ", as a mean over the cloud," * (self.experiment.number is not None)
        width = f"at a width of {self.resonance.width_khz:.3g} kHz"
        criterion = Criterion(subject, width, shift, margin, seen, "the gas", self.lifetimes.gas_ms)
        verdict = self._answer(criterion, self._obstacle)
        if verdict.resolved or self.prediction.pulse.drive == "position":
            return verdict
        return replace(verdict, text=verdict.text.within(after=_STILL_PROVABLE))

    def second_exciton(self) -> Verdict:
        """Resolved means that the weaker line makes a peak of its own beside the stronger."""
        main = self.prediction.line
        others = companions(self.prediction.spectrum, main)
        if not self.prediction.spectrum.sample.binds:
            return Verdict(False, None, None, _unbound(others, main))
        if main.local_lines is None:
            text = "No exciton stands out from the continua."
            return Verdict(False, None, None, advice("no_exciton", text))
        if not others:
            text = f"No second exciton holds {VISIBLE_FRACTION:.0%} of the weight. {self._lack()}."
            return Verdict(False, None, None, advice("no_second_exciton", text))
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
        verdict = self._answer(criterion, lambda: self._hidden(main, line))
        if verdict.duration_ms is None:
            return verdict
        return replace(verdict, text=verdict.text.within(after=self._caveats(main, line)))

    def _answer(self, criterion: Criterion, obstacle: Callable[[], str]) -> Verdict:
        own, subject, gap = self.prediction, criterion.subject, criterion.gap
        pulse, life_ms = own.pulse, criterion.life_ms or math.inf
        never = f"{subject} is not resolved by any pulse"
        lives = f"{criterion.needs} lives {time_text(life_ms)}"
        duration: float | None
        if shown := criterion.margin(own) >= 0:
            found = criterion.shortest_ms(own, pulse.duration_ms)
            duration = min(found or math.inf, pulse.duration_ms)
        elif criterion.margin_at(own, self.probe.pulse.duration_ms) < 0:
            return Verdict(False, gap, None, advice("never_resolved", f"{never}: {obstacle()}."))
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
            text += self._weaker(criterion)
        elif duration <= pulse.duration_ms and not shown:
            text += f" Saturation hides it: take {duration:g} ms, at the suggested depth."
        else:
            text += f" It takes {pulse.label} pulses of at least {duration:g} ms"
            text += " at the suggested depth." if pulse.depth is not None else "."
        return Verdict(
            resolved, gap, duration, advice("resolved" if resolved else "not_resolved", text)
        )

    def _weaker(self, criterion: Criterion) -> str:
        """Linear response resolves it, but no pulse was found that does at the suggested depth."""
        own = self.prediction
        needed = criterion.shortest_ms(replace(own, linear=True), self.probe.pulse.duration_ms)
        weaker = "excited_fraction" if own.pulse.depth is None else "depth"
        longer = ""
        if (duration := 1.2 * (needed or self.probe.pulse.duration_ms)) > own.pulse.duration_ms:
            longer = f", and raise `duration_ms` to {duration:.2g}"
        return f" A weaker pulse could resolve it: lower `{weaker}`{longer}."

    def _obstacle(self) -> str:
        widths, line = self.resonance.broadening, self.prediction.line
        if widths.without_pulse < self.probe.pulse.width_khz:
            return "it is below the width of the longest pulse that can be planned"
        continua = widths.continua
        if line.local_lines is not None:
            # The plan's pulse may merge sidebands and continua that a long one tells from the line.
            continua = excess_width(widths.without_pulse, self.probe.own_peak(line).width)
        solved = self.probe.spectrum.sample.collisions.centre is not None
        causes = {
            "tunnelling": widths.tunnelling,
            "escape from the lattice": widths.escape,
            "collisions": widths.collisions * solved,
            "the continua": continua,
            "the beam" if widths.beam > line.interactions else "the cloud": widths.cloud,
        }
        cause = max(causes, key=causes.__getitem__)
        rest = math.hypot(*(width for name, width in causes.items() if name != cause))
        remedy = self._narrower(cause, rest)
        text = f"a long one leaves a width of {widths.without_pulse:.3g} kHz, mostly from {cause}"
        return f"{text}. To narrow it, {remedy}" if remedy else text

    def _narrower(self, cause: str, rest_khz: float) -> str:
        """What narrows a line that is wide from this cause, and `rest_khz` wide from others."""
        experiment, sample = self.experiment, self.prediction.spectrum.sample
        deeper = f"raise `{well_setting(experiment)}`"
        match cause:
            case "tunnelling" if not experiment.vertical:
                return f"{deeper}, or switch on `vertical`"
            case "tunnelling" if experiment.levitation:
                return f"{deeper}, or lower `levitation`"
            case "tunnelling" | "escape from the lattice":
                return deeper
            case "collisions":
                # A thinner gas has as much less shift, and a weaker dipole stops no reactions.
                pairs = sample.collisions.centre
                if pairs is None or pairs.elastic_linewidth <= pairs.loss_linewidth:
                    return ""
                from_wall = (
                    pairs.shield and not pairs.warnings and not 0 < pairs.ratio < _WALL_RULES
                )
                return "" if from_wall else weaker_dipole(experiment)
            case "the continua":
                return clear_of_continua(experiment, sample)
        waist = narrowest_waist_um(experiment, self.probe, self.prediction.line, rest_khz)
        if waist is None:
            return "raise `waist_um`" if cause == "the beam" else ""
        return f"set `waist_um` to {waist}, where the beam cancels the spread of the shift"

    def _lack(self) -> str:
        """Why there is no second exciton."""
        sample, life = self.prediction.spectrum.sample, self.lifetimes.subband_1_ms
        if sample.drive == "position" and sample.site.lattice_depth is None:
            return "Shaking a harmonic well makes just one line"
        if life is not None and life <= 100:
            return f"It needs subband 1: molecules live only {time_text(life)} there"
        if (filled := sample.populations[-1, 1]) > _FILLED:
            return f"Subband 1 holds up to {filled:.0%} of the particles, but they hardly bind"
        # At this temperature even a classical gas has twice that share there.
        warm = limit_text(sample.site.trap_nk / math.log(0.4 / _FILLED), lowest=True)
        remedy = f"raise `temperature_nk` to {warm} to put particles there"
        if molecule_in(self.experiment).shielded:
            lives = "survive" if life is None else f"live {time_text(life)}"
            return f"It needs subband 1, where shielded molecules {lives}: {remedy}"
        return f"It needs subband 1: {remedy}"

    def _hidden(self, main: CloudLine, line: CloudLine) -> str:
        """Why no pulse shows a second exciton."""
        life = self.lifetimes.subband_1_ms
        if life is not None and life < self.probe.pulse.duration_ms:
            return f"loss empties subband 1 in {time_text(life)}"
        if _prominence(self.prediction, main, line, least_share=0) >= _PROMINENCE:
            return "the peak that lies there is mostly of the continua or of other lines"
        return f"it makes no peak that rises {_PROMINENCE:.0%} of the highest above the valley"

    def _caveats(self, main: CloudLine, line: CloudLine) -> str:
        """What a second peak does not prove."""
        own, text = self.prediction, ""
        share = own.exciton_shares(own.own_peak(line).frequency)[line]
        if share < 0.5:
            text = f" With this pulse it gives only {share:.0%} of the signal at its place."
        if (free := abs(line.terms.free - main.terms.free)) > abs(
            line.terms.shift - main.terms.shift
        ):
            text += f" Free particles have two lines here too, {free:.3g} kHz apart."
        return text

    def _no_shift(self) -> str:
        if self.prediction.pulse.drive == "position":
            return ", so this line measures the well alone"
        return f": {stronger_dipole(self.experiment) or f'raise `{gas_setting(self.experiment)}`'}"


def _unbound(others: list[CloudLine], main: CloudLine) -> Advice:
    text = "There is no exciton, since no interaction binds one."
    for line in others[:1]:
        gap, (lower, upper) = abs(line.frequency_khz - main.frequency_khz), line.pair
        text += f" The line {gap:.3g} kHz away is the {lower}→{upper} transition of free particles."
    return advice("unbound", text)


def _prominence(
    prediction: Prediction, main: CloudLine, line: CloudLine, least_share: float = _OWN_PEAK
) -> float:
    """How far the peak that `line` makes rises above the valley towards `main`, over the highest.

    It is 0 unless the line gives that share of a peak, and more than any other exciton.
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

    def makes(frequency: float) -> bool:
        shares = prediction.exciton_shares(frequency)
        return shares[line] >= max(least_share, *shares.values())

    rises = [
        heating[i] - max(heating[: i + 1].min(), heating[i:].min())
        for i in inside
        if heating[i] == heating[max(i - 1, 0) : i + 2].max() and makes(float(axis[i]))
    ]
    return float(max(rises, default=0.0) / heating.max())
