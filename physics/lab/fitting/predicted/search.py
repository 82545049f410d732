"""Where a fit starts: each template is slid along its scan, which costs no new prediction."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from physics.arrays import Array
from physics.lab.fitting.predicted.measurement import Measurement
from physics.lab.fitting.predicted.unknowns import AS_STATED, BASELINE, INTERACTION, SPACING
from physics.lab.fitting.regression import gains, regress_linear
from physics.lab.fitting.samples import sampled
from physics.lab.fitting.scan import Scan
from physics.lab.fitting.strays import can_fail, scatter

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
    template = scan.model.blurred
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


def without_trend(scan: Measurement) -> Array:
    """Its shots, less a straight line in frequency and in time that follows the most of them."""
    columns = scan.conditions.baseline[:, [0, 1, len(BASELINE)]]
    signal = scan.samples.observations.signal
    left = signal - np.median(signal)
    for _ in range(3):
        weight = 1 / np.hypot(left, scatter(left) + 1e-9)
        left = signal - columns @ np.linalg.lstsq(weight[:, None] * columns, weight * signal)[0]
    return np.asarray(left)


def smoothed(scan: Measurement, *, despiked: bool) -> Measurement:
    """For the search: without its trend, and perhaps without spikes narrower than the line."""
    samples, signal, kept = scan.samples, without_trend(scan), scan.kept
    if despiked and can_fail(samples.scan):
        per_width = signal.size * scan.model.blurred.width_khz / samples.span_khz
        around = median_filter(signal, min(3 + 2 * int(per_width / 6), 9), mode="mirror")
        kept = np.abs(signal - around) <= 3.5 * scatter(np.diff(signal)) / math.sqrt(2) + 0.05
        signal = np.where(kept, signal, around)
    error = None if samples.scan.error is None else samples.scan.error / samples.unit
    steady = replace(samples, scan=Scan(samples.frequency_khz, signal, error))
    return replace(scan, samples=steady, kept=kept)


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


def start_with_any_spacing(
    scans: Sequence[Measurement], trap_error: float
) -> tuple[Array, list[float]]:
    """The same from the modulated scans alone, with the spacing that then fits a shaken one."""
    shaken = [n for n, x in enumerate(scans) if x.counted and x.model.pulse.drive == "position"]
    if len({each.model.trap for each in scans}) > 1:
        return joint_start(scans, trap_error)
    others = [x for n, x in enumerate(scans) if n not in shaken]
    shared, rest = joint_start(others, trap_error)
    matches = {index: slide_gains(scans[index], 2) for index in shaken}
    best = max(shaken, key=lambda index: matches[index][1].max())
    (slides, gain), model = matches[best], scans[best].model
    moved = [model.trap, SPACING]
    slopes = [each.slopes_khz(shared)[moved] for each in (others[0].model, model)]
    shared[moved] += np.linalg.solve(slopes, [0, slides[gain.argmax()] - model.slide_khz(shared)])
    found = iter(rest)
    return shared, [
        float(np.interp(x.model.slide_khz(shared), *matches[n])) if n in shaken else next(found)
        for n, x in enumerate(scans)
    ]


def _on_grid(scans: Sequence[Measurement], trap_error: float) -> tuple[float, float, Array]:
    """The best logarithm of one trap frequency and the best factor, and each scan's gain."""
    templates = [each.model.blurred for each in scans]
    matches = [slide_gains(each, 2) for each in scans]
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
