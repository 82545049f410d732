"""The signal of a scan as a function of the parameters, for the fits and for the protocol.

It is a `Template` that slides and changes its shape. Away from where the template was made that is
an approximation, so a fit makes a new one at its result until the result stays.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.predicted.unknowns import (
    AS_STATED,
    DAMPING,
    GAS_AND_BEAM,
    INTERACTION,
    LIGHT,
    SHARED,
    TRAP,
    own_of,
)
from physics.lab.setup.experiment import Experiment, depth_gain
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import SETTINGS, varied
from physics.lab.signal.sensitivity import density_power, powers
from physics.lab.signal.template import FACTORS, Recipe, Template, Theory, template_of

_SAME_TRAP = 0.03  # one pair solution serves traps this close, within 0.5% of the shift
_MOST_RESHAPING = 3.0  # a line may be slid far, but a change of its shape cannot be carried far
_FLAT = np.array([[1.0, 0.0, 0.0]])


@dataclass(frozen=True, eq=False)
class ScanModel:
    """One scan as it was stated. Its template was made at the shared parameters `anchor`.

    powers: of the shift, the beam's offset and the density, against `GAS_AND_BEAM`.
    trap: the shared parameter that is its trap frequency.
    """

    experiment: Experiment
    pulse: Pulse
    recipe: Recipe
    template: Template
    powers: Array
    anchor: Array
    trap: int = TRAP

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
        settings = shared[: len(SETTINGS)].copy()
        settings[TRAP] = shared[self.trap] + self._light * shared[LIGHT]
        true, recipe = varied(self.experiment, settings), self.recipe
        if abs(true.layer.trap_khz / recipe.pairs_at.trap_khz - 1) > _SAME_TRAP:
            recipe = replace(recipe, pairs_at=true.layer)
        pulse = replace(self.pulse, depth=self.template.depth)
        template = template_of(true, pulse, recipe, shared[INTERACTION], 1 + shared[DAMPING])
        return replace(self, recipe=recipe, template=template, anchor=shared)

    def slide_khz(self, shared: Array) -> float:
        """How far the line lies from that of the template."""
        return float(self.template.slopes_khz @ self._factors(shared)[0])

    def slopes_khz(self, shared: Array) -> Array:
        """How fast it moves with each shared parameter."""
        return np.asarray(self.template.slopes_khz @ self._factors(shared)[1])

    def signal(
        self,
        frequency_khz: Array,
        parameters: Array,
        scan: int = 0,
        baseline: Array = _FLAT,
        *,
        if_no_shift: bool = False,
    ) -> tuple[Array, Array]:
        """The signal of the scan with that number, and its derivatives by all the parameters.

        baseline: a column for each of `BASELINE`.
        if_no_shift: the derivatives leave out what the settings do through the interaction shift.
        """
        template, own = self.template, parameters[own_of(scan)]
        scale, terms, stretch, reshape = own[0], own[1:4], own[4], own[5:]
        factors, chain = self._factors(parameters[: len(SHARED)])
        if if_no_shift:
            chain[1, GAS_AND_BEAM] = 0
        squeeze = math.exp(-min(max(stretch, -3), 3))
        away = squeeze * (frequency_khz - template.slopes_khz @ factors - template.pivot_khz)
        shaping = np.clip(factors[1:], -_MOST_RESHAPING, _MOST_RESHAPING)
        mix = np.array([1, *shaping[:2] + reshape, *shaping[2:]])
        table = template.at(template.pivot_khz + away)
        line, slope = table @ mix, template.at(template.pivot_khz + away, 1) @ mix
        by_factor = -squeeze * np.outer(slope, template.slopes_khz)
        by_factor[:, 1:] += table[:, 1:] * (shaping == factors[1:])
        baseline = np.broadcast_to(baseline, (line.size, terms.size))
        jacobian = np.zeros((line.size, parameters.size))
        jacobian[:, : len(SHARED)] = scale * by_factor @ chain
        jacobian[:, own_of(scan)] = np.column_stack(
            [line, baseline, -scale * away * slope, scale * table[:, 1:3]]
        )
        return scale * line + baseline @ terms, jacobian

    @property
    def _light(self) -> float:
        """What the field does to the logarithm of the trap frequency."""
        return math.log(depth_gain(self.experiment)) / 2

    def _factors(self, shared: Array) -> tuple[Array, Array]:
        """The changes that `Template.slopes_khz` multiplies, and their derivatives."""
        moved, light = shared - self.anchor, self._light
        logarithms = [moved[self.trap] + light * moved[LIGHT], *self.powers @ moved[GAS_AND_BEAM]]
        trap, gas, beam, density = np.exp(np.clip(logarithms, -5, 5))
        shift = shared[INTERACTION] * gas
        chain = np.zeros((1 + len(FACTORS), len(SHARED)))
        chain[0, [self.trap, LIGHT]] = trap, trap * light
        chain[[1, 2, 4], GAS_AND_BEAM] = np.array([[shift], [beam], [density]]) * self.powers
        chain[1, INTERACTION], chain[3, DAMPING] = gas, 1
        changes = trap - 1, shift - self.anchor[INTERACTION], beam - 1, moved[DAMPING], density - 1
        return np.array(changes), chain
