"""What one collision does to the line, tabulated over energy so that it serves any gas.

Subbands of one parity open at steps of 2 in energy. Between two thresholds lies a *step*, across
which S is smooth in the momentum of the subband that opened last. Consecutive steps are solved
together as a *block*, and only the blocks and partial waves that a gas needs are ever solved.

Tilt mixes the parities, which halves the steps, and it mixes the waves, so one solve gives them
all. Its tables for M = 1 and M = 2 hold the sums over all odd M, and all even M above 0.
"""

import math
from functools import cache, lru_cache

import numpy as np
import scipy  # its interpolation loads on first use, which spares the workers of a sweep

from physics.arrays import Array, Indices
from physics.collisions.born import born_wave
from physics.collisions.distribution import PairDistribution
from physics.collisions.problem import CoupledWaves, PartialWave, Waves, channel_subbands
from physics.collisions.scattering import scatter
from physics.model.interactions import TiltedDipoles
from physics.progress import advance

BLOCKS = (range(1), range(1, 3), range(3, 6), range(6, 10), range(10, 16), range(16, 24))
# The rows of a table.
CORRECTION, DEPHASING, LOSS, RAISED_LOSS = range(4)


class TableWeights:
    """The pairs of one gas, as weights on the entries of the tables.

    There are three measures: a pair's share in the line, its number, and its number with every
    pair counted as if it were in the wave's lowest subband.
    """

    def __init__(self, pairs: PairDistribution, spacing: int) -> None:
        self._momenta, self._spacing = pairs.momenta, spacing
        self._steps, self._excess = np.divmod(pairs.momenta**2, spacing)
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
        above = _thresholds(self._spacing, measures.shape[1])[:, None] + self._steps >= block.stop
        edge = np.abs(_table(wave, block)[:, -1, :, -1]).max(axis=1)
        return np.outer(np.abs(measures[:, above].sum(axis=1)), 2 * edge)

    def _on_entries(self, wave: PartialWave, block: range) -> Array:
        thresholds = _open_thresholds(self._spacing, block)
        measures = self._measures[:, wave.lowest_subband :: 2][:, : len(thresholds)]
        inside = np.subtract.outer(block, thresholds[: measures.shape[1]])[..., None] == self._steps
        within = np.sqrt(self._excess / self._spacing)
        within = np.maximum(within, _momentum_nodes(block, wave.level)[0])
        nodes = _cardinal_splines(block, wave.level)(within ** _power(block))
        nodes *= _threshold_law(wave.m, self._momenta)[:, None]
        weights = np.zeros((3, len(block), len(thresholds), nodes.shape[1]))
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
    if isinstance(wave.interaction, TiltedDipoles):
        spacing, found = CoupledWaves.spacing, _mixed_effects(wave.interaction, wave.level, block)
        # Steps count from the wave's own lowest subband.
        steps = slice(wave.lowest_subband, wave.lowest_subband + len(block))
        orders = range(wave.m, len(found) if wave.m else 1, 2)
        table = found[orders, :, steps].sum(axis=0)
    else:
        spacing, orders = wave.spacing, range(wave.m, wave.m + 1)
        table = (2 if wave.m else 1) * _effects(wave, block)[0]
    thresholds = _open_thresholds(spacing, block)
    table, subbands = table[:, :, : len(thresholds)], wave.subbands(len(thresholds))
    k = np.sqrt(
        spacing * (np.arange(block.stop)[:, None] + _momentum_nodes(block, wave.level) ** 2)
    )
    behind = np.subtract.outer(block, thresholds)
    is_open, behind = behind[:, :, None] >= 0, np.maximum(behind, 0)
    for m in orders:
        born = born_wave(wave.interaction, m, subbands[-1] + 1, k.ravel()).reshape(-1, *k.shape)
        table[CORRECTION] -= (2 if m else 1) * wave.interaction.strength * born[subbands, behind]
    scaled: Array = is_open * table / _threshold_law(wave.m, k[behind])
    return scaled


@lru_cache(maxsize=256)
def _mixed_effects(interaction: TiltedDipoles, level: int, block: range) -> Array:
    """`_effects` by M, with the waves in cos Mφ and in sin Mφ added."""
    highest_m = _highest_m(interaction, level, block)
    steps = range(block.start, block.stop + 1)  # one more, for pairs in odd subbands
    cosine, sine = (
        _effects(CoupledWaves(interaction, highest_m, level, sine), steps) for sine in (False, True)
    )
    cosine[1:] += sine
    return cosine


def _highest_m(interaction: TiltedDipoles, level: int, block: range) -> int:
    """Fast pairs turn further out, and strong dipoles reach further."""
    strength = abs(interaction.strength)
    return 5 + 2 * (level + (strength > 0.5) + int(block.start / 3 + strength / 12))


def _effects(waves: Waves, steps: range) -> Array:
    """The rows of a table for each wave as it comes in, with the first order still in them."""
    excess = waves.spacing * _momentum_nodes(steps, waves.level) ** 2
    width, rise = len(waves.each), 2 // waves.spacing
    solved = np.arange(steps.start, steps.stop + rise)
    found = scatter(waves, np.repeat(solved + 1, len(excess)), np.tile(excess, len(solved)))
    advance(0.01 * width)
    rise *= len(excess)
    lower, upper = found.s_matrix[:-rise, :-width, :-width], found.s_matrix[rise:, :, width:]
    subbands = channel_subbands(waves, lower.shape[1] // width)
    strength = np.sqrt((subbands + 1) * (subbands + 2))
    enhancement = strength[:, None] / strength
    fallen, raised = upper[:, :width], upper[:, width:]
    overlap = raised * lower.conj()
    # Unitarity turns Re z into squares, which stay precise when they are tiny.
    dephasing = np.abs(raised - lower) ** 2 / 2 + (1 - enhancement) * overlap.real
    rows = [
        -(enhancement * overlap.imag).sum(axis=1),
        dephasing.sum(axis=1) + (np.abs(fallen) ** 2).sum(axis=1) / 2,
        found.loss[:-rise, :-width],
        found.loss[rise:, width:],
    ]
    return np.reshape(rows, (4, len(steps), len(excess), -1, width)).transpose(4, 0, 1, 3, 2)


def _thresholds(spacing: int, count: int) -> Indices:
    """The steps at which the lowest subbands of one wave open."""
    return 2 // spacing * np.arange(count)


def _open_thresholds(spacing: int, block: range) -> Indices:
    return np.arange(0, block.stop, 2 // spacing)


def _threshold_law(m: int, k: Array) -> Array:
    """Every entry vanishes at least as k² behind a centrifugal barrier. M = 0 has none."""
    return k * k / (1 + k * k) if m else np.ones_like(k)


def _power(block: range) -> float:
    """Nodes are even in this power of k. A dilute, cold gas lives at the foot of the first step."""
    return 0.25 if block.start == 0 else 0.5


@cache
def _momentum_nodes(block: range, level: int) -> Array:
    """The momenta within a step, over the largest."""
    lowest, count = (1e-4, 18 + 5 * level) if block.start == 0 else (0.02, 7 + 2 * level)
    power, lowest, highest = _power(block), lowest / math.sqrt(2), 0.99
    return np.linspace(lowest**power, highest**power, count) ** (1 / power)


@cache
def _cardinal_splines(block: range, level: int) -> "scipy.interpolate.BSpline":
    nodes = _momentum_nodes(block, level) ** _power(block)
    return scipy.interpolate.make_interp_spline(
        nodes, np.eye(len(nodes)), k=5 if block.start == 0 else 3
    )
