"""A predicted signal as a curve that can be moved along a scan, which costs no new prediction."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

from physics.arrays import Array
from physics.lab.fitting.calibration import Model, Trial
from physics.lab.fitting.regression import Regression, gains, regress
from physics.lab.fitting.samples import Samples, sampled
from physics.lab.fitting.scan import Scan
from physics.lab.fitting.shapes import BASELINES, Baseline

Curve = Callable[[Array, float], Array]  # of the frequencies in kHz and of one parameter

_MOST_KNOTS = 1200
_KNOTS_PER_PULSE_WIDTH = 10
_AS_GOOD = 9.0  # placements whose scores differ by less are not told apart
_PLACING_PENALTY = 8.0  # with 2·ln(samples), what a predicted line must gain over a bare baseline


class NotFixedError(Exception):
    """The data do not fix the setting. The message says why."""


class Profile:
    """A trial, tabulated far enough around its line to cover a scan of `span_khz` anywhere."""

    def __init__(self, trial: Trial, span_khz: float, pulse_width_khz: float) -> None:
        self.centre_khz, self.width_khz = trial.frequency_khz, trial.width_khz
        reach = span_khz + max(span_khz / 4, 0.05 * self.centre_khz, 3 * self.width_khz)
        step = max(pulse_width_khz / _KNOTS_PER_PULSE_WIDTH, span_khz / _MOST_KNOTS / 10)
        step = min(step, self.width_khz / _KNOTS_PER_PULSE_WIDTH)
        # The knots are even near the line, and spread out beyond if there would be too many.
        count = min(_MOST_KNOTS // 2, math.ceil(reach / step))
        along = np.linspace(-1, 1, 2 * count + 1)
        knots = self.centre_khz + count * step * along + (reach - count * step) * along**7
        self.knots = knots[knots > 0]
        self.values = trial.heating(self.knots)
        self._spline = CubicSpline(self.knots, self.values)
        peaks = find_peaks(self.values, prominence=0.25 * self.values.max())[0]
        highest = peaks[np.argsort(-self.values[peaks])[:4]]
        self.peaks_khz = self.knots[highest] if highest.size else np.array([self.centre_khz])

    def __call__(self, frequency_khz: Array, shift_khz: float | Array) -> Array:
        return np.asarray(self._spline(np.clip(frequency_khz - shift_khz, *self.knots[[0, -1]])))

    def shift_to(self, other: "Profile") -> float:
        """Read from the whole curves, since the strongest of two equal lines may change."""
        samples = sampled(Scan(other.knots, other.values), np.ones(other.knots.size))
        starts = (other.peaks_khz[:, None] - self.peaks_khz).ravel()
        return min(
            (_refined(self, samples, BASELINES["flat"], start) for start in starts),
            key=lambda each: each.score,
        ).parameter


class Between:
    """The signal against x, from the predictions at `near` and `far`."""

    def __init__(self, model: Model, profile: Callable[[float], Profile], near: float, far: float):
        self._power, self._near, self._far = model.power, near, far
        self._first, self._second = profile(near), profile(far)
        self._distance_khz = self._first.shift_to(self._second)
        if abs(self._distance_khz) < 1e-5 * self._first.width_khz * abs(far - near):
            raise NotFixedError("the line does not depend on it")

    def __call__(self, frequency_khz: Array, x: float) -> Array:
        share = self._share(x)
        first = self._first(frequency_khz, share * self._distance_khz)
        second = self._second(frequency_khz, (share - 1) * self._distance_khz)
        # The line may be moved far, but a change of its shape cannot be carried far.
        return first + min(max(share, -2.0), 3.0) * (second - first)

    def centre_khz(self, x: float) -> float:
        return self._first.centre_khz + self._share(x) * self._distance_khz

    def pull_khz(self, x: float) -> float:
        """How fast the line moves with x."""
        return abs(self.centre_khz(x + 1e-4) - self.centre_khz(x - 1e-4)) / 2e-4

    def shifted_by(self, shift_khz: float) -> float:
        """The x that moves the line this far from where it is at `near`."""
        growth = shift_khz / self._distance_khz * self._growth(self._far)
        return self._near + self._power * math.log(max(1 + growth, 1e-9))

    def _share(self, x: float) -> float:
        return self._growth(x) / self._growth(self._far)

    def _growth(self, x: float) -> float:
        """The relative change of the trap frequency or the density, which the line follows."""
        return math.expm1((x - self._near) / self._power)


@dataclass(frozen=True, eq=False)
class Match:
    """A curve fitted to samples. The numbers are its scale, the baseline and its parameter."""

    baseline: Baseline
    regression: Regression

    @property
    def parameter(self) -> float:
        return float(self.regression.parameters[0])

    @property
    def score(self) -> float:
        places = 2 * math.log(self.regression.residuals.size)
        return self.regression.noise.score(self.baseline.penalty + places + _PLACING_PENALTY)


def match(
    samples: Samples,
    curve: Curve,
    baseline: Baseline,
    start: float,
    bounds: tuple[float, float],
    step: float,
) -> Match:
    """`step` is a change of the parameter that suits finite differences."""
    frequency = samples.frequency_khz
    powers = samples.powers(frequency, baseline.terms)

    def design(parameters: Array) -> Array:
        return np.column_stack([curve(frequency, parameters[0]), powers])

    def slopes(parameters: Array, amplitudes: Array) -> Array:
        change = curve(frequency, parameters[0] + step) - curve(frequency, parameters[0] - step)
        return np.asarray(amplitudes[0] * change[:, None] / (2 * step))

    limits = np.array(bounds[:1]), np.array(bounds[1:])
    return Match(baseline, regress(samples.observations, design, slopes, np.array([start]), limits))


def placements(
    profile: Profile, samples: Samples, baselines: Sequence[Baseline], reach_khz: float
) -> list[float]:
    """The distinct shifts in kHz at which the profile fits the samples best, smallest first."""
    frequency, found = samples.frequency_khz, []
    places = np.interp(
        np.linspace(0, frequency.size - 1, 400), np.arange(frequency.size), frequency
    )
    for peak in profile.peaks_khz:
        tried = np.unique(np.clip(places - peak, -reach_khz, reach_khz))
        trials = profile(frequency, tried[:, None])
        for baseline in baselines:
            gain = gains(samples.observations, samples.powers(frequency, baseline.terms), trials)
            found.append(_refined(profile, samples, baseline, tried[np.argmax(gain)]))
    least = min(each.score for each in found)
    shifts: list[float] = []
    for each in sorted(found, key=lambda each: each.score):
        is_new = all(abs(each.parameter - shift) > profile.width_khz for shift in shifts)
        if each.score < least + _AS_GOOD and is_new:
            shifts.append(each.parameter)
    return sorted(shifts, key=abs)


def _refined(profile: Profile, samples: Samples, baseline: Baseline, shift: float) -> Match:
    reach = max(profile.width_khz, samples.span_khz / 200)
    bounds = shift - reach, shift + reach
    return match(samples, profile, baseline, shift, bounds, 1e-4 * profile.width_khz)
