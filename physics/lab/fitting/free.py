"""The lines of a scan, fitted without a model of the gas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array, Mask
from physics.lab.fitting.doubts import doubts, why_no_line
from physics.lab.fitting.mixture import Mixture, fit_layout
from physics.lab.fitting.noise import first_variance, likeliest_variance
from physics.lab.fitting.regression import error_among
from physics.lab.fitting.result import Estimate, FittedLine
from physics.lab.fitting.samples import baseline_at, sampled
from physics.lab.fitting.scan import Scan, selected
from physics.lab.fitting.search import Search
from physics.lab.fitting.shapes import Baseline, Shape, top_and_width

_RIVALRY = 14.0  # a mixture that scores this much worse has under a thousandth of the weight


@dataclass(frozen=True, eq=False)
class FreeFit:
    """mixture: fitted to every shot but the `strays`.

    lines: strongest first, with `offset` the baseline under the strongest.
    warnings: about the lines, or else one that says why there are none.
    """

    mixture: Mixture
    strays: Mask
    lines: tuple[FittedLine, ...]
    offset: Estimate | None
    warnings: tuple[str, ...]


def fit_freely(scan: Scan, shapes: Sequence[Shape], baselines: Sequence[Baseline]) -> FreeFit:
    ranked = _ranked(scan, shapes, baselines)
    only_bends = len(baselines) > 1 and _only_bends(ranked[0])
    if only_bends:
        ranked = _ranked(scan, shapes, baselines[:-1])
    best = ranked[0]
    strays = np.isin(best.samples.group, best.layout.strays)
    samples = sampled(selected(scan, ~strays), best.samples.variance[~strays])
    steps = int(np.clip(5e6 / (samples.frequency_khz.size * best.layout.size), 3, 100))
    final = fit_layout(samples, replace(best.layout, strays=()), tolerance=1e-12, steps=steps)
    rivals = [each for each in ranked[1:] if each.score < best.score + _RIVALRY]
    inside = [i for i in range(final.heights.size) if _turns_round(final, i)]
    # Beside a line, a feature as wide as the scan is a part of the baseline.
    inside = [i for i in inside if _measured(final, i)[1].value < samples.span_khz] or inside
    found = sorted(
        (_line(final, index, best.score, rivals) for index in inside),
        key=lambda each: -abs(each.height.value),
    )
    if reason := why_no_line(final, found):
        return FreeFit(final, strays, (), None, (f"No resonance found: {reason}.",))
    warnings = doubts(final, found)
    if only_bends:
        warnings.append("A curved baseline alone fits this scan as well: scan a wider range.")
    if len(inside) < final.heights.size:
        warnings.append(
            "The signal also has a feature that does not turn round inside the scan. It was "
            "fitted as a part of the baseline: scan a wider range to see whether it is a line."
        )
    centre = found[0].centre_khz
    offsets = [
        (best.score, _offset(final, centre)),
        *((m.score, _offset(m, centre)) for m in rivals),
    ]
    return FreeFit(
        final, strays, tuple(found), _widened(offsets, abs(found[0].height.value)), tuple(warnings)
    )


def _ranked(scan: Scan, shapes: Sequence[Shape], baselines: Sequence[Baseline]) -> list[Mixture]:
    """Search, and again from the best if its residuals call for other weights."""
    search = Search(sampled(scan, first_variance(scan), in_blocks=True), shapes, baselines)
    search.explore()
    for _ in range(2):
        best = search.ranked[0]
        variance = likeliest_variance(best)
        if np.allclose(variance, best.samples.variance, rtol=0.2, atol=0):
            break
        search = Search(sampled(scan, variance, in_blocks=True), shapes, baselines)
        search.improve(best.layout)
    return search.ranked


def _only_bends(mixture: Mixture) -> bool:
    """Whether it is a bare parabola that turns well inside the scan, as a wide line's top does."""
    if mixture.layout.components or mixture.layout.baseline.terms < 3:
        return False
    _, slope, curvature = mixture.regression.amplitudes[:3]
    return bool(abs(slope) < 1.2 * abs(curvature))


def _turns_round(mixture: Mixture, index: int) -> bool:
    component, frequency = mixture.layout.components[index], mixture.samples.frequency_khz
    centre, width, _ = _measured(mixture, index)
    top = top_and_width(component.shape, component.parameters[2:])[0]
    margin = min(centre.value - frequency[0], frequency[-1] - centre.value)
    falls = component.profile(frequency[[0, -1]]).max() < 0.8 * top
    return bool(falls and margin > min(2 * centre.error, width.value))


def _measured(mixture: Mixture, index: int) -> tuple[Estimate, Estimate, Estimate]:
    """The centre, full width and height of a component, with the errors of this mixture alone."""
    component, regression = mixture.layout.components[index], mixture.regression
    first, count = mixture.first_parameter(index), component.parameters.size

    def measure(numbers: Array) -> Array:
        centre, log_width, *extras = numbers[first : first + count]
        top, width = top_and_width(component.shape, np.array(extras))
        height = mixture.samples.unit * numbers[index] * top
        return np.array([centre, width * math.exp(log_width), height])

    numbers = np.concatenate([regression.amplitudes, regression.parameters])
    values, gradients = measure(numbers), np.zeros((numbers.size, 3))
    gradients[first, 0] = 1
    for moved in index, *range(first + 1, first + count):
        gradients[moved] = (measure(numbers + 1e-6 * np.eye(numbers.size)[moved]) - values) / 1e-6
    centre, width, height = (
        Estimate(float(value), regression.error(gradient))
        for value, gradient in zip(values, gradients.T, strict=True)
    )
    return centre, width, height


def _line(final: Mixture, index: int, score: float, rivals: list[Mixture]) -> FittedLine:
    """A component, with errors that include how the rivals see it."""
    component, samples = final.layout.components[index], final.samples
    frequency = samples.frequency_khz
    own = _measured(final, index)
    centre, width, height = (each.value for each in own)
    if width < (step := samples.step_khz(centre)):
        # All that the scan shows is the frequency that it is nearest to, and the signal there.
        profile = component.profile(frequency)
        weight = samples.observations.weight[np.argmax(profile)]
        seen = Estimate(
            float(samples.unit * final.heights[index] * profile.max()),
            float(samples.unit * math.sqrt(final.regression.variance) / weight),
        )
        place = Estimate(float(np.average(frequency, weights=profile**2 + 1e-300)), step / 3)
        return FittedLine(place, None, seen, component.shape.label)
    views = [(score, own)]
    for rival in rivals:
        seen_by_rival = [_measured(rival, i) for i in range(rival.heights.size)]
        near = [each for each in seen_by_rival if abs(each[0].value - centre) < width]
        if near:
            views.append((rival.score, min(near, key=lambda each: _unlike(each, own))))
    estimates = (
        _widened([(score, view[i]) for score, view in views], limit)
        for i, limit in enumerate((width / 2, width, abs(height)))
    )
    return FittedLine(next(estimates), next(estimates), next(estimates), component.shape.label)


def _unlike(one: Sequence[Estimate], other: Sequence[Estimate]) -> float:
    """How far apart two lines are, in centre and height."""
    shift = abs(one[0].value - other[0].value) / other[1].value
    return shift + abs(one[2].value / other[2].value - 1)


def _widened(views: list[tuple[float, Estimate]], limit: float) -> Estimate:
    """The first estimate, with an error for all. A rival that leaves it free counts as `limit`."""
    first = views[0][1]
    limit = max(limit, first.error)
    rivals = [
        (score, first.value + min(abs(each.value - first.value), limit), min(each.error, limit))
        for score, each in views
    ]
    return Estimate(first.value, error_among(first.value, rivals))


def _offset(mixture: Mixture, frequency_khz: float) -> Estimate:
    columns = range(mixture.heights.size, mixture.heights.size + mixture.layout.baseline.terms)
    return baseline_at(mixture.samples, mixture.regression, columns, frequency_khz)
