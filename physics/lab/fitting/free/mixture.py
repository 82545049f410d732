"""A sum of free lines on a baseline, fitted to a scan from a given start."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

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
_DIFFERENCE = 1e-7


@dataclass(frozen=True, eq=False)
class Component:
    """parameters: the centre in kHz, the logarithm of the width in kHz, and the shape's extras."""

    shape: Shape
    parameters: Array

    @classmethod
    def starting(cls, shape: Shape, centre_khz: float, width_khz: float) -> "Component":
        extras = (start for start, _, _ in shape.extras)
        return cls(shape, np.array([centre_khz, math.log(width_khz), *extras]))

    @property
    def centre_khz(self) -> float:
        return float(self.parameters[0])

    @property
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

    def slopes(self, frequency_khz: Array) -> list[Array]:
        """∂profile/∂parameter."""
        x, extras = (frequency_khz - self.centre_khz) / self.width_khz, self.parameters[2:]
        here = self.shape.profile(x, *extras)
        slope = (here - self.shape.profile(x + _DIFFERENCE, *extras)) / _DIFFERENCE
        others = (extras + _DIFFERENCE * unit for unit in np.eye(extras.size))
        changes = ((self.shape.profile(x, *each) - here) / _DIFFERENCE for each in others)
        return [slope / self.width_khz, slope * x, *changes]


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
        frequency = samples.frequency_khz
        lines = [each.profile(frequency) for each in self.components]
        strays = np.arange(frequency.size)[:, None] == np.array(self.strays)
        return np.column_stack([*lines, samples.powers(frequency, self.baseline.terms), strays])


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
        lines = [(float(seen[i]), makeup.components[i]) for i in np.argsort(-np.abs(seen))]
        for index, (height, line) in enumerate(lines):
            costs = (_cost_beside(height, line, *other) for other in lines[:index])
            penalty += places + min([_LINE_PENALTY + line.shape.penalty, *costs])
            steps = line.width_khz / self.samples.step_khz(line.centre_khz)
            penalty += _NARROW_PENALTY * max(1.5 - steps, 0)
            penalty += _LOBE_PENALTY * math.sqrt(max(line.pulse_area - 1, 0))
            # Higher than the range of the scan, it is mostly cancelled by something else.
            penalty += 4 * math.log(max(abs(height), 1))
        low, high = self.samples.frequency_khz[[0, -1]]
        inside = [low < x.centre_khz < high and not x.pulse_area for x in makeup.components]
        penalty += _UNSEEN_PENALTY * float(np.sum((self.heights - seen)[inside] ** 2))
        penalty += _BOTH_SIGNS_PENALTY * min(np.sum(self.heights > 0), np.sum(self.heights < 0))
        return self.regression.noise.score(float(penalty))

    def lines(self, frequency_khz: Array) -> Array:
        """The sum of the lines without the baseline, in the unit of the samples."""
        pairs = zip(self.heights, self.makeup.components, strict=True)
        return np.asarray(sum((h * each.profile(frequency_khz) for h, each in pairs), start=0.0))

    def curve(self, frequency_khz: Array) -> Array:
        """The fitted signal, in the unit of the scan."""
        terms = self.makeup.baseline.terms
        coefficients = self.regression.amplitudes[self.heights.size :][:terms]
        total = self.lines(frequency_khz) + self.samples.powers(frequency_khz, terms) @ coefficients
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
    samples: Samples, makeup: Makeup, *, tolerance: float = 1e-4, steps: int = 25
) -> Mixture:
    frequency, span = samples.frequency_khz, samples.span_khz
    limits = []
    for each in makeup.components:
        narrowest = min(samples.step_khz(each.centre_khz), span / frequency.size) / 2
        limits += [
            (frequency[0] - span / 4, frequency[-1] + span / 4),
            (math.log(narrowest), math.log(3 * span)),
            *(extra[1:] for extra in each.shape.extras),
        ]
    low, high = np.reshape(limits, (-1, 2)).T
    ends = np.cumsum([0, *(each.parameters.size for each in makeup.components)])
    columns = makeup.design(samples)

    def components(parameters: Array) -> tuple[Component, ...]:
        """Each is widened until a sample sees its top, or it could soar in a gap."""
        found = []
        for each, first, last in zip(makeup.components, ends, ends[1:], strict=False):
            own = parameters[first:last].copy()
            own[1] = max(own[1], math.log(samples.least_width_khz(own[0]) + 1e-300))
            found.append(Component(each.shape, own))
        return tuple(found)

    def design(parameters: Array) -> Array:
        for index, each in enumerate(components(parameters)):
            columns[:, index] = each.profile(frequency)
        return columns

    def slopes(parameters: Array, amplitudes: Array) -> Array:
        rows = []
        for height, each, end in zip(amplitudes, components(parameters), ends, strict=False):
            own = each.slopes(frequency)
            if each.parameters[1] > parameters[end + 1]:
                step = 1e-4 * each.width_khz
                growth = samples.least_width_khz(each.centre_khz + step) / each.width_khz - 1
                own[:2] = own[0] + own[1] * growth / step, 0 * own[1]
            rows += [height * slope for slope in own]
        return np.reshape(rows, (-1, frequency.size)).T

    start = np.concatenate([[], *(each.parameters for each in makeup.components)])
    regression = regress(
        samples.observations, design, slopes, start, (low, high), tolerance=tolerance, steps=steps
    )
    fitted = replace(makeup, components=components(regression.parameters))
    return Mixture(samples, fitted, regression)
