"""Where a joint fit starts: the best trap frequency and interaction factor on a grid of both."""

import math
from collections.abc import Sequence

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.joint_model import AS_STATED, INTERACTION, TRAP, ScanModel
from physics.lab.fitting.scan import Scan

_STEPS_PER_WIDTH = 6
_MOST_STEPS = 1500
_FACTORS = (-1.0, 3.0)
_MOST_FACTORS = 301
_FURTHEST_TRAP = 0.35  # relative
# The shape is known only roughly as yet, so that no scan counts as matched more closely than this.
_CLOSEST = 0.01


def starting_point(
    models: Sequence[ScanModel], scans: Sequence[Scan], trap_error: float
) -> tuple[Array, list[float]]:
    """The shared parameters, and the gain in −2·ln(likelihood) that each scan's line brings."""
    matches = [_match(model, scan) for model, scan in zip(models, scans, strict=True)]
    templates = [model.template for model in models]
    widths = max(abs(each.slopes_khz[1]) / each.width_khz for each in templates)
    count = min(math.ceil(np.ptp(_FACTORS) * widths * _STEPS_PER_WIDTH), _MOST_FACTORS)
    change = np.union1d(np.linspace(*_FACTORS, count) - 1, [-1.0, 0.0])[:, None]
    # Each row tries every place of the clearest line.
    clearest = max(range(len(scans)), key=lambda index: matches[index][1].max())
    by_trap, by_factor = templates[clearest].slopes_khz[:2]
    trap = np.clip(
        (matches[clearest][0] - by_factor * change) / by_trap, -_FURTHEST_TRAP, _FURTHEST_TRAP
    )
    gains = np.array(
        [
            np.interp(each.slopes_khz[0] * trap + each.slopes_khz[1] * change, *match, 0, 0)
            for each, match in zip(templates, matches, strict=True)
        ]
    )
    # The prior has long tails here, since a clear line outweighs what was said of the trap.
    doubt = 4 * np.log1p((trap / max(trap_error, 1e-9)) ** 2 / 4) + (change + 0.5) ** 2
    row, column = np.unravel_index(np.argmax(gains.sum(axis=0) - doubt), trap.shape)
    shared = AS_STATED.copy()
    shared[TRAP], shared[INTERACTION] = math.log1p(trap[row, column]), 1 + change[row, 0]
    return shared, gains[:, row, column].tolist()


def _match(model: ScanModel, scan: Scan) -> tuple[Array, Array]:
    """Slides that put the peak within the scan, and the gain at each with free offset and scale."""
    template, (low, high) = model.template, scan.frequency_khz[[0, -1]]
    count = min(math.ceil((high - low) / template.width_khz * _STEPS_PER_WIDTH), _MOST_STEPS)
    places = np.linspace(low, high, max(count, 12) + 1)
    nearest = np.rint((scan.frequency_khz - low) / (places[1] - low)).astype(int)
    group = np.unique(nearest, return_inverse=True)[1]
    weight = np.ones(group.size) if scan.error is None else (scan.error.min() / scan.error) ** 2
    signal = scan.signal - np.average(scan.signal, weights=weight)
    weights = np.bincount(group, weight)
    frequency = np.bincount(group, weight * scan.frequency_khz) / weights
    slides, axis = places - template.peak_khz, template.table.x
    lines = np.interp(frequency - slides[:, None], axis, template.table(axis)[:, 0])
    lines -= (lines @ weights / weights.sum())[:, None]
    spread = lines**2 @ weights * (weight @ signal**2)
    explained = (lines @ np.bincount(group, weight * signal)) ** 2 / np.maximum(spread, 1e-300)
    gain = -(group.size - 2) * np.log1p(-(1 - _CLOSEST) * np.minimum(explained, 1))
    return slides, gain
