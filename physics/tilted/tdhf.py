"""TDHF for tilted dipoles. Once the continua are chains, the rest is as without tilt."""

from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array, Mask
from physics.model.wells import DRIVE_STEP, Drive
from physics.response.chains import Chains
from physics.response.modes import drive_on_sites, solve_modes
from physics.response.resolvent import Resolvent
from physics.response.tdhf import (
    NEGLIGIBLE_INTERACTION,
    ROUGH_REFINEMENT,
    mean_of_pair,
    with_poles,
)
from physics.results.features import Pair
from physics.results.ground_state import GroundState
from physics.results.response import Response
from physics.threads import single_threaded
from physics.tilted.absorption import TiltedAbsorption
from physics.tilted.channels import build_chains
from physics.tilted.checked import Checked, checked_poles, halved
from physics.tilted.coupling import exchange_matrices
from physics.tilted.equilibrium import field_of
from physics.tilted.exchange import phased
from physics.tilted.pairs import Supports, Transitions, choose_pairs


def solve_response(
    ground: GroundState, drive: Drive, refinement: float, *, banded: bool
) -> Response:
    """The arguments are those of `physics.solvers.solve_response`."""
    with single_threaded():
        problem = _problem(ground, drive, refinement, banded=banded)
        adiabatic = with_poles(problem.resolvent(problem.chains), problem.strength)
        checked = Checked(adiabatic.poles, 0.0)
        if problem.strength:
            coarse = problem.resolvent(*halved(problem.chains))
            checked = checked_poles(adiabatic, coarse, problem.strength, ground.bands(0.0)[0])
    return Response(ground, drive, TiltedAbsorption(adiabatic, problem.transitions, checked))


def rough_mean(ground: GroundState, drive: Drive, pair: Pair) -> float | None:
    """The mean frequency of one transition's part of the spectrum, if it has one."""
    problem = _problem(ground, drive, ROUGH_REFINEMENT, banded=True)
    return mean_of_pair(problem.resolvent(problem.chains), pair)


@dataclass(frozen=True, eq=False)
class _Problem:
    """A − Δ, B and the drive on the sites. `strength` is that of Σ, or 0 if it is negligible."""

    transitions: Transitions
    chains: Chains
    resonant: Array
    counter: Array
    drive: Array
    strength: float

    def resolvent(self, chains: Chains, sites: Mask | slice = slice(None)) -> Resolvent:
        """For `chains`, whose interacting sites are these."""
        resonant, counter = (part[sites][:, sites] for part in (self.resonant, self.counter))
        modes = solve_modes(chains.free_matrix() + resonant, counter, self.drive[sites])
        return Resolvent(chains, modes, self.transitions.step)


def _problem(ground: GroundState, drive: Drive, refinement: float, *, banded: bool) -> _Problem:
    field, step = field_of(ground), DRIVE_STEP[drive]
    strength = float(np.abs(field.shifts).max())
    if strength < NEGLIGIBLE_INTERACTION:
        strength, field = 0.0, replace(field, shifts=np.zeros_like(field.shifts))
    matrix = phased(field.well.drive_matrix(drive))
    between_bands = field.orbitals.swapaxes(1, 2) @ matrix @ field.orbitals
    supports = Supports(field)
    chosen = choose_pairs(supports, between_bands, step, strength, refinement, banded=banded)
    transitions = Transitions(supports, between_bands, step, chosen)
    chains, sources = build_chains(transitions)
    resonant, counter = np.zeros((2, len(sources), len(sources)))
    if strength:
        resonant, counter = exchange_matrices(field, chains, sources, step, refinement)
    return _Problem(
        transitions,
        chains,
        field.interaction.strength * resonant,
        # With the phases z is antisymmetric, and drives X − Y. Turning Y restores the usual form.
        (-1) ** step * field.interaction.strength * counter,
        drive_on_sites(between_bands, chains, sources) / ground.gas.width,
        strength,
    )
