"""The signal of a scan as a function of the parameters, for the fits and for the protocol.

It is a `Template` that slides and changes its shape. Away from where the template was made that is
an approximation, so a fit makes a new one near its result until the result stays.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.predicted.unknowns import (
    AS_STATED,
    DAMPING,
    DIPOLE,
    INTERACTION,
    LIGHT,
    NUMBER,
    OWN,
    RADIAL,
    SHARED,
    SPACING,
    TILT,
    TRAP,
    WAIST,
)
from physics.lab.setup.experiment import Experiment, depth_gain
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import varied
from physics.lab.signal.sensitivity import density_power, powers
from physics.lab.signal.template import (
    FACTORS,
    Recipe,
    Template,
    Theory,
    jittered,
    template_of,
)

_SAME_TRAP = 0.03  # one pair solution serves traps this close, within 0.5% of the shift
_MOST_RESHAPING = 3.0  # a line may be slid far, but a change of its shape cannot be carried far
_STEEPEST_TILT = 30.0  # of the shift's logarithm per radian, where the shift passes through 0
_SKEW = 2.0  # chosen so that mocks whose jitter is as large as the width have honest errors
_STRETCH = OWN.index("stretch")


@dataclass(frozen=True, eq=False)
class ScanModel:
    """One scan as it was stated. Its template was made at the shared parameters `anchor`.

    powers: of the shift, the beam's offset and the density, against number, temperature and waist.
    trap: the shared parameter that is its trap frequency.
    jitter: the relative rms of the depth, over which the signal is averaged.
    """

    experiment: Experiment
    pulse: Pulse
    recipe: Recipe
    template: Template
    powers: Array
    anchor: Array
    trap: int = TRAP
    jitter: float = 0.0

    @classmethod
    def stated(
        cls,
        experiment: Experiment,
        pulse: Pulse,
        theory: Theory,
        span_khz: float,
        factors: tuple[str, ...] = FACTORS[:3],
    ) -> Self:
        """For a scan that covers `span_khz`. Each of the `factors` costs a prediction."""
        reach = 2.0 ** math.ceil(math.log2(span_khz))  # so that similar scans share a template
        recipe = Recipe(theory, reach, factors, experiment.layer)
        template, exponents = template_of(experiment, pulse, recipe), np.zeros((3, 3))
        if "density" in factors:
            exponents[2, 0] = density_power(experiment)
        elif factors:
            exponents[:2] = powers(
                experiment, pulse.drive, template.pair, correlations=theory.correlations
            )
        return cls(experiment, pulse, recipe, template, exponents, AS_STATED)

    def made_at(self, shared: Array) -> Self:
        """With a new template. The spacing and the minor settings only ever slide one."""
        anchor = shared.copy()
        anchor[SPACING : LIGHT + 1] = 0
        true = varied(self.experiment, [anchor[self.trap], *anchor[NUMBER:SPACING]])
        recipe, pulse = self.recipe, replace(self.pulse, depth=self.template.depth)
        if abs(true.layer.trap_khz / recipe.pairs_at.trap_khz - 1) > _SAME_TRAP:
            recipe = replace(recipe, pairs_at=true.layer)
        template = template_of(true, pulse, recipe, anchor[INTERACTION], 1 + anchor[DAMPING])
        return replace(self, recipe=recipe, template=template, anchor=anchor)

    @cached_property
    def blurred(self) -> Template:
        """The template as the jitter leaves it."""
        return jittered(self.template, self.jitter)[0]

    @property
    def caution(self) -> float:
        """The factor on the jitter's variance in the weights of the shots.

        A jitter near the line's width gives skewed errors, and the few shots on the line then place
        it less well than their variance says.
        """
        ratio = self.template.slopes_khz[0] * self.jitter / 2 / self.template.width_khz
        return float(1 + min(_SKEW * ratio**2, _SKEW))

    def slide_khz(self, shared: Array) -> float:
        """How far the line lies from that of the template."""
        return float(self._slopes_khz @ self._factors(shared)[0])

    def slopes_khz(self, shared: Array) -> Array:
        """How fast it moves with each shared parameter."""
        return np.asarray(self._slopes_khz @ self._factors(shared)[1])

    @cached_property
    def rates_khz(self) -> Array:
        """The same at the anchor, with its own trap frequency in the place of the first."""
        slopes = self.slopes_khz(self.anchor)
        slopes[TRAP] = slopes[self.trap]
        return slopes

    def signal(
        self, frequency_khz: Array, shared: Array, own: Array, baseline: Array
    ) -> tuple[Array, Array]:
        """The signal, and its derivatives by the `shared` parameters and then by its `own`.

        baseline: a column for each of `BASELINE` and `CREEP`.
        """
        template, scale, reshape = self.blurred, own[0], own[_STRETCH + 1 : -1]
        factors, chain = self._factors(shared)
        place, squeeze = self._on_table(frequency_khz - self._slopes_khz @ factors, own)
        shaping = np.clip(factors[1:-1], -_MOST_RESHAPING, _MOST_RESHAPING)
        mix = np.array([1, *shaping[:2] + reshape, *shaping[2:]])
        table = template.at(place)
        line, slope = table @ mix, scale * (template.at(place, 1) @ mix)
        by_slide, by_stretch = -squeeze * slope, (template.pivot_khz - place) * slope
        by_shared = np.outer(by_slide, self._slopes_khz @ chain)
        by_shared += table[:, 1:] @ (scale * (shaping == factors[1:-1])[:, None] * chain[1:-1])
        columns = by_shared, line, baseline, by_stretch, scale * table[:, 1:3], by_slide
        return scale * line + baseline @ own[1:_STRETCH], np.column_stack(columns)

    def flanks(self, frequency_khz: Array, shared: Array, own: Array, jitters: Array) -> Array:
        """For each of these `jitters` of the depth, the line's mean and the variance of a shot."""
        place, squeeze = self._on_table(frequency_khz - self.slide_khz(shared), own)
        tables = [jittered(self.template, each)[1:] for each in jitters]
        mean, variance = (
            np.array([np.interp(place, self.template.table.x, each) for each in column])
            for column in zip(*tables, strict=True)
        )
        return np.array([own[0] * mean, (own[0] * min(squeeze, 1.5)) ** 2 * variance])

    def _on_table(self, frequency_khz: Array, own: Array) -> tuple[Array, float]:
        """Where the stretch puts these frequencies, and its inverse."""
        pivot, squeeze = self.template.pivot_khz, math.exp(-min(max(own[_STRETCH], -3), 3))
        return pivot + squeeze * (frequency_khz - pivot), squeeze

    @cached_property
    def _slopes_khz(self) -> Array:
        return np.append(self.template.slopes_khz, self.template.spacing_khz)

    @cached_property
    def _exponents(self) -> Array:
        """Of the trap frequency, the shift, the beam's offset and the density, by parameter."""
        found = np.zeros((4, len(SHARED)))
        # The shift goes as one over the layer's thickness, and the beam takes a share of the line.
        found[:3, self.trap] = 1, 0.5, 1
        found[0, LIGHT] = math.log(depth_gain(self.experiment)) / 2
        found[1:, NUMBER:SPACING] = self.powers
        if self.experiment.number is not None:  # the gas knows N·ω_r², and the beam w·ω_r
            found[:, RADIAL] = 2 * found[:, NUMBER] + found[:, WAIST]
        double = 2 * math.radians(self.experiment.tilt_deg)
        by_tilt = -6 * math.sin(double) / (1 + 3 * math.cos(double) or 1e-9)  # of P₂(cos θ)
        found[1, [DIPOLE, TILT]] = 2, min(max(by_tilt, -_STEEPEST_TILT), _STEEPEST_TILT)
        return found

    def _factors(self, shared: Array) -> tuple[Array, Array]:
        """The changes that `_slopes_khz` multiplies, and their derivatives."""
        moved = shared - self.anchor
        trap, gas, beam, density = np.exp(np.clip(self._exponents @ moved, -5, 5))
        shift = shared[INTERACTION] * gas
        chain = np.zeros((2 + len(FACTORS), len(SHARED)))
        chain[[0, 1, 2, 4]] = np.array([[trap], [shift], [beam], [density]]) * self._exponents
        chain[1, INTERACTION], chain[3, DAMPING], chain[5, SPACING] = gas, 1, 1
        changes = trap - 1, shift - self.anchor[INTERACTION], beam - 1, moved[DAMPING], density - 1
        return np.array([*changes, moved[SPACING]]), chain
