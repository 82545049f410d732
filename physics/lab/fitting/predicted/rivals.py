"""Rival readings of the same shots, compared by their whole likelihood.

With a few shots on each line, a failed shot can pass for a line and a line for failed shots. The
curvature at the best fit knows nothing of that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.noise import explanations
from physics.lab.fitting.predicted.anchors import predicted_at
from physics.lab.fitting.predicted.evidence import has_two_references, trusting_no_spacing
from physics.lab.fitting.predicted.measurement import Measurement
from physics.lab.fitting.predicted.real_day import RobustFit, robust_fit, with_counts
from physics.lab.fitting.predicted.search import (
    joint_start,
    smoothed,
    start_with_any_spacing,
    without_trend,
)
from physics.lab.fitting.predicted.solve import started
from physics.lab.fitting.predicted.traps import unshaken
from physics.lab.fitting.predicted.unknowns import AS_STATED, INTERACTION, Unknowns

# Gains in −2·ln(likelihood). Noise alone reaches the first in about one scan of 1000.
_LINE, _CLEAR_LINE = 18.0, 50.0
_FIRST_JITTER = 1e-3  # at least, to widen lines that a drift has not yet been fitted to
_UNCLAIMED, _BEYOND_DOUBT = 3.0, 6.0  # in σ
_ALIKE = 0.75  # a line is no parabola, so the two significances always differ by a little


@dataclass(frozen=True, eq=False)
class FirstFit:
    """With the stated templates.

    start: the shared parameters that the search gave. gains: what each line gained in it.
    lineless: for each scan, whether it counted and yet showed no line.
    """

    fit: RobustFit
    start: Array
    gains: Sequence[float]
    lineless: Sequence[bool]


def first_fit(scans: Sequence[Measurement], unknowns: Unknowns, jitter: float) -> FirstFit:
    """Spikes are first taken for failed shots, and then for lines if no clear ones are left."""
    search = joint_start
    if has_two_references([each.model for each in scans if each.counted]):
        unknowns, search = trusting_no_spacing(unknowns), start_with_any_spacing
    if unshaken(scans):  # the curves are still drawn, and a factor that nothing fixes would wander
        unknowns = unknowns.but({"interaction": 1.0})
    scans = [replace(x, model=replace(x.model, jitter=max(jitter, _FIRST_JITTER))) for x in scans]
    tried = []
    for despiked in True, False:
        smooth = [smoothed(each, despiked=despiked) for each in scans]
        start, gains = search(smooth, unknowns.errors["trap"])
        rough = [replace(x, kept=y.kept) for x, y in zip(scans, smooth, strict=True)]
        found = with_counts(started(rough, unknowns, start).improved(1.0))
        tried.append((robust_fit(found, jitter), start, gains))
        if all(gain > _CLEAR_LINE for gain, x in zip(gains, scans, strict=True) if x.counted):
            break
    (fit, start, _), gains = min(tried, key=lambda each: each[0].cost), tried[0][2]
    lineless = [
        each.counted and gain <= _LINE and _bare_cost(each) - cost <= _LINE
        for each, gain, cost in zip(scans, gains, fit.costs, strict=True)
    ]
    return FirstFit(fit, start, gains, lineless)


def capped_by_no_shift(significance: float, best: RobustFit, gains: Sequence[float]) -> float:
    """Lower it if a fit with no interaction, and with its own failed shots, comes far closer."""
    found = best.solution
    counted = [gain for gain, each in zip(gains, found.scans, strict=True) if each.counted]
    is_clear = significance > 1.5 * _BEYOND_DOUBT and min(counted) > _CLEAR_LINE
    if significance < _UNCLAIMED or is_clear:
        return significance
    parameters, unshifted = found.parameters.copy(), found.shared * (1 - AS_STATED)
    for index in np.argsort(gains):  # the clearest line of each trap stays where it is
        model = found.scans[index].model
        moved = model.slide_khz(found.shared) - model.slide_khz(unshifted)
        parameters[model.trap] = unshifted[model.trap] + moved / model.template.slopes_khz[0]
    parameters[INTERACTION] = 0
    none = replace(found, unknowns=found.unknowns.but({"interaction": 0.0}), parameters=parameters)
    rival = robust_fit(predicted_at(none, model.anchor * (1 - AS_STATED)), None)
    ratio = math.sqrt(max(rival.cost - best.cost, 0))
    # Far out it only counts the shots that a line holds, which says little of a shift.
    return significance if ratio > min(_BEYOND_DOUBT, _ALIKE * significance) else ratio


def _bare_cost(scan: Measurement) -> float:
    none = np.zeros(scan.kept.size)
    return explanations(scan.samples, without_trend(scan), none + 1, none, none[None], 0)[0].cost
