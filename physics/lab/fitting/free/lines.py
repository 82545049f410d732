"""The lines of a scan, fitted without a model of the gas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from physics.advice import Advice
from physics.arrays import Mask
from physics.lab.fitting.free.features import Feature, features
from physics.lab.fitting.free.mixture import Mixture, fit_mixture
from physics.lab.fitting.free.search import Search
from physics.lab.fitting.free.warnings import line_warnings, why_no_line
from physics.lab.fitting.noise import first_variance, likeliest_variance
from physics.lab.fitting.regression import baseline_at, error_among
from physics.lab.fitting.result import Estimate, FittedLine
from physics.lab.fitting.samples import Samples, sampled
from physics.lab.fitting.scan import Scan, selected
from physics.lab.fitting.shapes import Baseline, Shape

_RIVALRY = 14.0  # a mixture that scores this much worse has under a thousandth of the weight
_MOST_RIVALS = 20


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
    warnings: tuple[Advice, ...]


def fit_freely(scan: Scan, shapes: Sequence[Shape], baselines: Sequence[Baseline]) -> FreeFit:
    for count in range(len(baselines), 0, -1):
        ranked = _ranked(scan, shapes, baselines[:count])
        if not _only_bends(ranked[0]):
            break
    best = ranked[0]
    strays = np.isin(best.samples.group, best.makeup.strays)
    samples = sampled(selected(scan, ~strays), best.samples.variance[~strays])
    steps = int(np.clip(5e6 / (samples.frequency_khz.size * best.makeup.size), 3, 100))
    final = fit_mixture(samples, replace(best.makeup, strays=()), tolerance=1e-12, steps=steps)
    rivals = [each for each in ranked[1:] if each.score < best.score + _RIVALRY][:_MOST_RIVALS]
    seen = [(each.score - best.score, features(each)) for each in rivals]
    every = features(final)
    inside = [each for each in every if _turns_round(each, samples)]
    # Beside a line, a feature as wide as the scan is a part of the baseline.
    inside = [each for each in inside if each.width.value < samples.span_khz] or inside
    lines = [_line(each, final, seen) for each in inside]
    lines.sort(key=lambda each: -abs(each.height.value))
    if reason := why_no_line(final, lines):
        return FreeFit(final, strays, (), None, (reason.within("No resonance found: ", "."),))
    warnings = list(line_warnings(final, lines, inside))
    if count < len(baselines):
        warnings.append(
            Advice(
                "top_only",
                [],
                "This line cannot be told from a curved baseline, so its centre may be off by more "
                "than its error: scan a wider range.",
            )
        )
    if len(inside) < len(every):
        warnings.append(
            Advice(
                "feature_at_edge",
                [],
                "The signal also has a feature that does not turn round inside the scan. It was "
                "fitted as a part of the baseline: scan a wider range to see whether it is a line.",
            )
        )
    centre, height = lines[0].centre_khz, abs(lines[0].height.value)
    offsets = [(each.score - best.score, _offset(each, centre)) for each in rivals]
    offset = _widened(_offset(final, centre), offsets, height)
    return FreeFit(final, strays, tuple(lines), offset, tuple(warnings))


def _ranked(scan: Scan, shapes: Sequence[Shape], baselines: Sequence[Baseline]) -> list[Mixture]:
    """Search, and again from the best if its residuals call for other weights."""
    search = Search(sampled(scan, first_variance(scan), in_blocks=True), shapes, baselines)
    search.explore()
    for _ in range(2):
        best = search.ranked[0]
        samples, regression = best.samples, best.regression
        lines = best.lines(samples.frequency_khz) + np.zeros(samples.frequency_khz.size)
        jacobian = regression.jacobian / samples.observations.weight[:, None]
        variance = likeliest_variance(samples, regression.noise.residuals, lines, jacobian)
        if np.allclose(variance, best.samples.variance, rtol=0.2, atol=0):
            break
        search = Search(sampled(scan, variance, in_blocks=True), shapes, baselines)
        search.improve(best.makeup)
    return search.ranked


def _only_bends(mixture: Mixture) -> bool:
    """Whether it has no line and yet turns well inside the scan, as the top of a wide line does."""
    samples = mixture.samples
    if any(_turns_round(each, samples) for each in features(mixture)):
        return False
    curve = mixture.curve(samples.frequency_khz[0] + samples.span_khz * np.linspace(0, 1, 101))
    return any(20 < index < 80 for index in (curve.argmax(), curve.argmin()))


def _turns_round(feature: Feature, samples: Samples) -> bool:
    centre, (low, high) = feature.centre, samples.frequency_khz[[0, -1]]
    margin = min(centre.value - low, high - centre.value)
    falls = feature.signal[[0, -1]].max() < 0.8
    return bool(falls and margin > min(2 * centre.error, feature.width.value))


def _line(own: Feature, final: Mixture, rivals: list[tuple[float, list[Feature]]]) -> FittedLine:
    """A feature, with errors that include the rivals' views. Their scores count from its own."""
    samples, shape = final.samples, own.main.shape.label
    centre, width, height = own.centre.value, own.width.value, own.height.value
    if width < samples.step_khz(centre):
        # All that the scan shows is the frequencies nearest to it, and the signal there.
        place = float(np.average(samples.frequency_khz, weights=own.signal**2 + 1e-300))
        weight = float(samples.observations.weight[np.argmax(own.signal)])
        noise = samples.unit * math.sqrt(final.regression.noise.variance) / weight
        seen = Estimate(height * float(own.signal.max()), noise)
        return FittedLine(Estimate(place, samples.step_khz(place) / 3), None, seen, shape)

    def unlike(other: Feature) -> float:
        return abs(other.centre.value - centre) / width + abs(other.height.value / height - 1)

    nearest = [(score, min(found, key=unlike)) for score, found in rivals if found]
    same = [(score, each) for score, each in nearest if abs(each.centre.value - centre) < width]
    return FittedLine(
        centre=_widened(own.centre, [(score, each.centre) for score, each in same], width / 2),
        width=_widened(own.width, [(score, each.width) for score, each in same], width),
        height=_widened(own.height, [(score, each.height) for score, each in same], abs(height)),
        shape=shape,
    )


def _widened(own: Estimate, rivals: list[tuple[float, Estimate]], limit: float) -> Estimate:
    """A rival that leaves the quantity free counts as if it were off by `limit`."""
    limit = max(limit, own.error)
    views = [
        (score, min(abs(each.value - own.value), limit), min(each.error, limit))
        for score, each in [(0.0, own), *rivals]
    ]
    return Estimate(own.value, error_among(0.0, views))


def _offset(mixture: Mixture, frequency_khz: float) -> Estimate:
    columns = range(mixture.heights.size, mixture.heights.size + mixture.makeup.baseline.terms)
    return baseline_at(mixture.samples, mixture.regression, columns, frequency_khz)
