"""Rival readings of the same shots, compared by their whole likelihood.

With a few shots on each line, a failed shot can pass for a line and a line for failed shots. The
curvature at the best fit knows nothing of that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.noise import bare_cost, first_variance
from physics.lab.fitting.predicted.anchors import predicted_at
from physics.lab.fitting.predicted.evidence import HINT, has_two_references, trusting_no_spacing
from physics.lab.fitting.predicted.measurement import Measurement
from physics.lab.fitting.predicted.real_day import RobustFit, robust_fit, with_counts, with_jitter
from physics.lab.fitting.predicted.search import (
    joint_start,
    smoothed,
    start_with_any_spacing,
    without_trend,
)
from physics.lab.fitting.predicted.solve import started
from physics.lab.fitting.predicted.traps import unshaken
from physics.lab.fitting.predicted.unknowns import AS_STATED, INTERACTION, Unknowns
from physics.lab.fitting.samples import reweighted

# Gains in −2·ln(likelihood). Noise alone reaches the first in about one search of 1000.
_LINE, _CLEAR_LINE = 18.0, 50.0
# The least jitter of a start, which also widens lines that no drift has yet been fitted to.
_USUAL_JITTER, _WILD_JITTER = 1e-3, 2.5e-4 * 1.6**6
_BEYOND_DOUBT = 6.0  # in σ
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
    tried = []
    for despiked, least in (True, _USUAL_JITTER), (False, _USUAL_JITTER), (False, _WILD_JITTER):
        scans = with_jitter(scans, max(jitter, least))
        smooth = [smoothed(each, despiked=despiked) for each in scans]
        start, gains = search(smooth, unknowns.errors["trap"])
        rough = [replace(x, kept=y.kept) for x, y in zip(scans, smooth, strict=True)]
        found = with_counts(started(rough, unknowns, start).improved(1.0))
        tried.append((robust_fit(found, jitter), start, gains))
        if _are_clear(scans, tried[0][2]):
            break
    (fit, start, _), gains = min(tried, key=lambda each: each[0].cost), tried[0][2]
    lineless = [
        each.counted and gain <= _LINE and bare_cost(without_trend(each), each.kept) - cost <= _LINE
        for each, gain, cost in zip(fit.solution.scans, gains, fit.costs, strict=True)
    ]
    return FirstFit(fit, start, gains, lineless)


def capped_by_no_shift(significance: float, best: RobustFit, gains: Sequence[float]) -> float:
    """Lower it if a fit with no interaction, and with its own failed shots, comes far closer."""
    found = best.solution
    if significance < HINT or _are_clear(found.scans, gains):
        return significance
    parameters, unshifted = found.parameters.copy(), found.shared * (1 - AS_STATED)
    for index in np.argsort(gains):  # the clearest line of each trap stays where it is
        model = found.scans[index].model
        moved = model.slide_khz(found.shared) - model.slide_khz(unshifted)
        parameters[model.trap] = unshifted[model.trap] + moved / model.template.slopes_khz[0]
    parameters[INTERACTION] = 0
    none = replace(found, unknowns=found.unknowns.but({"interaction": 0.0}), parameters=parameters)
    start = predicted_at(none, model.anchor * (1 - AS_STATED))
    wild = with_jitter(start.scans, max(model.jitter, _WILD_JITTER))
    wild = [
        replace(
            x, samples=reweighted(x.samples, first_variance(x.samples.scan)), kept=x.kept | True
        )
        for x in wild
    ]
    starts = start, started(wild, none.unknowns, parameters[: len(AS_STATED)])
    rival = min((robust_fit(x, best.stated_jitter) for x in starts), key=lambda x: x.cost)
    ratio = math.sqrt(max(rival.cost - best.cost, 0))
    alike = _ALIKE if rival.solution.scans[0].model.jitter <= model.jitter else 1.0
    # Far out it only counts the shots that a line holds, which says little of a shift.
    return significance if ratio > min(_BEYOND_DOUBT, alike * significance) else ratio


def _are_clear(scans: Sequence[Measurement], gains: Sequence[float]) -> bool:
    return all(gain > _CLEAR_LINE for gain, x in zip(gains, scans, strict=True) if x.counted)
