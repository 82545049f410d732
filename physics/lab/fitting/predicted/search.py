"""Where a fit starts: each template is slid along its scan, which costs no new prediction."""

import math
from collections.abc import Sequence

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.predicted.solve import Measurement
from physics.lab.fitting.predicted.unknowns import AS_STATED, INTERACTION, TRAP
from physics.lab.fitting.regression import gains, regress_linear
from physics.lab.fitting.samples import sampled

_STEPS_PER_WIDTH = 6
_MOST_STEPS = 1500
_FACTORS = (-1.0, 3.0)
_MOST_FACTORS = 301
_FURTHEST_TRAP = 0.35  # relative
# The shape is known only roughly as yet, so that no scan counts as matched more closely than this.
_CLOSEST = 0.01


def slide_gains(scan: Measurement, peaks_khz: Array, terms: int) -> tuple[Array, Array]:
    """Slides that put one of the template's peaks in the scan, and the gain in −2·ln(likelihood)
    at each, over a bare baseline of so many `terms`."""
    template = scan.model.template
    samples = sampled(scan.samples.scan, scan.samples.variance, in_blocks=True)
    frequency, known = samples.frequency_khz, samples.observations
    count = min(math.ceil(samples.span_khz / template.width_khz * _STEPS_PER_WIDTH), _MOST_STEPS)
    places = np.append(np.linspace(*frequency[[0, -1]], max(count, 12) + 1), frequency)
    slides, axis = np.unique(places[:, None] - peaks_khz), template.table.x
    lines = np.interp(frequency - slides[:, None], axis, template.table(axis)[:, 0])
    baseline = samples.powers(frequency, terms)
    squares = regress_linear(known, baseline).noise.misfit
    squares += known.known_freedom * known.known_variance
    explained = gains(known, baseline, lines) / squares
    freedom = frequency.size + known.known_freedom - terms - 1
    return slides, -freedom * np.log1p(-(1 - _CLOSEST) * np.minimum(explained, 1))


def joint_start(scans: Sequence[Measurement], trap_error: float) -> tuple[Array, list[float]]:
    """The best trap frequency and factor on a grid of both, and the gain that each scan brings."""
    templates = [each.model.template for each in scans]
    matches = [slide_gains(x, np.array([x.model.template.peak_khz]), 1) for x in scans]
    widths = max(abs(each.slopes_khz[1]) / each.width_khz for each in templates)
    count = min(math.ceil(np.ptp(_FACTORS) * widths * _STEPS_PER_WIDTH), _MOST_FACTORS)
    change = np.union1d(np.linspace(*_FACTORS, count) - 1, [-1.0, 0.0])[:, None]
    # Each row tries every place of the clearest line.
    clearest = max(range(len(scans)), key=lambda index: matches[index][1].max())
    by_trap, by_factor = templates[clearest].slopes_khz[:2]
    trap = np.clip(
        (matches[clearest][0] - by_factor * change) / by_trap, -_FURTHEST_TRAP, _FURTHEST_TRAP
    )
    found = np.array(
        [
            np.interp(each.slopes_khz[0] * trap + each.slopes_khz[1] * change, *match, 0, 0)
            for each, match in zip(templates, matches, strict=True)
        ]
    )
    # The prior has long tails here, since a clear line outweighs what was said of the trap.
    penalty = 4 * np.log1p((trap / max(trap_error, 1e-9)) ** 2 / 4) + (change + 0.5) ** 2
    row, column = np.unravel_index(np.argmax(found.sum(axis=0) - penalty), trap.shape)
    shared = AS_STATED.copy()
    shared[TRAP], shared[INTERACTION] = math.log1p(trap[row, column]), 1 + change[row, 0]
    return shared, found[:, row, column].tolist()
