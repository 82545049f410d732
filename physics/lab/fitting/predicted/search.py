"""Where a fit starts: each template is slid along its scan, which costs no new prediction."""

import math
from collections.abc import Sequence

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.predicted.solve import Measurement
from physics.lab.fitting.predicted.unknowns import AS_STATED, INTERACTION
from physics.lab.fitting.regression import gains, regress_linear
from physics.lab.fitting.samples import sampled

_STEPS_PER_WIDTH = 6
_MOST_STEPS = 1500
_FACTORS = (-1.0, 3.0)  # on an even grid
_MOST_FACTORS = 301
_FURTHEST_TRAP = 0.35  # relative
# The shape is known only roughly as yet, so that no scan counts as matched more closely than this.
_CLOSEST = 0.01


def slide_gains(scan: Measurement, terms: int) -> tuple[Array, Array]:
    """Slides that put one of the template's peaks in the scan, and the gain in −2·ln(likelihood)
    at each, over a bare baseline of so many `terms`."""
    template = scan.model.template
    samples = sampled(scan.samples.scan, scan.samples.variance, in_blocks=True)
    frequency, known = samples.frequency_khz, samples.observations
    count = min(math.ceil(samples.span_khz / template.width_khz * _STEPS_PER_WIDTH), _MOST_STEPS)
    places = np.append(np.linspace(frequency[0], frequency[-1], max(count, 12) + 1), frequency)
    slides, axis = np.unique(places[:, None] - template.peaks_khz), template.table.x
    lines = np.interp(frequency - slides[:, None], axis, template.table(axis)[:, 0])
    baseline = samples.powers(frequency, terms)
    squares = regress_linear(known, baseline).noise.misfit
    squares += known.known_freedom * known.known_variance
    explained = gains(known, baseline, lines) / squares
    freedom = frequency.size + known.known_freedom - terms - 1
    return slides, -freedom * np.log1p(-(1 - _CLOSEST) * np.minimum(explained, 1))


def joint_start(scans: Sequence[Measurement], trap_error: float) -> tuple[Array, list[float]]:
    """The shared parameters to start from, and the gain that each scan brings there."""
    groups: dict[int, list[int]] = {}
    for index, each in enumerate(scans):
        groups.setdefault(each.model.trap, []).append(index)
    found = {trap: _on_grid([scans[x] for x in own], trap_error) for trap, own in groups.items()}

    def lever(trap: int) -> float:
        """By how many widths the factor parts the lines that share this trap."""
        lines = [scans[x].model.template for x in groups[trap]]
        parting = np.ptp([x.slopes_khz[1] / x.slopes_khz[0] for x in lines])
        return float(parting / max(x.width_khz / x.slopes_khz[0] for x in lines))

    shared, gained = AS_STATED.copy(), np.zeros(len(scans))
    shared[INTERACTION] = factor = found[max(groups, key=lever)][1]
    for trap, (logarithm, own_factor, own_gains) in found.items():
        gained[groups[trap]] = own_gains
        # With the common factor, the clearest line must stay where it was found.
        by_trap, by_factor = scans[groups[trap][own_gains.argmax()]].model.template.slopes_khz[:2]
        shared[trap] = logarithm + (own_factor - factor) * by_factor / by_trap
    return shared, gained.tolist()


def _on_grid(scans: Sequence[Measurement], trap_error: float) -> tuple[float, float, Array]:
    """The best logarithm of one trap frequency and the best factor, and each scan's gain."""
    templates = [each.model.template for each in scans]
    matches = [slide_gains(each, 1) for each in scans]
    matches = [(slides, gain * x.counted) for x, (slides, gain) in zip(scans, matches, strict=True)]
    widths = max(abs(each.slopes_khz[1]) / each.width_khz for each in templates)
    count = min(math.ceil(np.ptp(_FACTORS) * widths * _STEPS_PER_WIDTH), _MOST_FACTORS)
    clearest = max(range(len(scans)), key=lambda index: matches[index][1].max())
    by_trap, by_factor = templates[clearest].slopes_khz[:2]
    changes = [*np.linspace(*_FACTORS, count) - 1, -1.0, 0.0]
    # Beyond the grid, the factors that put the clearest line and one other at their best places.
    best = [slides[gain.argmax()] for slides, gain in matches]
    for each, slide in zip(templates, best, strict=True):
        ratio = each.slopes_khz[0] / by_trap
        if abs(lever := each.slopes_khz[1] - ratio * by_factor) > 1e-6 * each.width_khz:
            changes.append((slide - ratio * best[clearest]) / lever)
    change = np.unique(changes)[:, None]
    # Each row tries every place of the clearest line.
    trap = np.clip(
        (matches[clearest][0] - by_factor * change) / by_trap, -_FURTHEST_TRAP, _FURTHEST_TRAP
    )
    found = np.array(
        [
            np.interp(each.slopes_khz[0] * trap + each.slopes_khz[1] * change, *match, 0, 0)
            for each, match in zip(templates, matches, strict=True)
        ]
    )
    # The priors have long tails here, since a clear line outweighs what was expected of it.
    surprises = trap / max(trap_error, 1e-9), change + 0.5
    penalty = sum(4 * np.log1p(each**2 / 4) for each in surprises)
    row, column = np.unravel_index(np.argmax(found.sum(axis=0) - penalty), trap.shape)
    return math.log1p(trap[row, column]), 1 + float(change[row, 0]), found[:, row, column]
