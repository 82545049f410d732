"""The length and the strength of the pulse that prove the shift in the fewest shots.

A longer pulse narrows the line, but widens the search for it in shots, and saturates those on
resonance sooner. A stronger one lifts the line out of the noise, but the excited particles move it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from physics.advice import Advice, RefusalError, advice
from physics.lab.design.shots import TARGET, Forecast
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.planning.lifetimes import lifetimes_of, time_text
from physics.lab.planning.plan import Plan
from physics.lab.planning.warnings import LINEAR_LIMIT, pulse_warnings
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.closed_forms import anharmonicity_khz, coupling_khz
from physics.lab.signal.depths import most_excited
from physics.lab.signal.line_shape import check_duration
from physics.lab.signal.prediction import EXCITED_FRACTION, Prediction, SampleSpectrum
from physics.lab.signal.sample import Sample
from physics.results.peaks import read_peak

# The shares to excite. Loss cannot read the last, since each molecule takes a partner with it.
_STRENGTHS = (0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.6)
_SHOWN = (0.1, 0.2)  # always tried at the best duration, to show the trade
_LENGTHS = np.sqrt(2) ** np.arange(-6, 5)  # over the plan's duration
_SHARE_OF_HALF_LIFE = 0.2  # the gas then thins by a tenth on average, which the signal leaves out
_LIGHT_SHIFT = 0.1  # of the shift: a depth that is 20% off then fakes a fifth of a standard error
_WORTHWHILE = 0.97  # a change of the drive must leave less than this share of the shots
_STEP = 0.1  # of the factor on the interaction

Point = tuple[float, float]  # a duration and a strength


@dataclass(frozen=True)
class DriveTrial:
    """One pulse for the signal scan. The other scans are as long, and excite as many.

    excited_fraction: at the peak. shift_khz: the shift that is left when so many are excited.
    shots: an estimate for the whole protocol; None if 100 000 would not do.
    limit: why the model does not hold for this pulse, if it does not.
    """

    duration_ms: float
    depth: float
    excited_fraction: float
    shift_khz: float
    shots: int | None
    limit: Advice | None


def given_drive(plan: Plan) -> tuple[bool, bool]:
    """Whether the user fixed the duration, and whether the strength."""
    return plan.pulse_given, bool(plan.pulse.depth) or plan.excited_fraction != EXCITED_FRACTION


@dataclass(frozen=True, eq=False)
class DriveSearch:
    """A climb over a grid of pulses, from that of the plan, for which `forecast` was made.

    Each pulse costs one line for each scan. How the settings move it is taken from `forecast`.
    """

    plan: Plan
    forecast: Forecast
    samples: Sequence[Sample]
    # Each pulse and its cost.
    _tried: dict[Point, tuple[DriveTrial, float]] = field(default_factory=dict, init=False)

    def run(self) -> tuple[DriveTrial, list[DriveTrial]]:
        """The best pulse that keeps what the user fixed, and all that were tried."""
        plan, own = self.plan, (self.plan.pulse.duration_ms, self._own_strength)
        best = chosen = self._climb(own[0], self._strengths, self._durations)
        if any(given := given_drive(plan)):
            durations = [own[0]] if given[0] else self._durations
            chosen = self._climb(own[0], [own[1]] if given[1] else self._strengths, durations)
        if not self._cost(chosen) < _WORTHWHILE * self._cost(own):
            chosen = own
        for strength in _SHOWN:
            if strength in self._strengths and strength < best[1]:
                self._cost((best[0], strength))
        return self._tried[chosen][0], [trial for _, (trial, _) in sorted(self._tried.items())]

    def _climb(self, duration: float, strengths: list[float], durations: list[float]) -> Point:
        """From the strongest pulse of that duration, or of the longest that the gas outlasts."""
        lasting = [x for x in durations if x <= min(duration, self._longest_ms)]
        at, before = (max(lasting, default=duration), strengths[-1]), None
        while at != before:
            before = at
            at = self._best_on([(at[0], x) for x in strengths], at)
            at = self._best_on([(x, at[1]) for x in durations], at)
        return at

    def _best_on(self, line: list[Point], at: Point) -> Point:
        place = line.index(at)
        for side in line[:place][::-1], line[place + 1 :]:
            for other in side:
                if self._cost(other) < _WORTHWHILE * self._cost(at):
                    at = other
                elif self._cost(at) < math.inf or other > at:
                    break  # past a limit, go on only towards weaker and shorter pulses
            if at != line[place]:
                break
        return at

    @cached_property
    def _own_strength(self) -> float:
        return self.forecast.models[0].template.excited

    @cached_property
    def _strengths(self) -> list[float]:
        usable = _STRENGTHS[: -1 if self.samples[0].collisions.other_loss.any() else None]
        usable = tuple(x for x in usable if x <= LINEAR_LIMIT or not self.plan.linear)
        own = self._own_strength
        return sorted([own, *(x for x in usable if abs(x - own) > 0.15 * x)])

    @cached_property
    def _durations(self) -> list[float]:
        own = self.plan.pulse.duration_ms
        found = {own}
        for duration in min(own, self._longest_ms / 1.05) * _LENGTHS:
            pulse = self.plan.pulse.lasting(float(f"{duration:.2g}"))
            try:
                check_duration(pulse, self.plan.experiment.layer)
            except RefusalError:
                continue
            found |= {pulse.duration_ms} if abs(duration - own) > 0.1 * own else set()
        return sorted(found)

    @cached_property
    def _longest_ms(self) -> float:
        lives = (lifetimes_of(each, 0.0).gas_ms or math.inf for each in self.samples)
        return _SHARE_OF_HALF_LIFE * min(lives)

    @cached_property
    def _spectra(self) -> list[tuple[SampleSpectrum, ...]]:
        """Of each scan, as it is and with a stronger interaction."""
        width = self.plan.pulse.width_khz
        return [
            tuple(
                SampleSpectrum(
                    replace(x, collisions=x.collisions.scaled(factor)), (), width / 2, width
                )
                for factor in (1, 1 + _STEP)
            )
            for x in self.samples
        ]

    @cached_property
    def _pulls_khz(self) -> list[float]:
        """For each scan but the first, how its shift changes with the share that is excited."""
        pulls, strength = [], 0.05 if self._own_strength > 0.2 else 0.4
        for index, model in enumerate(self.forecast.models[1:], start=1):
            pulse = self._exciting(index, model.pulse, strength)
            excited, shift = self._measured(index, pulse)[1:]
            more = excited - model.template.excited
            pulls.append((shift - model.template.slopes_khz[1]) / more if abs(more) > 0.05 else 0.0)
        return pulls

    def _cost(self, at: Point) -> float:
        if at not in self._tried:
            self._tried[at] = self._trial(*at)
        return self._tried[at][1]

    def _trial(self, duration_ms: float, strength: float) -> tuple[DriveTrial, float]:
        plan, models = self.plan, self.forecast.models
        pulse = replace(plan.pulse.lasting(duration_ms), depth=plan.depth)
        if (duration_ms, strength) != (plan.pulse.duration_ms, self._own_strength):
            pulse = self._exciting(0, pulse, strength)
        signal, excited, shift = self._measured(0, pulse)
        trials = [_with_line(models[0], signal, excited, shift)]
        for index, (model, pull) in enumerate(zip(models[1:], self._pulls_khz, strict=True), 1):
            pulled = model.template.slopes_khz[1] + pull * (excited - model.template.excited)
            trials.append(_with_line(model, self._seen(index, pulse, linear=True), excited, pulled))
        forecast = replace(self.forecast, models=trials, places=3)
        shots = sum(forecast.counts) if forecast.significance >= TARGET else None
        limit = self._limit(signal, excited)
        cost = math.inf if limit else shots or 1e9 / (1e-3 + forecast.significance)
        return DriveTrial(duration_ms, pulse.depth or 0, excited, shift, shots, limit), cost

    def _seen(self, index: int, pulse: Pulse, *, linear: bool) -> Prediction:
        """Near the line of that scan."""
        line = self.forecast.models[index].template
        pulse = replace(pulse, drive=self.samples[index].drive)
        window = line.peak_khz - 2 * line.width_khz, line.peak_khz + 2 * line.width_khz
        return Prediction(self._spectra[index][0], pulse, linear, window=window)

    def _measured(self, index: int, pulse: Pulse) -> tuple[Prediction, float, float]:
        """A scan's line, the share that it excites, and how far interactions slide it."""
        seen = self._seen(index, pulse, linear=self.plan.linear)
        reach = 2 * (self.forecast.models[index].template.width_khz + pulse.width_khz)
        axis = seen.peak_khz + reach * np.linspace(-1, 1, 61)
        here, stronger = (
            x.shape.heating(axis) for x in (seen, replace(seen, spectrum=self._spectra[index][1]))
        )
        slope = CubicSpline(axis, (here + stronger) / 2)(axis, 1)
        shift = float(slope @ (here - stronger) / (slope @ slope) / _STEP)
        return seen, seen.shape.excited_at(seen.peak_khz), shift

    def _exciting(self, index: int, pulse: Pulse, strength: float) -> Pulse:
        """At about the depth for that share: two levels follow the sine of the pulse's area."""
        area = math.sqrt(strength)
        area = area if self.plan.linear else math.asin(min(area, 1))
        if strength == self._own_strength:
            seen = self._seen(index, replace(pulse, depth=None), linear=self.plan.linear)
            depth = replace(seen, excited_fraction=strength).suggestion.shape.depth
        else:
            weak = self._seen(index, pulse, linear=True).weak
            depth = min(area / math.sqrt(most_excited(weak)), 1.0)
        unit = 10.0 ** (math.floor(math.log10(depth)) - 2)
        return replace(pulse, depth=float(f"{math.floor(depth / unit) * unit:.3g}"))

    def _limit(self, signal: Prediction, excited: float) -> Advice | None:
        duration = signal.pulse.duration_ms
        shifts = (each.template.slopes_khz[1] for each in self.forecast.models)
        if duration > self._longest_ms:
            text = f"The gas thins during the pulse: it must end in {time_text(self._longest_ms)}."
            return advice("gas_lost", text)
        if self._light_shift_khz(signal) > _LIGHT_SHIFT * max(map(abs, shifts)):
            text = "The drive itself moves a line so far that an error of it could fake the shift."
            return advice("light_shift", f"{text} Lower `depth`, or raise `duration_ms`.")
        warnings = pulse_warnings(signal, excited, self.plan.lifetimes)
        longer = duration > self.plan.pulse.duration_ms
        return next((each for each in warnings if longer or each.code != "dephasing"), None)

    def _light_shift_khz(self, signal: Prediction) -> float:
        """Roughly the most that the next rung up pushes a line, as it would read in the signal.

        Between scans that are all modulated it cancels.
        """
        if all(each.drive == "amplitude" for each in self.samples):
            return 0.0
        spectra, width = [each[0] for each in self._spectra], signal.pulse.width_khz
        lines = [max(each.parts, key=lambda part: part.weight.sum()) for each in spectra]
        coupling, pushes = coupling_khz(self.samples[0], lines[0], signal.shape.depth), []
        for sample, line in zip(self.samples, lines, strict=True):
            # An oscillator's next rung couples √2 or √6 times as strongly, and the envelope leaves
            # half of the push. A shaken line counts twice.
            gap = anharmonicity_khz(sample, line)
            pushes.append((1 + sample.step) * coupling**2 * gap / (gap**2 + width**2))
        return max(pushes)


def _with_line(model: ScanModel, seen: Prediction, excited: float, shift_khz: float) -> ScanModel:
    """The model with the line of another pulse."""
    old = model.template
    width = read_peak(seen.shape.heating, seen.peak_khz, seen.pulse.width_khz).width
    axis = seen.peak_khz + width * np.linspace(-2.5, 2.5, 31)
    table = np.zeros((axis.size, old.table.c.shape[-1]))
    table[:, 0], slopes = seen.shape.heating(axis), old.slopes_khz.copy()
    slopes[1] = shift_khz
    line = replace(
        old,
        table=CubicSpline(axis, table / table.max()),
        slopes_khz=slopes,
        pivot_khz=seen.peak_khz,
        peak_khz=seen.peak_khz,
        width_khz=width,
        excited=excited,
    )
    return replace(model, template=line)
