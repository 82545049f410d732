"""Means over the pairs of a gas, summed over partial waves and energies until they converge."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from physics.arrays import Array
from physics.collisions import tables
from physics.collisions.born import born_total
from physics.collisions.distribution import PairDistribution
from physics.collisions.problem import PartialWave
from physics.errors import SolverError

# The entries of a vector of means: Im z, the elastic and the reactive part of the line's decay,
# the decay that head-to-tail pairs (M = 0) add, and the chances of loss L₀, L₁ and L₂.
SHIFT, ELASTIC, REACTIVE, HEAD_TO_TAIL, LOSS_0, LOSS_1, LOSS_2 = range(7)

_TRUNCATION = 2e-4  # the relative size of what one sum may leave out
_TOLERANCE = 5e-3  # between two levels of discretisation, the finer of which is kept
_FINEST_LEVEL = 4
_HIGHEST_M = 80
# The largest change seen on tripling the nodes of the mean over pairs, in cold and hot gases.
_QUADRATURE_ERROR = 4e-4
# Rounding leaves the shift uncertain by that of a D² of about 1e-7, so a shift is judged against
# that of this D² at least.
_FAINT_COUPLING = 1e-4


@dataclass(frozen=True)
class Means:
    """values, errors: indexed as above. born: Im z to first order. error: the worst, relative."""

    values: Array
    errors: Array
    born: float
    error: float


def converged_means(pairs: PairDistribution, coupling: float, core: float, reactive: bool) -> Means:
    """Refine the discretisation until two levels agree on all that is asked for."""
    if coupling == core == 0:
        return Means(np.zeros(7), np.zeros(7), born=0.0, error=0.0)
    sums = _Sums(pairs, coupling, reactive)
    terms, fine, omitted = sums.truncated(PartialWave(coupling, core, m=0, level=1))
    coarse = sums.total(terms, level=0)
    for level in count(2):
        if (np.abs(fine - coarse) <= _TOLERANCE * sums.scale(fine)).all():
            break
        if level > _FINEST_LEVEL:
            raise SolverError(
                f"The pair problem did not converge to {_TOLERANCE:.1%} at r_d/width = "
                f"{coupling:g} and core = {core:g}."
            )
        coarse, fine = fine, sums.total(terms, level)
    errors = np.abs(fine - coarse) + omitted + _QUADRATURE_ERROR * np.abs(fine)
    return Means(fine, errors, float(sums.first_order[SHIFT]), (errors / sums.scale(fine)).max())


class _Sums:
    """The sums over the tables for one gas."""

    def __init__(self, pairs: PairDistribution, coupling: float, reactive: bool) -> None:
        self._momenta, self._reactive = pairs.momenta, reactive
        # Pairs are counted by their share in the line, by number, and by number in any subband.
        self._measures = np.stack([pairs.coherence, pairs.weights, np.zeros_like(pairs.weights)])
        self._measures = np.pad(self._measures, ((0, 0), (0, 1), (0, 0)))
        self._measures[2, :2] = pairs.weights.sum(axis=0)
        born = born_total(len(pairs.weights), pairs.momenta)
        self._unit_shift = float(np.vdot(self._measures[0, :-1], born))
        self.first_order = np.zeros(7)
        self.first_order[SHIFT] = coupling * self._unit_shift
        self._cached_weights: dict[tuple[int, int, range], Array] = {}

    def scale(self, values: Array) -> Array:
        """What the error of each mean is measured against."""
        size = np.abs(values)
        faint = _FAINT_COUPLING * self._unit_shift
        width = max(size[ELASTIC] + self._reactive * size[REACTIVE], _FAINT_COUPLING * abs(faint))
        scale = np.full(7, np.inf)
        # The van der Waals shift can cancel the dipolar one.
        scale[SHIFT] = max(size[SHIFT], abs(self.first_order[SHIFT]) / 10, abs(faint))
        scale[[ELASTIC, HEAD_TO_TAIL]] = width, width + size[HEAD_TO_TAIL]
        if self._reactive:
            scale[REACTIVE] = width
            scale[LOSS_0:] = np.cumsum(size[LOSS_0:]) + _FAINT_COUPLING * abs(faint)
        return scale

    def total(self, terms: list[tuple[PartialWave, range]], level: int) -> Array:
        """The means from the given terms, at another level."""
        parts = (self._term(replace(wave, level=level), block)[0] for wave, block in terms)
        return sum(parts, self.first_order)

    def truncated(self, like: PartialWave) -> tuple[list[tuple[PartialWave, range]], Array, Array]:
        """The terms that matter, their sum, and an estimate of what the others would add."""
        terms, values, omitted = [], self.first_order.copy(), np.zeros(7)
        for block in tables.BLOCKS:
            hotter = np.zeros(7)
            for lowest in (1, 0):
                for m in range(lowest, _HIGHEST_M, 2):
                    wave = replace(like, m=m)
                    term, size, beyond = self._term(wave, block)
                    terms.append((wave, block))
                    values += term
                    hotter += beyond
                    # Terms fall as M⁻⁶ or faster, but at high energy only after a plateau.
                    rest = size * (m / 10 + block.start**0.5)
                    if m > 1 and (rest <= _TRUNCATION * self.scale(values)).all():
                        break
                omitted += rest
            if (hotter <= _TRUNCATION * self.scale(values)).all():
                break
        return terms, values, omitted + hotter

    def _term(self, wave: PartialWave, block: range) -> tuple[Array, Array, Array]:
        """A table's part in the means, the same without cancellations, and a guess for the pairs
        above the block, who are given twice its values at the highest energy."""
        table = tables.collision_table(wave, block).reshape(
            4, -1, self._weights(wave, block).shape[-1]
        )
        weights = self._weights(wave, block).reshape(3, -1)
        flat = table.reshape(4, -1)
        edge = 2 * np.abs(table[:, -block.stop :, -1]).max(axis=1)
        above = np.abs(
            self._above[wave.lowest_subband, :, min(block.stop, self._above.shape[2] - 1)]
        )
        products = np.stack(
            [weights @ flat.T, np.abs(weights) @ np.abs(flat).T, np.outer(above, edge)]
        )
        line, number, anywhere = products.swapaxes(0, 1)
        means = np.zeros((3, 7))
        means[:, SHIFT] = line[:, tables.CORRECTION]
        # The centre of mass carries the other half of the excitation, and only loss damps that.
        reactive = line[:, tables.LOSS :].sum(axis=1) / 2 + number[:, tables.LOSS]
        if wave.m:
            means[:, ELASTIC], means[:, REACTIVE] = line[:, tables.DEPHASING], reactive
        else:
            means[:, HEAD_TO_TAIL] = line[:, tables.DEPHASING] + self._reactive * reactive
        if wave.lowest_subband:
            means[:, LOSS_1] = anywhere[:, tables.LOSS]
        else:
            means[:, [LOSS_0, LOSS_2]] = anywhere[:, tables.LOSS :]
        return means[0], means[1], means[2]

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        steps, excess = np.divmod(self._momenta**2, 2)
        return steps, np.sqrt(excess)

    @cached_property
    def _above(self) -> Array:
        """The weight from each step upward, of shape (parity, measure, step)."""
        n = np.arange(self._measures.shape[1])[:, None]
        reached = (n // 2 + self._steps[0])[:, :, None] >= np.arange(tables.BLOCKS[-1].stop + 1)
        return np.stack([np.tensordot(self._measures[:, p::2], reached[p::2]) for p in (0, 1)])

    def _weights(self, wave: PartialWave, block: range) -> Array:
        """The measures on the entries of a table, of shape (measure, step, subband, node)."""
        key = (wave.m and 2 - wave.m % 2, wave.level, block)
        if key not in self._cached_weights:
            steps, momenta = self._steps
            measures = self._measures[:, wave.lowest_subband :: 2][:, : block.stop]
            inside = np.subtract.outer(block, np.arange(measures.shape[1]))[:, :, None] == steps
            law = tables.threshold_law(wave.m, self._momenta)[:, None]
            nodes = law * tables.interpolation(block, wave.level, momenta)
            weights = np.zeros((3, len(block), block.stop, nodes.shape[1]))
            weights[:, :, : measures.shape[1]] = (measures[:, None] * inside) @ nodes
            self._cached_weights[key] = weights
        return self._cached_weights[key]
