"""The force between two particles. Only the files of this folder know its form."""

from physics.gas import Gas
from physics.model.interactions.dipoles import Dipoles
from physics.model.interactions.interaction import Interaction

__all__ = ["Interaction", "interaction_of"]


def interaction_of(gas: Gas) -> Interaction:
    """The interaction that every solver uses for `gas`."""
    return Dipoles(gas.coupling)
