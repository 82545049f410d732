"""A fit to shots as a lab takes them: some fail, the depth jitters, and the number drifts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.noise import Explanation, explanations
from physics.lab.fitting.predicted.measurement import Measurement
from physics.lab.fitting.predicted.solve import Solution
from physics.lab.fitting.samples import reweighted

_JITTERS = 2.5e-4 * 1.6 ** np.arange(10)  # of the depth, to try above the stated one
# In −2·ln(likelihood), for leaving the stated jitter. Too low a one would give too small an error.
_FOR_MORE, _FOR_LESS = 3.0, 25.0
_MOST_ROUNDS = 6
_TOLERANCE = 0.01  # in χ², which leaves each parameter within a tenth of its error
_DEEPEST_LOSS = 1.5  # of the baseline: a dip that seems deeper is no count of what is left


@dataclass(frozen=True, eq=False)
class RobustFit:
    """costs: −2·ln(likelihood) of each scan, in which any shot may have failed."""

    solution: Solution
    costs: Sequence[float]
    stated_jitter: float

    @property
    def cost(self) -> float:
        """With the priors."""
        scans = self.solution.scans
        data = sum(cost for cost, each in zip(self.costs, scans, strict=True) if each.counted)
        return (
            data + self.solution.prior_cost + _surprise(scans[0].model.jitter, self.stated_jitter)
        )


def robust_fit(start: Solution, stated_jitter: float) -> RobustFit:
    """Fit, and read the noise from the residuals, in turns."""
    found = start.improved(_TOLERANCE)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        scans, costs = _weighed(found, stated_jitter)
        if not rounds_left or all(map(_is_alike, scans, found.scans)):
            break
        found = replace(found, scans=scans).improved(_TOLERANCE)
    return RobustFit(found, costs, stated_jitter)


def with_jitter(scans: Sequence[Measurement], jitter: float) -> list[Measurement]:
    return [replace(each, model=replace(each.model, jitter=jitter)) for each in scans]


def with_counts(found: Solution) -> Solution:
    """A dip below a positive baseline counts the particles left, and so shows their drift."""
    scans = list(found.scans)
    for index, each in enumerate(scans):
        (scale, offset), zero = found.own(index)[:2], -each.samples.level / each.samples.unit
        if 0 < -scale < _DEEPEST_LOSS * (offset - zero):
            counting = each.conditions.counting(found.unknowns.variations, zero)
            scans[index] = replace(each, conditions=counting)
    return replace(found, scans=scans)


def _weighed(found: Solution, stated: float) -> tuple[list[Measurement], list[float]]:
    """The scans with the weights, failed shots and common jitter that their residuals call for."""
    present = found.scans[0].model.jitter
    jitters = np.unique([0, stated / 3, present, stated, *_JITTERS[1.2 * stated < _JITTERS]])
    options, used = [], []
    for index, (each, (residuals, slopes)) in enumerate(
        zip(found.scans, found.signals, strict=True)
    ):
        felt = found.unknowns.felt_by(index)
        spread = np.sum(slopes @ found.covariance[felt[:, None], felt] * slopes, axis=1)
        leverage = spread * found.weights[index]
        # A fit follows a shot that it keeps, and misses by its own error one that it does not.
        precision = each.samples.observations.weight**2 / found.noises[index].variance
        share = np.where(each.kept, np.maximum(1 - leverage, 0.02), 1 + spread * precision)
        means, flanks = each.conditions.flanks(each.model, found.parameters[felt], jitters)
        # The fitted line may be steeper than its template, and so feel the jitter more.
        rms = np.minimum(jitters, present) * each.model.template.slopes_khz[0] / 2
        flanks = np.maximum(flanks, np.outer(rms, slopes[:, -1]) ** 2)
        row = int(jitters.searchsorted(present))
        options.append(explanations(each.samples, residuals, share, means, flanks, row))
        used.append(round(leverage.sum()))
    counted = [row for row, each in zip(options, found.scans, strict=True) if each.counted]
    totals = np.sum([[each.score for each in row] for row in counted], axis=0)
    totals += [_surprise(each, stated) for each in jitters]
    best = int(totals.argmin())
    return [
        _with_noise(each, row[best], float(jitters[best]), count)
        for each, row, count in zip(found.scans, options, used, strict=True)
    ], [row[best].cost for row in options]


def _surprise(jitter: float, stated: float) -> float:
    return _FOR_MORE * float(jitter > stated) + _FOR_LESS * float(jitter < stated)


def _with_noise(scan: Measurement, noise: Explanation, jitter: float, used: int) -> Measurement:
    model = scan.model if jitter == scan.model.jitter else replace(scan.model, jitter=jitter)
    samples = reweighted(scan.samples, noise.variance + model.caution * noise.flanks)
    return replace(scan, samples=samples, model=model, kept=noise.kept, used=used)


def _is_alike(new: Measurement, old: Measurement) -> bool:
    ratios: Array = new.samples.observations.weight / old.samples.observations.weight
    same_shots = np.array_equal(new.kept, old.kept) and old.used > 0
    return same_shots and new.model is old.model and math.log(ratios.max() / ratios.min()) < 0.2
