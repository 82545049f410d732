"""The shortest pulse that resolves something, found by predicting the signal of trial pulses."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import brentq

from physics.lab.planning.resonances import VISIBLE_FRACTION, own_width
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.excitons import CloudLine, followed
from physics.lab.signal.line_shape import MAX_PERIODS
from physics.lab.signal.parts import LocalLines
from physics.lab.signal.prediction import Prediction
from physics.lab.signal.sample import Sample
from physics.progress import advance
from physics.results.peaks import Peak
from physics.validation import limit_text

_ALIKE = 0.4  # in the logarithm of the duration
_PROBE = 6  # a pulse this many times narrower than a line adds little to its width


@dataclass(frozen=True)
class Criterion:
    """Is `subject` resolved? It lies `gap` kHz from what hides it, in a signal with `peaks`.

    margin: not negative for a prediction that resolves it. needs: what must outlive the pulse.
    """

    subject: str
    how: str
    gap: float
    margin: Callable[[Prediction], float]
    peaks: tuple[Peak, ...]
    needs: str
    life_ms: float | None

    def margin_at(self, own: Prediction, duration_ms: float, *, linear: bool = True) -> float:
        """For the pulse of `own`, stretched to that duration and at the suggested depth."""
        advance(0.05)
        pulse = replace(own.pulse.lasting(duration_ms), depth=None)
        return self.margin(own.trial(pulse, *self.peaks, linear=linear))

    def shortest_ms(self, own: Prediction, longest_ms: float) -> float | None:
        """Search in linear response, then lengthen until the saturated signal agrees."""
        pulse, trap = own.pulse, own.spectrum.sample.site.trap_khz
        shortest = max(pulse.duration_ms * pulse.width_khz / (2 * self.gap), 0.5 / trap)

        @cache
        def margin(log_duration: float) -> float:
            return self.margin_at(own, math.exp(log_duration))

        low, high = math.log(min(shortest, longest_ms)), math.log(longest_ms)
        if margin(high) < 0:
            return None
        if margin(low) < 0:
            low = brentq(margin, low, high, xtol=2e-3)
        factors = [1.004, 1.02] if own.linear else [1.015, 1.1, 1.6]
        apart = math.log(pulse.duration_ms) - low
        if not own.linear and pulse.depth is None and 0 < abs(apart) < _ALIKE:
            # Saturation takes about as much of the margin there as it does with the own pulse.
            weak = margin(low + apart)
            if weak * apart > 0:
                needed = 1.2 * (weak - self.margin(own)) * apart / weak
                factors[0] = min(max(factors[0], 1.005 + needed), 1.07)
        for factor in factors:
            trial = float(limit_text(factor * math.exp(low), lowest=True))
            if trial <= MAX_PERIODS / trap and self.margin_at(own, trial, linear=own.linear) >= 0:
                return trial
        return None


def probing_pulse(sample: Sample, excitons: tuple[CloudLine, ...], pulse: Pulse) -> Pulse:
    """A pulse so long that a longer one would resolve no more."""
    strong = [line for line in excitons if line.fraction >= VISIBLE_FRACTION][:4]
    details = [abs(line.terms.shift) for line in strong[:1] if abs(line.terms.shift) > line.error]
    details += [abs(a.frequency_khz - b.frequency_khz) for a, b in combinations(strong, 2)]
    if sample.site.tilt_deg and not strong:  # the line has dissolved into its own continuum
        details.append(sample.site.trap_khz * abs(sample.band_shift) / 2)
        ones = np.ones(sample.cloud.nodes.size)
        free = LocalLines((0, sample.step), 0 * ones[:, None], ones[:1], ones)
        strong = [followed(sample, free, 0.0)]
    anyway = sample.mean_damping((0, sample.step))
    if strong:
        anyway = max(anyway, min(own_width(sample, line, 0.0) for line in strong) / 4)
    finest = min(pulse.width_khz, max(min(details, default=math.inf), anyway)) / _PROBE
    duration = pulse.duration_ms * pulse.width_khz / max(finest, 1e-300)
    return replace(pulse.lasting(min(duration, MAX_PERIODS / sample.site.trap_khz)), depth=None)
