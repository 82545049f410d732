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
_LARGEST_ERROR = 0.03
# The largest change seen on tripling the nodes of the mean over pairs, in cold and hot gases.
_QUADRATURE_ERROR = 4e-4
# Rounding leaves the shift uncertain by that of a D² of about 1e-7, so a shift is judged against
# that of this D² at least.
_FAINT_COUPLING = 1e-4


@dataclass(frozen=True)
class _Effort:
    """How far the sums may go.

    slack: a factor on the three tolerances above.
    safety: a term's error over its last change. Two close levels can err to the same side.
    """

    spacing: int
    levels: range
    blocks: int
    highest_m: int
    slack: float
    safety: float


_UPRIGHT = _Effort(PartialWave.spacing, range(5), blocks=6, highest_m=79, slack=1, safety=2)
# Mixed waves cost far more, so they start coarser and end sooner. Three tables hold all their M.
_TILTED = _Effort(CoupledWaves.spacing, range(-1, 2), blocks=4, highest_m=2, slack=4, safety=1)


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
    effort = _TILTED if isinstance(interaction, TiltedDipoles) else _UPRIGHT
    sums = _Sums(pairs, interaction, reactive, effort)
    terms, coarse, omitted = sums.truncated()
    scale = sums.scale(coarse)
    for slack in (effort.slack, 1):
        changes, remaining = np.sum([sums.refined(term, slack * scale) for term in terms], axis=0)
        values = coarse + changes
        errors = omitted + remaining + _QUADRATURE_ERROR * np.abs(values)
        worst = float((errors / sums.scale(values)).max())
        if worst <= _LARGEST_ERROR or (omitted > _LARGEST_ERROR * scale).any():
            break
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

    def __init__(
        self, pairs: PairDistribution, interaction: Interaction, reactive: bool, effort: _Effort
    ) -> None:
        self._interaction, self._reactive, self._effort = interaction, reactive, effort
        self._weights = tables.TableWeights(pairs, effort.spacing)

        def unit_shift(of: Interaction) -> float:
            first_order = born_total(of, len(pairs.weights), pairs.momenta)
            return float(np.vdot(pairs.coherence, first_order))

        upright, tilted = unit_shift(interaction.upright), interaction != interaction.upright
        self._faint_shift = _FAINT_COUPLING * abs(upright)
        # Tilted pairs that do not react still reach short range, which leaves their width open.
        self._captures_count = reactive or tilted
        self.untilted_born = interaction.strength * upright
        self.born = interaction.strength * unit_shift(interaction) if tilted else self.untilted_born
        # Tilt can cancel the dipolar shift, and so can the core or the wall.
        share = min(interaction.rough_ratio(0, 0), 1) if tilted else 0.1
        self._least_shift = max(share * abs(self.untilted_born), self._faint_shift)

    def scale(self, values: Array) -> Array:
        """What the error of each mean is measured against; infinite if the mean is not used."""
        size, scale = np.abs(values), np.full(7, np.inf)
        faint_rate = _FAINT_COUPLING * self._faint_shift
        width = size[ELASTIC] + self._captures_count * size[REACTIVE] + faint_rate
        scale[SHIFT] = max(size[SHIFT], self._least_shift)
        scale[[ELASTIC, HEAD_TO_TAIL]] = width, width + size[HEAD_TO_TAIL]
        if self._reactive:
            scale[REACTIVE] = width
            scale[LOSS_0:] = np.cumsum(size[LOSS_0:]) + faint_rate
        return scale

    def truncated(self) -> tuple[list[_Term], Array, Array]:
        """The terms that matter, their sum, and an estimate of what the others would add."""
        terms, values, omitted = [], np.zeros(7), np.zeros(7)
        values[SHIFT] = self.born
        for block in tables.BLOCKS[: self._effort.blocks]:
            hotter = np.zeros(7)
            for lowest in (1, 0):
                for m in range(lowest, self._effort.highest_m + 1, 2):
                    wave = PartialWave(self._interaction, m, self._effort.levels[0])
                    value = self._means(wave, self._weights.sums(wave, block))
                    size = self._means(wave, self._weights.sums(wave, block, absolute=True))
                    terms.append(_Term(wave, block, value, size))
                    values += value
                    hotter += self._means(wave, self._weights.beyond(wave, block))
                    # Terms fall as M⁻⁶ or faster, but at high energy only after a plateau.
                    rest = size * (m + block.start) / 8
                    if m > 1 and (rest <= self._allowed(values, block)).all():
                        break
                if self._effort.spacing == PartialWave.spacing:  # else finer levels add the waves
                    omitted += rest
            if (hotter <= self._allowed(values, block)).all():
                break
        return terms, values, omitted + hotter

    def refined(self, term: _Term, scale: Array) -> tuple[Array, Array]:
        """How much finer levels change a term, and the error that remains."""
        if (term.size <= _MINOR * scale).all():
            return np.zeros(7), _COARSE_ERROR * term.size
        fine = term.value
        for level in self._effort.levels[1:]:
            wave = replace(term.wave, level=level)
            coarse, fine = fine, self._means(wave, self._weights.sums(wave, term.block))
            if (np.abs(fine - coarse) <= _TOLERANCE * scale).all():
                break
        return fine - term.value, self._effort.safety * np.abs(fine - coarse)

    def _allowed(self, values: Array, block: range) -> Array:
        """What a sum may leave out. Only hot gases reach the high blocks, which cost the most."""
        return self._effort.slack * _TRUNCATION * (1 + block.start) * self.scale(values)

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
