"""The lines of a scan, fitted without a model of the gas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from physics.advice import Advice, advice
from physics.arrays import Array, Mask
from physics.lab.fitting.free.features import Feature, features
from physics.lab.fitting.free.mixture import Mixture, by_score, fit_mixture
from physics.lab.fitting.free.search import Search
from physics.lab.fitting.free.warnings import (
    faint_shoulder,
    line_warnings,
    possible_line,
    top_only,
    unsure_lines,
    why_no_line,
)
from physics.lab.fitting.noise import first_variance, likeliest_variance
from physics.lab.fitting.regression import error_among
from physics.lab.fitting.result import Estimate, FittedLine
from physics.lab.fitting.samples import WHITE, Samples, sampled
from physics.lab.fitting.scan import Scan, selected
from physics.lab.fitting.shapes import Baseline, Shape

_RIVALRY = 14.0  # a mixture that scores this much worse has under a thousandth of the weight
_MOST_RIVALS = 20
_CLEAR = 5.0  # a lead in score that counts as clear evidence
# In score, for a flat baseline under a line that fills the scan: over a bare bend, over a slope.
_LEVEL_BONUS = (28.0, 12.0)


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
    ranked = _ranked(scan, shapes, baselines)
    if len(baselines) > 1 and (_fills_scan(ranked[0]) or _only_bends(ranked[0])):
        # A slope or a bend cannot be told from such a line, so it needs far more evidence.
        level = _ranked(scan, shapes, baselines[:1])
        bare = max(each.score for each in level if each.makeup.size == 1)
        limit = min(ranked[0].score + _LEVEL_BONUS[_fills_scan(ranked[0])], bare)
        wide = [each for each in level if _fills_scan(each)]
        ranked = wide if wide and wide[0].score < limit else ranked
    best = _plainest(ranked)
    strays = np.isin(best.samples.group, best.makeup.strays)
    memory = best.samples.observations.memory  # which holds between the blocks of a long scan
    kept, variance = selected(scan, ~strays), best.samples.variance[~strays]
    samples = sampled(kept, variance, in_blocks=memory != WHITE).with_memory(memory)
    steps = int(np.clip(5e6 / (samples.frequency_khz.size * best.makeup.size), 3, 100))
    makeup = replace(best.makeup, strays=())
    final = fit_mixture(samples, makeup, tolerance=1e-12, steps=steps)
    # Least squares knows no penalties, so a line that the data hardly fix can run away in it.
    if (rough := fit_mixture(samples, makeup, steps=1)).score < final.score - _CLEAR:
        final = rough
    rivals = [each for each in ranked if each.score < best.score + _RIVALRY and each is not best][
        :_MOST_RIVALS
    ]
    seen = [(each.score - best.score, features(each, rough=True)) for each in rivals]
    every = features(final)
    inside = [each for each in every if _turns_round(each, samples)]
    # Beside a line, a feature as wide as the scan is a part of the baseline.
    inside = [each for each in inside if each.width.value < samples.span_khz] or inside
    lines = [_line(each, final, seen) for each in inside]
    lines.sort(key=lambda each: -abs(each.height.value))
    if reason := why_no_line(final, lines):
        why = [reason.within("No resonance found: ", ".")]
        white = [each for each in rivals if each.samples.observations.memory == WHITE]
        if white and memory != WHITE and not lines:
            why += possible_line([x for x in features(white[0]) if _turns_round(x, samples)])
        return FreeFit(final, strays, (), None, tuple(why))
    warnings = list(line_warnings(final, lines, inside))
    if len(baselines) > 1 and final.makeup.baseline.terms == 1 and _fills_scan(final):
        warnings.append(top_only(final))
    warnings += faint_shoulder(lines[0], best, rivals)
    lasting = (each for each in ranked if each.samples.observations.memory != WHITE)
    fewer = [each for each in lasting if each.score < best.score + 2 * _CLEAR]
    warnings += unsure_lines(lines, fewer)
    if len(inside) < len(every):
        warnings.append(
            advice(
                "feature_at_edge",
                "The signal also has a feature that does not turn round inside the scan. It was "
                "fitted as a part of the baseline: scan a wider range to see whether it is a line.",
            )
        )
    centre, height = lines[0].centre_khz, abs(lines[0].height.value)
    offsets = [(each.score - best.score, _offset(each, centre)) for each in rivals]
    offset = _widened(_offset(final, centre), offsets, height)
    return FreeFit(final, strays, tuple(lines), offset, tuple(warnings))


def _ranked(scan: Scan, shapes: Sequence[Shape], baselines: Sequence[Baseline]) -> list[Mixture]:
    """Search, and again wherever the residuals call for another model of the noise."""
    search = Search(sampled(scan, first_variance(scan), in_blocks=True), shapes, baselines)
    search.explore()
    plain = search.by_count
    # Needless lines hide the noise that they were fitted to, so fewer lines are asked too.
    for _ in range(2):
        start = min(map(_reweighted, search.by_count[1:] or search.by_count), key=by_score)
        if np.allclose(start.samples.variance, search.ranked[0].samples.variance, rtol=0.2, atol=0):
            break
        search = Search(start.samples, shapes, baselines)
        search.improve(start.makeup)
    lasting = sorted(map(_with_memory, dict.fromkeys(plain + search.by_count)), key=by_score)
    if lasting[0].score < search.ranked[0].score + _CLEAR:
        other = Search(lasting[0].samples, shapes, baselines)
        other.improve(lasting[0].makeup)
        lasting = other.ranked + lasting[1:]
    return sorted(search.ranked + lasting, key=by_score)


def _plainest(ranked: list[Mixture]) -> Mixture:
    """A slope, a special shape or a wide line under others is named only on clear evidence.

    The errors still allow for it.
    """

    def kind(each: Mixture) -> tuple[object, ...]:
        makeup, samples = each.makeup, each.samples
        narrow = sum(line.width_khz < samples.span_khz / 2 for line in makeup.components)
        count = narrow or each.heights.size
        return count, makeup.strays, samples.observations.memory, makeup.lopsided

    close = (x for x in ranked if x.score < ranked[0].score + _CLEAR and kind(x) == kind(ranked[0]))
    return min(close, key=lambda each: each.makeup.size)


def _reweighted(mixture: Mixture) -> Mixture:
    samples, regression = mixture.samples, mixture.regression
    lines = regression.jacobian[:, : mixture.heights.size] @ mixture.heights
    variance = likeliest_variance(samples, regression.residuals, lines, regression.jacobian)
    if np.array_equal(variance, samples.variance):
        return mixture
    return fit_mixture(sampled(samples.scan, variance, in_blocks=True), mixture.makeup)


def _with_memory(mixture: Mixture) -> Mixture:
    memory = mixture.regression.noise.with_likeliest_memory().observations.memory
    return fit_mixture(mixture.samples.with_memory(memory), mixture.makeup)


def _fills_scan(mixture: Mixture) -> bool:
    """Whether it has one line, of which the scan shows little but the top."""
    if mixture.heights.size != 1:
        return False
    profile = mixture.makeup.components[0].profile(_even_axis(mixture.samples))
    return bool(10 < profile.argmax() < 90 and profile.mean() > profile.max() / 2)


def _only_bends(mixture: Mixture) -> bool:
    """Whether it has no line and yet turns well inside the scan, as the top of a wide line does."""
    if any(_turns_round(each, mixture.samples) for each in features(mixture)):
        return False
    curve = mixture.curve(_even_axis(mixture.samples))
    return any(20 < index < 80 for index in (curve.argmax(), curve.argmin()))


def _even_axis(samples: Samples) -> Array:
    return np.linspace(samples.frequency_khz[0], samples.frequency_khz[-1], 101)


def _turns_round(feature: Feature, samples: Samples) -> bool:
    centre, (low, high) = feature.centre, samples.frequency_khz[[0, -1]]
    margin = min(centre.value - low, high - centre.value)
    drops = 1 - feature.signal[[0, -1]]
    falls = drops.min() > 0.2 * drops.max()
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
    same = [
        (score, each)
        for score, each in nearest
        if abs(each.centre.value - centre) < width and each.height.value * height > 0
    ]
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
    """The baseline there."""
    samples, regression, terms = mixture.samples, mixture.regression, mixture.makeup.baseline.terms
    gradient = np.zeros(regression.jacobian.shape[1])
    gradient[mixture.heights.size :][:terms] = samples.powers(np.array([frequency_khz]), terms)[0]
    value = float(gradient[: regression.amplitudes.size] @ regression.amplitudes)
    return Estimate(samples.level + samples.unit * value, samples.unit * regression.error(gradient))
