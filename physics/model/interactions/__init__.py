"""The force between two particles. Only the files of this folder know its form."""

import math

from physics.gas import Gas, check_untilted
from physics.model.interactions.dipoles import Dipoles
from physics.model.interactions.interaction import Interaction
from physics.model.interactions.tilted import TiltedDipoles

__all__ = ["Interaction", "TiltedDipoles", "interaction_of", "tilted_interaction_of"]


def interaction_of(gas: Gas) -> Interaction:
    """The interaction of `gas` for a solver that takes every direction in the plane as alike."""
    check_untilted(gas, "this calculation")
    return Dipoles(gas.coupling)


def tilted_interaction_of(gas: Gas) -> TiltedDipoles:
    """The interaction of `gas` for a solver that tells those directions apart."""
    return TiltedDipoles(gas.coupling, math.radians(gas.tilt_deg))
