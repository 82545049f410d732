"""The force between two particles. Only the files of this folder know its form."""

import math

from physics.gas import Gas
from physics.model.interactions.dipoles import Dipoles
from physics.model.interactions.interaction import Interaction
from physics.model.interactions.tilted import TiltedDipoles

__all__ = ["Interaction", "TiltedDipoles", "interaction_of", "tilted_interaction_of"]


def interaction_of(gas: Gas) -> Interaction:
    """The interaction of `gas`."""
    return tilted_interaction_of(gas) if gas.tilt_deg else Dipoles(gas.coupling)


def tilted_interaction_of(gas: Gas) -> TiltedDipoles:
    """The same with its angular harmonics, even at a tilt of 0."""
    return TiltedDipoles(gas.coupling, math.radians(gas.tilt_deg))
