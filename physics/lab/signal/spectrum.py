"""The adiabatic spectrum of a whole sample, as delta lines."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from physics.arrays import Array
from physics.lab.signal.bubble import bubble
from physics.lab.signal.line_lists import merged_across_cloud, quantiles
from physics.lab.signal.parts import LocalLines, Subensemble, spread
from physics.lab.signal.sample import Sample
from physics.progress import advance
from physics.results.features import Pair
from physics.results.response import Response

# Shares of the total weight: a transition is left out below the first, and keeps the shells of
# the cloud apart above the second.
_NEGLIGIBLE, _MAJOR = 1e-6, 0.1
# The η, over a pulse's full width, at which the rates are split as `evolve` finds for that pulse.
_SELECTIVE = 0.3

# The uniform gas beside a cloud asks for its centre again, and a template for each of its gases.
_lines_of = lru_cache(maxsize=12)(Response.lines)

_Lines = tuple[Array, Array]  # shifts in kHz, and weights


def spectrum_of(sample: Sample, resolution: float, bandwidth: float) -> tuple[Subensemble, ...]:
    """Every transition, finely enough for pulses that are at least `resolution` kHz wide.

    The lines are shared among the transitions as a pulse of that `bandwidth` leaves them.
    """
    parts: list[Subensemble] = []
    for local_lines in _local_lines(sample, resolution, bandwidth):
        major = local_lines.weight[-1] > _MAJOR * sample.cloud.centre.total_weight
        by_density = major and local_lines.pair[0] < sample.step
        parts += spread(sample, local_lines, resolution, bandwidth, by_density=by_density)
    return tuple(part for part in parts if part.weight.size)


def corrected(sample: Sample, node: int, frequency: Array, free: Array) -> Array:
    """Lines of mean field, in ω_trap, moved by the correlations of pairs.

    `free` is the mean free frequency of each line's transitions. By the Hellmann-Feynman theorem
    a line's distance from it is the part that grows with the interaction.
    """
    collisions = sample.collisions
    extra = (collisions.ratio[node] - 1) * (frequency - free) + collisions.offset[node]
    return np.asarray(frequency + extra)


def _local_lines(sample: Sample, resolution: float, bandwidth: float) -> Iterator[LocalLines]:
    """Slide each quantile of a transition's spectrum from node to node.

    Mixing the nodes' spectra instead would show each node as a line of its own.
    """
    local = [_by_pair(sample, x, resolution, bandwidth) for x in range(sample.cloud.nodes.size)]
    for pair, (shift, weight) in sorted(local[-1].items()):
        totals = np.array([each[pair][1].sum() if pair in each else 0.0 for each in local])
        if len(local) == 1:
            yield LocalLines(pair, shift[None], weight / totals, totals)
            continue
        count = 16 + int(240 * math.sqrt(totals[-1] / sample.cloud.centre.total_weight))
        # Fine cuts at both ends keep faint, distant lines from dragging much weight with them.
        cuts = np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2
        shifts = [quantiles(*x[pair], cuts) if pair in x else np.zeros(count) for x in local]
        yield LocalLines(
            pair, *merged_across_cloud(np.array(shifts), np.diff(cuts), resolution), totals
        )


def _by_pair(sample: Sample, node: int, resolution: float, bandwidth: float) -> dict[Pair, _Lines]:
    """Each transition's part of the spectrum of one local gas."""
    response, trap = sample.cloud.responses[node], sample.site.trap_khz
    level = sample.transitions.level
    if sample.is_unbound:
        return {
            pair: (trap * corrected(sample, node, x, np.array(level(pair) / trap)) - level(pair), w)
            for pair, (x, w) in bubble(response.ground, sample.drive).items()
        }
    # The collisional width hides any finer detail.
    lines = _lines_of(response, max(resolution / trap, sample.collisions.linewidth[node]))
    advance(0.1)
    free = np.sum([share * level(pair) / trap for pair, share in lines.shares.items()], axis=0)
    frequency = trap * corrected(sample, node, lines.frequency, free)
    shares, found = lines.shares, {}
    if sample.mixes[node]:
        # Lines that the pulse does not tell apart interfere, and leave the bare transitions.
        eta = _SELECTIVE * bandwidth / (trap * response.ground.gas.energy_unit)
        rates = response.rates(lines.frequency, eta)
        total = sum(rates.values())
        shares = {pair: rate / total for pair, rate in rates.items()}
    for pair, share in shares.items():
        weight = lines.weight * share
        if weight.sum() > _NEGLIGIBLE * response.total_weight:
            found[pair] = frequency[weight > 0] - level(pair), weight[weight > 0]
    return found
