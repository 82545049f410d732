"""The line of renormalised bands that bind no exciton, and how well its place is known.

That place is the exchange energy which a particle gives up on leaving its subband. Unlike the
exciton, an unbound particle meets the others head to tail half of the time, and so feels the short
range of the force. Pair correlations therefore do not scale the two shifts alike: they may raise
this one by a third while they lower the exciton's. `_KEPT_UP_TO` and `_LARGEST_ERROR` are set
against the exact forward scattering of pairs, in benchmarks/continuum.py.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from physics.lab.signal.bubble import bubble
from physics.lab.signal.excitons import WIDTH_PER_SIGMA, followed
from physics.lab.signal.parts import LocalLines
from physics.lab.signal.sample import Sample
from physics.lab.signal.spectrum import corrected
from physics.model.interactions import tilted_interaction_of
from physics.results.features import Pair

_KEPT_UP_TO = 1.4  # the r_d/width beyond which pairs keep apart, and the shift falls as its inverse
_LARGEST_ERROR = 1 / 6  # of the shift in mean field


@dataclass(frozen=True)
class ContinuumShift:
    """From the free line, in kHz: the mean over the particles, its error, and at the centre.

    width: 2.355 standard deviations, over momenta and places.
    """

    mean: float
    error: float
    uniform: float
    width: float


def unbound(sample: Sample) -> Sample:
    """The same gases, lattice and collisional width, without the vertex that binds an exciton."""
    each, gas = sample.collisions, sample.cloud.centre.ground.gas
    ratio = np.full(each.ratio.size, kept_share(gas.coupling)[0] if each.centre else 1.0)
    return replace(sample, collisions=replace(each, ratio=ratio), is_unbound=True)


def continuum_shift(sample: Sample, pair: Pair) -> ContinuumShift:
    """That of one transition in `unbound(sample)`."""
    other, gas = unbound(sample), sample.cloud.centre.ground.gas
    trap, level = sample.site.trap_khz, sample.transitions.level(pair)
    shifts, weights, spreads = np.zeros((3, sample.cloud.nodes.size))
    for node, response in enumerate(sample.cloud.responses):
        if (lines := bubble(response.ground, sample.drive).get(pair)) is not None:
            moved = trap * corrected(other, node, lines[0], np.array(level / trap))
            shifts[node], weights[node] = np.average(moved, weights=lines[1]) - level, sum(lines[1])
            spreads[node] = np.average((moved - level - shifts[node]) ** 2, weights=lines[1])
    if not weights.any():
        return ContinuumShift(0.0, 0.0, 0.0, 0.0)
    line = followed(other, LocalLines(pair, shifts[:, None], np.ones(1), weights), 0.0)
    mean = line.terms.shift
    width = math.hypot(line.interactions, WIDTH_PER_SIGMA * math.sqrt(sample.mean(spreads)))
    # What a wall or a tilt adds to the exciton's shift is only a guess for this one.
    ratio, added = other.collisions.ratio[-1], trap * sample.mean(other.collisions.offset)
    share, error = kept_share(gas.coupling)
    missed = math.hypot(error, ratio - share)
    # The correlations outlast the magic angle, where mean field leaves the mean unshifted.
    upright = (mean - added) / ratio / max(abs(tilted_interaction_of(gas).mean_factor), 0.05)
    return ContinuumShift(mean, math.hypot(missed * upright, added), float(shifts[-1]), width)


def kept_share(coupling: float) -> tuple[float, float]:
    """The share of the continuum's shift that pairs leave at this r_d/width, and its error."""
    share = 1 / math.hypot(1, coupling / _KEPT_UP_TO)
    return share, abs(coupling) / (1 + abs(coupling) / _LARGEST_ERROR)
