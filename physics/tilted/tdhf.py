"""TDHF for tilted dipoles. Once the continua are chains, the rest is as without tilt."""

from dataclasses import dataclass

import numpy as np

from physics.model.wells import DRIVE_STEP, Drive
from physics.response.modes import drive_on_sites
from physics.response.tdhf import Problem, with_strength
from physics.results.ground_state import GroundState
from physics.tilted.absorption import TiltedAbsorption
from physics.tilted.channels import build_chains
from physics.tilted.checked import Checked, checked_poles, halved
from physics.tilted.coupling import exchange_matrices
from physics.tilted.equilibrium import field_of
from physics.tilted.exchange import phased
from physics.tilted.pairs import Supports, Transitions, choose_pairs


@dataclass(frozen=True, eq=False)
class TiltedProblem(Problem):
    transitions: Transitions

    def absorption(self, ground: GroundState) -> TiltedAbsorption:
        adiabatic = self.with_poles()
        checked = Checked(adiabatic.poles, 0.0)
        if self.strength:
            coarse = self.resolvent(*halved(self.chains))
            checked = checked_poles(adiabatic, coarse, self.strength, ground.bands(0.0)[0])
        return TiltedAbsorption(adiabatic, self.transitions, checked)


def problem_of(ground: GroundState, drive: Drive, refinement: float, *, banded: bool) -> Problem:
    """The arguments are those of `physics.solvers.solve_response`."""
    (field, strength), step = with_strength(field_of(ground)), DRIVE_STEP[drive]
    matrix = phased(field.well.drive_matrix(drive))
    between_bands = field.orbitals.swapaxes(1, 2) @ matrix @ field.orbitals
    supports = Supports(field)
    chosen = choose_pairs(supports, between_bands, step, strength, refinement, banded=banded)
    transitions = Transitions(supports, between_bands, step, chosen)
    chains, sources = build_chains(transitions)
    resonant, counter = np.zeros((2, len(sources), len(sources)))
    if strength:
        resonant, counter = exchange_matrices(field, chains, sources, step, refinement)
    # With the phases z is antisymmetric, and drives X − Y. Turning Y restores the usual form.
    factor, turned = field.interaction.strength, (-1) ** step * counter
    on_sites = drive_on_sites(between_bands, chains, sources) / ground.gas.width
    return TiltedProblem(
        chains, factor * resonant, factor * turned, on_sites, step, strength, transitions
    )
