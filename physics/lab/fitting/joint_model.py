"""The signals of several scans as a function of what they share, for the fit and the protocol.

Each scan is a `Template` that slides and changes its shape. Away from where the template was made
that is an approximation, so a fit makes new ones at its result until the result stays.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from physics.arrays import Array
from physics.lab.setup.experiment import Experiment, depth_gain
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import SETTINGS, Uncertainties, relative_errors, varied
from physics.lab.signal.sensitivity import powers
from physics.lab.signal.template import Template, Theory, template_of

# The shared parameters. The settings are logarithms of the true value over the stated one. The
# other three are the factor on the shift, and relative changes of the collisional width and of
# what the field does to the depth.
SHARED = (*SETTINGS, "interaction", "collisional width", "polarisability")
TRAP, INTERACTION, DAMPING, LIGHT = 0, 4, 5, 6
GAS_AND_BEAM = slice(1, 4)
# Each scan's own: offset, scale, the logarithm of a stretch, and errors in how the interactions
# and the beam shape the line. With the last three, only the place of a line counts as evidence,
# and not a shape that the lab may have broadened.
OWN = 5
_OWN_ERRORS = (math.inf, math.inf, 0.3, 3.0, 1.0)
_OTHER_ERRORS = (100.0, 1.0, 0.05)  # the first only keeps a fit without any shift finite
_EXACT = 1e-9
# A template is made within these limits of the shared parameters, and extrapolated from there.
_LOWEST = np.array([-0.5, -1.0, -1.0, -0.5, -1.0, -1.0, -0.3])
_HIGHEST = np.array([0.5, 1.0, 1.0, 0.5, 4.0, 4.0, 0.3])
_PAIR_STEP = 0.04  # one pair solution serves traps this close, within 0.5% of the shift

AS_STATED = np.eye(len(SHARED))[INTERACTION]


@dataclass(frozen=True, eq=False)
class ScanModel:
    """One scan. Its template was made at the shared parameters `anchor`."""

    experiment: Experiment
    pulse: Pulse
    theory: Theory
    reach_khz: float
    template: Template
    powers: Array
    anchor: Array

    @classmethod
    def stated(cls, experiment: Experiment, pulse: Pulse, theory: Theory, span_khz: float) -> Self:
        """For a scan that covers `span_khz`."""
        reach = 2.0 ** math.ceil(math.log2(span_khz))  # so that similar scans share a template
        template = template_of(experiment, pulse, theory, reach, pairs_at=experiment.layer)
        exponents = powers(experiment, pulse.drive, template.pair)
        return cls(experiment, pulse, theory, reach, template, exponents, AS_STATED)

    def made_at(self, shared: Array) -> Self:
        anchor = np.clip(shared, _LOWEST, _HIGHEST)
        trap = float(anchor[TRAP] + self._light * anchor[LIGHT])
        nearby = varied(self.experiment, (_PAIR_STEP * round(trap / _PAIR_STEP), 0, 0, 0))
        template = template_of(
            varied(self.experiment, (trap, *anchor[GAS_AND_BEAM])),
            self.pulse,
            self.theory,
            self.reach_khz,
            pairs_at=nearby.layer,
            interaction=float(anchor[INTERACTION]),
            damping=1 + float(anchor[DAMPING]),
        )
        return replace(self, template=template, anchor=anchor)

    def slide_khz(self, shared: Array) -> float:
        return float(self.template.slopes_khz @ self._factors(shared)[0])

    def signal(
        self, frequency_khz: Array, shared: Array, own: Array, *, under_none: bool = False
    ) -> tuple[Array, Array, Array]:
        """The signal, and its derivatives by the shared parameters and by its own.

        under_none: the derivatives leave out what the settings do through the interaction shift.
        """
        template, (offset, scale, stretch, *reshape) = self.template, own
        factors, chain = self._factors(shared)
        if under_none:
            chain[1, GAS_AND_BEAM] = 0
        squeeze = math.exp(-np.clip(stretch, -3, 3))
        away = squeeze * (frequency_khz - template.slopes_khz @ factors - template.pivot_khz)
        mix = np.array([1, *factors[1:3] + reshape, factors[3]])
        table = template.at(template.pivot_khz + away)
        line, slope = table @ mix, template.at(template.pivot_khz + away, 1) @ mix
        by_factor = -squeeze * np.outer(slope, template.slopes_khz)
        by_factor[:, 1:] += table[:, 1:]
        by_own = [np.ones(line.size), line, -scale * away * slope, scale * table[:, 1:3]]
        return offset + scale * line, scale * by_factor @ chain, np.column_stack(by_own)

    @property
    def _light(self) -> float:
        """What the field does to the logarithm of the trap frequency."""
        return math.log(depth_gain(self.experiment)) / 2

    def _factors(self, shared: Array) -> tuple[Array, Array]:
        """The changes that `Template.slopes_khz` multiplies, and their derivatives."""
        moved = shared - self.anchor
        logarithms = np.append(
            moved[TRAP] + self._light * moved[LIGHT], self.powers @ moved[GAS_AND_BEAM]
        )
        trap, gas, beam = np.exp(np.clip(logarithms, -5, 5))
        shift = shared[INTERACTION] * gas
        chain = np.zeros((4, len(SHARED)))
        chain[0, [TRAP, LIGHT]] = trap, trap * self._light
        chain[1:3, GAS_AND_BEAM] = np.array([[shift], [beam]]) * self.powers
        chain[1, INTERACTION], chain[3, DAMPING] = gas, 1
        return np.array(
            [trap - 1, shift - self.anchor[INTERACTION], beam - 1, moved[DAMPING]]
        ), chain


def prior_errors(uncertainties: Uncertainties, scans: int) -> Array:
    """Of the shared parameters, and then of each scan's own."""
    stated = np.maximum(relative_errors(uncertainties), _EXACT)
    return np.concatenate([stated, _OTHER_ERRORS, np.tile(_OWN_ERRORS, scans)])


def signals(
    models: Sequence[ScanModel],
    frequencies: Sequence[Array],
    parameters: Array,
    *,
    under_none: bool = False,
) -> list[tuple[Array, Array]]:
    """For each scan, the signal and its derivatives by all the parameters."""
    shared, found = parameters[: len(SHARED)], []
    for index, (model, frequency) in enumerate(zip(models, frequencies, strict=True)):
        own = slice(len(SHARED) + OWN * index, len(SHARED) + OWN * (index + 1))
        jacobian = np.zeros((frequency.size, parameters.size))
        signal, jacobian[:, : len(SHARED)], jacobian[:, own] = model.signal(
            frequency, shared, parameters[own], under_none=under_none
        )
        found.append((signal, jacobian))
    return found


def standard_errors(information: Array, priors: Array) -> Array:
    """From the data's Fisher information, of shape (..., parameter, parameter), and the priors."""
    total = information + np.diag(priors**-2.0)
    size = np.sqrt(np.maximum(np.diagonal(total, axis1=-2, axis2=-1), 1e-300))
    scaled = total / size[..., None] / size[..., None, :] + 1e-14 * np.eye(priors.size)
    return np.asarray(
        np.sqrt(np.abs(np.diagonal(np.linalg.inv(scaled), axis1=-2, axis2=-1))) / size
    )
