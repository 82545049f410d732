"""Means over the pairs of a gas, summed over partial waves and energies until they converge."""

from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.collisions import tables
from physics.collisions.born import born_total
from physics.collisions.distribution import PairDistribution
from physics.collisions.problem import CoupledWaves, PartialWave
from physics.errors import SolverError
from physics.model.interactions import Interaction, TiltedDipoles

# The entries of a vector of means: Im z, the elastic and the reactive part of the line's decay,
# the decay that head-to-tail pairs (M = 0) add, and the chances of loss L₀, L₁ and L₂.
SHIFT, ELASTIC, REACTIVE, HEAD_TO_TAIL, LOSS_0, LOSS_1, LOSS_2 = range(7)

# Relative to the means: what one sum may leave out, a term too small to be worth refining, and the
# change in a term at which its refinement ends.
_TRUNCATION = 3e-4
_MINOR = 3e-3
_TOLERANCE = 3e-3
# The coarsest level has a minor term to about this share of its size.
_COARSE_ERROR = 0.1
_LEVELS = range(5)
# Mixed waves cost far more, so they start coarser, end sooner and may leave out this much more.
_TILTED_LEVELS, _TILTED_BLOCKS, _TILTED_SLACK = range(-1, 2), 4, 4
_LARGEST_ERROR = 0.03
_HIGHEST_M = 80
# The largest change seen on tripling the nodes of the mean over pairs, in cold and hot gases.
_QUADRATURE_ERROR = 4e-4
# Rounding leaves the shift uncertain by that of a D² of about 1e-7, so a shift is judged against
# that of this D² at least.
_FAINT_COUPLING = 1e-4


@dataclass(frozen=True)
class Means:
    """values, errors: indexed as above. error: the worst, relative.

    born, untilted_born: Im z to first order, and the same without tilt.
    """

    values: Array
    errors: Array
    born: float
    untilted_born: float
    error: float


def converged_means(pairs: PairDistribution, interaction: Interaction, reactive: bool) -> Means:
    """Find the terms that matter at the coarsest level, then refine each as far as it needs."""
    if interaction.size == 0:
        return Means(np.zeros(7), np.zeros(7), born=0.0, untilted_born=0.0, error=0.0)
    sums = _Sums(pairs, interaction, reactive)
    terms, values, errors = sums.truncated(interaction)
    scale = sums.scale(values)
    for term in terms:
        change, error = sums.refined(term, scale)
        values += change
        errors += error
    errors += _QUADRATURE_ERROR * np.abs(values)
    worst = float((errors / sums.scale(values)).max())
    if not worst <= _LARGEST_ERROR:
        raise SolverError(
            f"The pair problem at r_d/width = {interaction.strength:g} keeps an error of "
            f"{worst:.1%}. Lower the temperature or the width."
        )
    return Means(values, errors, sums.born, sums.untilted_born, worst)


@dataclass(frozen=True)
class _Term:
    """One table's part in the means, and the same without any cancellation."""

    wave: PartialWave
    block: range
    value: Array
    size: Array


class _Sums:
    """The sums over the tables for one gas."""

    def __init__(self, pairs: PairDistribution, interaction: Interaction, reactive: bool) -> None:
        self._tilted, self._reactive = isinstance(interaction, TiltedDipoles), reactive
        spacing = CoupledWaves.spacing if self._tilted else PartialWave.spacing
        self._weights = tables.TableWeights(pairs, spacing)
        self._levels, self._slack = _LEVELS, 1
        if self._tilted:
            self._levels, self._slack = _TILTED_LEVELS, _TILTED_SLACK
        first_order = {
            each: float(
                np.vdot(pairs.coherence, born_total(each, len(pairs.weights), pairs.momenta))
            )
            for each in {interaction, interaction.upright}
        }
        self._faint_shift = _FAINT_COUPLING * abs(first_order[interaction.upright])
        self.born = interaction.strength * first_order[interaction]
        self.untilted_born = interaction.strength * first_order[interaction.upright]
        # Tilt can cancel the dipolar shift, and so can the core or the wall.
        share = min(interaction.rough_ratio(0, 0), 1) if self._tilted else 0.1
        self._least_shift = max(share * abs(self.untilted_born), self._faint_shift)

    def scale(self, values: Array) -> Array:
        """What the error of each mean is measured against; infinite if the mean is not used."""
        size, scale = np.abs(values), np.full(7, np.inf)
        faint_rate = _FAINT_COUPLING * self._faint_shift
        width = size[ELASTIC] + self._reactive * size[REACTIVE] + faint_rate
        scale[SHIFT] = max(size[SHIFT], self._least_shift)
        scale[[ELASTIC, HEAD_TO_TAIL]] = width, width + size[HEAD_TO_TAIL]
        if self._reactive:
            scale[REACTIVE] = width
            scale[LOSS_0:] = np.cumsum(size[LOSS_0:]) + faint_rate
        return scale

    def truncated(self, interaction: Interaction) -> tuple[list[_Term], Array, Array]:
        """The terms that matter, their sum, and an estimate of what the others would add."""
        terms, values, omitted = [], np.zeros(7), np.zeros(7)
        values[SHIFT] = self.born
        for block in tables.BLOCKS[: _TILTED_BLOCKS if self._tilted else None]:
            hotter = np.zeros(7)
            for lowest in (1, 0):
                for m in range(lowest, 3 if self._tilted else _HIGHEST_M, 2):
                    wave = PartialWave(interaction, m, self._levels[0])
                    value = self._means(wave, self._weights.sums(wave, block))
                    size = self._means(wave, self._weights.sums(wave, block, absolute=True))
                    terms.append(_Term(wave, block, value, size))
                    values += value
                    hotter += self._means(wave, self._weights.beyond(wave, block))
                    # Terms fall as M⁻⁶ or faster, but at high energy only after a plateau.
                    rest = size * (m + block.start) / 8
                    if m > 1 and (rest <= self._allowed(values, block)).all():
                        break
                if not self._tilted:  # whose finer levels take in more waves
                    omitted += rest
            if (hotter <= self._allowed(values, block)).all():
                break
        return terms, values, omitted + hotter

    def refined(self, term: _Term, scale: Array) -> tuple[Array, Array]:
        """How much finer levels change a term, and the error that remains."""
        if (term.size <= self._slack * _MINOR * scale).all():
            return np.zeros(7), _COARSE_ERROR * term.size
        fine = term.value
        for level in self._levels[1:]:
            wave = replace(term.wave, level=level)
            coarse, fine = fine, self._means(wave, self._weights.sums(wave, term.block))
            if (np.abs(fine - coarse) <= self._slack * _TOLERANCE * scale).all():
                break
        # Doubled, because two levels can err to the same side. Those of tilt lie too far apart.
        return fine - term.value, (1 if self._tilted else 2) * np.abs(fine - coarse)

    def _allowed(self, values: Array, block: range) -> Array:
        """What a sum may leave out. Only hot gases reach the high blocks, which cost the most."""
        return self._slack * _TRUNCATION * (1 + block.start) * self.scale(values)

    def _means(self, wave: PartialWave, sums: Array) -> Array:
        """Sort a table's sums, of shape (measure, row), into a vector of means."""
        in_line, by_number, in_lowest = sums
        means = np.zeros(7)
        means[SHIFT] = in_line[tables.CORRECTION]
        # The centre of mass carries the other half of the excitation, and only loss damps that.
        lost = in_line[tables.LOSS :].mean() + by_number[tables.LOSS]
        if wave.m:
            means[ELASTIC], means[REACTIVE] = in_line[tables.DEPHASING], lost
        else:
            means[HEAD_TO_TAIL] = in_line[tables.DEPHASING] + self._reactive * lost
        if wave.lowest_subband:
            means[LOSS_1] = in_lowest[tables.LOSS]
        else:
            means[[LOSS_0, LOSS_2]] = in_lowest[tables.LOSS :]
        return means
