"""What one collision does to the line, tabulated over energy so that it serves any gas.

Subbands of one parity open at steps of 2 in energy. Between two thresholds lies a *step*, across
which S is smooth in the momentum of the subband that opened last. Consecutive steps are solved
together as a *block*, and only the blocks and partial waves that a gas needs are ever solved.
"""

import math
from functools import cache, lru_cache

import numpy as np
import scipy  # its interpolation loads on first use, which spares the workers of a sweep

from physics.arrays import Array
from physics.collisions.born import born_wave
from physics.collisions.distribution import PairDistribution
from physics.collisions.problem import PartialWave
from physics.collisions.scattering import scatter
from physics.progress import advance

BLOCKS = (range(1), range(1, 3), range(3, 6), range(6, 10), range(10, 16), range(16, 24))
# The rows of a table.
CORRECTION, DEPHASING, LOSS, RAISED_LOSS = range(4)


class TableWeights:
    """The pairs of one gas, as weights on the entries of the tables.

    There are three measures: a pair's share in the line, its number, and its number with every
    pair counted as if it were in the wave's lowest subband.
    """

    def __init__(self, pairs: PairDistribution) -> None:
        self._momenta = pairs.momenta
        self._steps, self._excess = np.divmod(pairs.momenta**2, 2)
        self._measures = np.zeros((3, len(pairs.weights) + 1, len(pairs.momenta)))
        self._measures[:2, :-1] = pairs.coherence, pairs.weights
        self._measures[2, :2] = pairs.weights.sum(axis=0)
        self._found: dict[tuple[int, int, range], Array] = {}

    def sums(self, wave: PartialWave, block: range, *, absolute: bool = False) -> Array:
        """The table's rows summed under each measure, of shape (measure, row)."""
        key = (wave.m and 2 - wave.m % 2, wave.level, block)  # M is 0, odd or even
        if key not in self._found:
            self._found[key] = self._on_entries(wave, block).reshape(3, -1)
        weights, rows = self._found[key], _table(wave, block).reshape(4, -1).T
        return np.abs(weights) @ np.abs(rows) if absolute else weights @ rows

    def beyond(self, wave: PartialWave, block: range) -> Array:
        """A generous guess at the sums above the block: twice its values at the highest energy."""
        measures = self._measures[:, wave.lowest_subband :: 2]
        above = np.arange(measures.shape[1])[:, None] + self._steps >= block.stop
        edge = np.abs(_table(wave, block)[:, -1, :, -1]).max(axis=1)
        return np.outer(np.abs(measures[:, above].sum(axis=1)), 2 * edge)

    def _on_entries(self, wave: PartialWave, block: range) -> Array:
        measures = self._measures[:, wave.lowest_subband :: 2][:, : block.stop]
        inside = np.subtract.outer(block, np.arange(measures.shape[1]))[:, :, None] == self._steps
        momenta = np.maximum(np.sqrt(self._excess), _momentum_nodes(block, wave.level)[0])
        nodes = _cardinal_splines(block, wave.level)(momenta ** _power(block))
        nodes *= _threshold_law(wave.m, self._momenta)[:, None]
        weights = np.zeros((3, len(block), block.stop, nodes.shape[1]))
        weights[:, :, : measures.shape[1]] = (measures[:, None] * inside) @ nodes
        return weights


@lru_cache(maxsize=1024)
def _table(wave: PartialWave, block: range) -> Array:
    """The effect of a collision in ±M, of shape (row, step, initial subband n, momentum node).

    The drive leaves a pair in a superposition of n and n + 2 at the same k. With c_n² =
    (n + 1)(n + 2), and S′ taken at an energy higher by 2, a collision takes from it the share

        z = 1 − Σ_m (c_m/c_n)·S′(m + 2, n + 2)·S(m, n)*.

    CORRECTION is Im z less its first order. LOSS and RAISED_LOSS are the chances of a reaction
    from n and from n + 2, and DEPHASING is Re z less their mean. All are divided by
    the threshold law.
    """
    excess = _momentum_nodes(block, wave.level) ** 2
    steps, count = np.arange(block.start, block.stop + 1), block.stop
    found = scatter(wave, np.repeat(steps + 1, len(excess)), np.tile(excess, len(steps)))
    advance(0.01)
    lower, upper = found.s_matrix[: -len(excess), :-1, :-1], found.s_matrix[len(excess) :, :, 1:]
    subbands = wave.subbands(count)
    strength = np.sqrt((subbands + 1) * (subbands + 2))
    enhancement = strength[:, None] / strength
    overlap = upper[:, 1:] * lower.conj()
    # Unitarity turns Re z into squares, which stay precise when they are tiny.
    dephasing = np.abs(upper[:, 1:] - lower) ** 2 / 2 + (1 - enhancement) * overlap.real
    rows = [
        -(enhancement * overlap.imag).sum(axis=1),
        dephasing.sum(axis=1) + np.abs(upper[:, 0]) ** 2 / 2,
        found.loss[: -len(excess), :-1],
        found.loss[len(excess) :, 1:],
    ]
    table = np.reshape(rows, (len(rows), len(block), len(excess), count)).swapaxes(2, 3)

    k = np.sqrt(2 * np.arange(count)[:, None] + excess)
    born = born_wave(wave.interaction, wave.m, subbands[-1] + 1, k.ravel()).reshape(-1, *k.shape)
    behind = np.maximum(steps[:-1, None] - np.arange(count), 0)
    table[CORRECTION] -= wave.interaction.strength * born[subbands, behind]
    is_open = np.arange(count)[:, None] <= steps[:-1, None, None]
    scaled: Array = (2 if wave.m else 1) * is_open * table / _threshold_law(wave.m, k[behind])
    return scaled


def _threshold_law(m: int, k: Array) -> Array:
    """Every entry vanishes at least as k² behind a centrifugal barrier. M = 0 has none."""
    return k * k / (1 + k * k) if m else np.ones_like(k)


def _power(block: range) -> float:
    """Nodes are even in this power of k. A dilute, cold gas lives at the foot of the first step."""
    return 0.25 if block.start == 0 else 0.5


@cache
def _momentum_nodes(block: range, level: int) -> Array:
    lowest, count = (1e-4, 18 + 5 * level) if block.start == 0 else (0.02, 7 + 2 * level)
    power, highest = _power(block), 0.99 * math.sqrt(2)
    return np.linspace(lowest**power, highest**power, count) ** (1 / power)


@cache
def _cardinal_splines(block: range, level: int) -> "scipy.interpolate.BSpline":
    nodes = _momentum_nodes(block, level) ** _power(block)
    return scipy.interpolate.make_interp_spline(
        nodes, np.eye(len(nodes)), k=5 if block.start == 0 else 3
    )
