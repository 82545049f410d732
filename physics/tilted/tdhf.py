"""TDHF for tilted dipoles. Once the continua are chains, the rest is as without tilt."""

from dataclasses import replace

import numpy as np

from physics.model.wells import DRIVE_STEP, Drive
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
from physics.tilted.absorption import TiltedAbsorption, Transitions
from physics.tilted.channels import build_chains
from physics.tilted.coupling import exchange_matrices
from physics.tilted.equilibrium import field_of
from physics.tilted.exchange import phased
from physics.tilted.pairs import Supports, choose_pairs


def solve_response(ground: GroundState, drive: Drive, refinement: float = 1.0) -> Response:
    """`refinement` above 1 resolves every pair more finely, to measure the error of the default."""
    with single_threaded():
        transitions, resolvent, strength = _resolvent(ground, drive, refinement)
        return Response(
            ground, drive, TiltedAbsorption(with_poles(resolvent, strength), transitions)
        )


def rough_mean(ground: GroundState, drive: Drive, pair: Pair) -> float | None:
    """The mean frequency of one transition's part of the spectrum, if it has one."""
    return mean_of_pair(_resolvent(ground, drive, ROUGH_REFINEMENT)[1], pair)


def _resolvent(
    ground: GroundState, drive: Drive, refinement: float
) -> tuple[Transitions, Resolvent, float]:
    field, step = field_of(ground), DRIVE_STEP[drive]
    strength = float(np.abs(field.shifts).max())
    if strength < NEGLIGIBLE_INTERACTION:
        strength, field = 0.0, replace(field, shifts=np.zeros_like(field.shifts))
    matrix = phased(field.well.drive_matrix(drive))
    between_bands = field.orbitals.swapaxes(1, 2) @ matrix @ field.orbitals
    supports = Supports(field)
    chosen = choose_pairs(supports, between_bands, step, strength, refinement)
    chains, sources = build_chains(supports, between_bands, step, chosen)
    resonant, counter = np.zeros((2, len(sources), len(sources)))
    if strength:
        resonant, counter = exchange_matrices(field, chains, sources, step, refinement)
    # With the phases z is antisymmetric, and so drives X − Y. Changing the sign of Y restores the
    # usual form.
    modes = solve_modes(
        chains.free_matrix() + field.interaction.strength * resonant,
        (-1) ** step * field.interaction.strength * counter,
        drive_on_sites(between_bands, chains, sources) / ground.gas.width,
    )
    transitions = Transitions(supports, between_bands, step, chosen)
    return transitions, Resolvent(chains, modes, step), strength
