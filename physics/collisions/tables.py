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
from physics.collisions.problem import PartialWave
from physics.collisions.scattering import scatter

BLOCKS = (range(1), range(1, 3), range(3, 6), range(6, 10), range(10, 16), range(16, 24))
# The rows of a table.
CORRECTION, DEPHASING, LOSS, RAISED_LOSS = range(4)


@lru_cache(maxsize=2048)
def collision_table(wave: PartialWave, block: range) -> Array:
    """The effect of a collision in ±M, of shape (row, step, initial subband n, momentum node).

    The drive leaves a pair in a superposition of n and n + 2 at the same k. With c_n² =
    (n + 1)(n + 2), and S′ taken at an energy higher by 2, a collision takes from it the share

        z = 1 − Σ_m (c_m/c_n)·S′(m + 2, n + 2)·S(m, n)*.

    CORRECTION is Im z less its first order. LOSS and RAISED_LOSS are the chances of a reaction
    from n and from n + 2, and DEPHASING is Re z less their mean. All are divided by
    `threshold_law`.
    """
    excess = _momentum_nodes(block, wave.level) ** 2
    steps, count = np.arange(block.start, block.stop + 1), block.stop
    found = scatter(wave, np.repeat(steps + 1, len(excess)), np.tile(excess, len(steps)))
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
    born = wave.coupling * born_wave(wave.m, subbands[-1] + 1, k.ravel()).reshape(-1, *k.shape)
    behind = np.maximum(steps[:-1, None] - np.arange(count), 0)
    table[CORRECTION] -= born[subbands, behind]
    is_open = np.arange(count)[:, None] <= steps[:-1, None, None]
    scaled: Array = (2 if wave.m else 1) * is_open * table / threshold_law(wave.m, k[behind])
    return scaled


def threshold_law(m: int, k: Array) -> Array:
    """Every entry vanishes at least as k² behind a centrifugal barrier. M = 0 has none."""
    return k * k / (1 + k * k) if m else np.ones_like(k)


def interpolation(block: range, level: int, momenta: Array) -> Array:
    """The weights of a step's nodes at each momentum, of shape (momentum, node)."""
    lowest = _momentum_nodes(block, level)[0]
    weights: Array = _cardinal_splines(block, level)(np.maximum(momenta, lowest) ** _power(block))
    return weights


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
