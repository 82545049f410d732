"""A sum of free lines on a baseline, fitted to a scan from a given start."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache, cached_property
from operator import attrgetter

import numpy as np

from physics.arrays import Array, Indices
from physics.lab.fitting.regression import Regression, regress
from physics.lab.fitting.samples import Samples
from physics.lab.fitting.shapes import SHAPES, Baseline, Shape

# In units of χ², and each on top of 2·ln(samples) for the places where it could have been. They
# set the rate of false lines that `python -m benchmarks fitting` measures.
_LINE_PENALTY = 10.0
_STRAY_PENALTY = 7.0
_ALIKE_PENALTY = 2.0  # for a line just like a stronger one, as in a row of sidebands
_LOBE_PENALTY = 20.0  # for a pulse area of 2π over one of π, or lines would pass for lobes
_NARROW_PENALTY = 8.0  # for each step that a line is narrower than one and a half
_UNSEEN_PENALTY = 8.0  # for a top that lies one range of the scan above what any sample sees
_BOTH_SIGNS_PENALTY = 8.0  # two peaks are likelier than a wide peak with a dip in it
_HOPELESS = 0.02  # a step that gains less than this share of the way to a rival ends a fit
_DIFFERENCE = 1e-7
by_score = attrgetter("score")


@dataclass(frozen=True, eq=False)
class Component:
    """parameters: the centre in kHz, the logarithm of the width in kHz, and the shape's extras."""

    shape: Shape
    parameters: Array

    @classmethod
    def starting(cls, shape: Shape, centre_khz: float, width_khz: float) -> "Component":
        extras = (start for start, _, _ in shape.extras)
        return cls(shape, np.array([centre_khz, math.log(width_khz), *extras]))

    @cached_property
    def centre_khz(self) -> float:
        return float(self.parameters[0])

    @cached_property
    def width_khz(self) -> float:
        return math.exp(self.parameters[1])

    @property
    def pulse_area(self) -> float:
        """In π, and 0 for any shape but Rabi's."""
        return float(self.parameters[2]) if self.shape is SHAPES["rabi"] else 0.0

    def halves(self, shape: Shape) -> list["Component"]:
        centre, width = self.centre_khz, self.width_khz
        return [self.starting(shape, centre + side * width, 0.6 * width) for side in (-0.3, 0.3)]

    def profile(self, frequency_khz: Array) -> Array:
        x = (frequency_khz - self.centre_khz) / self.width_khz
        return self.shape.profile(x, *self.parameters[2:])


@dataclass(frozen=True, eq=False)
class Makeup:
    """What a mixture is made of. Each of the `strays` is a sample that is left free."""

    components: tuple[Component, ...]
    baseline: Baseline
    strays: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        """How many numbers are fitted."""
        lines = sum(1 + each.parameters.size for each in self.components)
        return lines + self.baseline.terms + len(self.strays)

    @property
    def parts(self) -> int:
        return len(self.components) + len(self.strays)

    @property
    def lopsided(self) -> int:
        return sum(each.shape is SHAPES["lopsided"] for each in self.components)

    def with_components(self, *added: Component, without: tuple[Component, ...] = ()) -> "Makeup":
        kept = (each for each in self.components if each not in without)
        return replace(self, components=(*kept, *added))

    def design(self, samples: Samples) -> Array:
        """Columns for the lines, the baseline and the strays, in that order."""
        lines = [each.profile(samples.frequency_khz) for each in self.components]
        return np.array([*lines, *self.without_lines(samples)]).T

    def without_lines(self, samples: Samples) -> list[Array]:
        """The columns that no parameter shapes."""
        strays = [np.eye(1, samples.frequency_khz.size, each)[0] for each in self.strays]
        return [samples.position**power for power in range(self.baseline.terms)] + strays


@dataclass(frozen=True, eq=False)
class Mixture:
    samples: Samples
    makeup: Makeup
    regression: Regression

    @property
    def heights(self) -> Array:
        """The amplitude of each component."""
        return self.regression.amplitudes[: len(self.makeup.components)]

    @cached_property
    def score(self) -> float:
        makeup, places = self.makeup, 2 * math.log(self.samples.frequency_khz.size)
        penalty = makeup.baseline.penalty + len(makeup.strays) * (places + _STRAY_PENALTY)
        seen = self.heights * self.regression.jacobian[:, : self.heights.size].max(axis=0)
        lines = list(zip(seen.tolist(), self.heights.tolist(), makeup.components, strict=True))
        lines.sort(key=lambda each: -abs(each[0]))
        low, high = self.samples.frequency_khz[0], self.samples.frequency_khz[-1]
        for index, (height, top, line) in enumerate(lines):
            costs = (_cost_beside(height, line, x, other) for x, _, other in lines[:index])
            penalty += places + min([_LINE_PENALTY + line.shape.penalty, *costs])
            steps = line.width_khz / self.samples.step_khz(line.centre_khz)
            penalty += _NARROW_PENALTY * max(1.5 - steps, 0)
            penalty += _LOBE_PENALTY * math.sqrt(max(line.pulse_area - 1, 0))
            # Higher than the range of the scan, it is mostly cancelled by something else.
            penalty += 4 * math.log(max(abs(height), 1))
            if low < line.centre_khz < high and not line.pulse_area:
                penalty += _UNSEEN_PENALTY * (top - height) ** 2
        peaks, dips = (sum(sign * top > 0 for _, top, _ in lines) for sign in (1, -1))
        penalty += _BOTH_SIGNS_PENALTY * min(peaks, dips)
        return self.regression.noise.score(float(penalty))

    def curve(self, frequency_khz: Array) -> Array:
        """The fitted signal, in the unit of the scan."""
        terms = self.makeup.baseline.terms
        coefficients = self.regression.amplitudes[self.heights.size :][:terms]
        total = self.samples.powers(frequency_khz, terms) @ coefficients
        for height, line in zip(self.heights, self.makeup.components, strict=True):
            total += height * line.profile(frequency_khz)
        return np.asarray(self.samples.level + self.samples.unit * total)

    def parameters_of(self, index: int) -> Indices:
        """Where the parameters of a component are among the regression's numbers."""
        sizes = [each.parameters.size for each in self.makeup.components]
        return self.regression.amplitudes.size + sum(sizes[:index]) + np.arange(sizes[index])


def _cost_beside(height: float, line: Component, other_height: float, other: Component) -> float:
    """The lines of one scan tend to be alike in shape, width and height."""
    if line.shape is not other.shape:
        return math.inf
    cost = _LINE_PENALTY
    apart = abs(line.centre_khz - other.centre_khz) > max(line.width_khz, other.width_khz)
    if apart and height * other_height > 0:
        unlike = (
            math.log(height / other_height) ** 2 + 4 * (line.parameters - other.parameters)[1] ** 2
        )
        cost = min(cost, _ALIKE_PENALTY + 2 * unlike)
    return cost + line.shape.penalty / 3


def fit_mixture(
    samples: Samples,
    makeup: Makeup,
    *,
    tolerance: float = 1e-4,
    steps: int = 25,
    rival: float = math.inf,
) -> Mixture:
    """The further its misfit stays above that of a `rival`, the sooner it is left as it is."""
    frequency, span, lines = samples.frequency_khz, samples.span_khz, makeup.components
    owners: list[int] = []
    limits, alike = [], defaultdict(list)
    for index, each in enumerate(lines):
        narrowest = min(samples.step_khz(each.centre_khz), span / frequency.size) / 2
        alike[each.shape].append([index, *range(len(owners), len(owners) + each.parameters.size)])
        owners += [index] * each.parameters.size
        limits += [
            (frequency[0] - span / 4, frequency[-1] + span / 4),
            (math.log(narrowest), math.log(3 * span)),
            *(extra[1:] for extra in each.shape.extras),
        ]
    low, high = np.reshape(limits, (-1, 2)).T
    firsts = [owners.index(index) for index in range(len(lines))]
    count = makeup.size - len(owners)
    blank = np.zeros((makeup.size, frequency.size))
    blank[len(lines) : count] = makeup.without_lines(samples)
    groups = [(shape, np.transpose(places)) for shape, places in alike.items()]

    def lowest(parameters: Array) -> Array:
        """Each line is so wide that a sample sees its top, or it could soar in a gap."""
        least: Array = low.copy()
        for first in firsts:
            seen = math.log(samples.least_width_khz(parameters.item(first)) + 1e-300)
            least[first + 1] = max(seen, limits[first + 1][0])
        return least

    def model(parameters: Array) -> Array:
        """One call of a shape gives all its lines, as they are and with each parameter nudged."""
        rows = blank.copy()
        for shape, places in groups:
            own, nudges = parameters[places[1:], None], _nudges(len(places) - 1)
            nudged = own[:, None] + nudges
            widths = np.exp(nudged[1])
            values = shape.profile((frequency - own[0]) / widths - nudges[0], *nudged[2:])
            slopes = (values[1:] - values[0]) / _DIFFERENCE
            slopes[0] /= widths[0]
            rows[places[0]], rows[count:][places[1:]] = values[0], slopes
        return rows

    regression = regress(
        samples.observations,
        model,
        np.array(owners, int),
        np.concatenate([[], *(each.parameters for each in lines)]),
        lowest,
        high,
        settled=lambda misfit: max(tolerance * misfit, _HOPELESS * (misfit - rival)),
        steps=steps,
    )
    found = (
        Component(each.shape, regression.parameters[first:][: each.parameters.size])
        for each, first in zip(lines, firsts, strict=True)
    )
    return Mixture(samples, replace(makeup, components=tuple(found)), regression)


@cache
def _nudges(count: int) -> Array:
    return _DIFFERENCE * np.eye(count, count + 1, 1)[..., None, None]
