"""TDHF for dipoles along the layer's normal."""

from dataclasses import replace

import numpy as np

from physics.advice import refusal
from physics.equilibrium.radial import mean_field_of
from physics.model.wells import DRIVE_STEP, Drive, checked_drive
from physics.response.adiabatic import Adiabatic
from physics.response.broad_poles import broad_poles
from physics.response.chains import build_chains
from physics.response.modes import drive_on_sites, exchange_matrices, solve_modes
from physics.response.narrow_poles import narrow_poles
from physics.response.poles import free_poles
from physics.response.radial import RadialAbsorption
from physics.response.resolvent import Resolvent
from physics.response.segments import find_segments
from physics.results.features import Pair
from physics.results.ground_state import GroundState
from physics.results.response import Response
from physics.threads import single_threaded
from physics.validation import refusal_of

# A self-energy below this, in ħω_trap, is lost in the rounding of the frequencies.
NEGLIGIBLE_INTERACTION = 1e-9
ROUGH_REFINEMENT = 0.4


def check_drive(ground: GroundState, drive: Drive) -> None:
    """Refuse `ground` unless it is a state that has the transition which `drive` makes."""
    if not isinstance(ground, GroundState):
        raise refusal_of(
            "ground", "wrong_type", f"must be the result of hartree_fock, got {ground!r}"
        )
    step = DRIVE_STEP[checked_drive(drive)]
    if ground.subbands <= step:
        raise refusal(
            "below_limit",
            f"`subbands` must be at least {step + 1} for the {drive} drive, got {ground.subbands}",
        )
    if ground.confined_subbands <= step:
        raise refusal(
            "too_shallow",
            f"`lattice_depth` is too shallow for the 0→{step} transition: it must hold subband "
            f"{step} below the barrier, got {ground.gas.lattice_depth:g}. Deepen the lattice",
        )


def solve_response(
    ground: GroundState, drive: Drive, refinement: float = 1.0, *, banded: bool = False
) -> Response:
    """`refinement` above 1 resolves every pair more finely, to measure the error of the default.

    `banded` is as in `find_segments`.
    """
    with single_threaded():
        adiabatic = with_poles(*_resolvent(ground, drive, refinement, banded=banded))
    return Response(ground, drive, RadialAbsorption(adiabatic, mean_field_of(ground)))


def with_poles(resolvent: Resolvent, strength: float) -> Adiabatic:
    """`strength` is the size of the self-energy, or 0 if that is negligible."""
    if not strength:
        return Adiabatic(resolvent, tuple(free_poles(resolvent)))
    narrow = narrow_poles(resolvent, strength)
    return Adiabatic(resolvent, (*narrow, *broad_poles(resolvent, narrow)))


def rough_mean(ground: GroundState, drive: Drive, pair: Pair) -> float | None:
    """A few sites of each continuum give its low moments, and no pole need be found."""
    return mean_of_pair(_resolvent(ground, drive, ROUGH_REFINEMENT, banded=True)[0], pair)


def mean_of_pair(resolvent: Resolvent, pair: Pair) -> float | None:
    """The mean frequency of one transition's part of the spectrum, if it has one."""
    if pair not in resolvent.chains.pairs:
        return None
    modes, own = resolvent.modes, np.equal(resolvent.chains.site_pairs.T, pair).all(axis=1)
    shares = (modes.forward[own] ** 2 - modes.backward[own] ** 2).sum(axis=0)
    return float(np.average(modes.frequencies, weights=modes.weights * shares))


def _resolvent(
    ground: GroundState, drive: Drive, refinement: float, *, banded: bool
) -> tuple[Resolvent, float]:
    """With the size of the self-energy, which is 0 if that is negligible."""
    gas, field, step = ground.gas, mean_field_of(ground), DRIVE_STEP[drive]
    strength = float(np.abs(field.shifts).max())
    if strength < NEGLIGIBLE_INTERACTION:
        strength, field = 0.0, replace(field, shifts=np.zeros_like(field.shifts))
    between_bands = field.orbitals.swapaxes(1, 2) @ field.well.drive_matrix(drive) @ field.orbitals
    segments = find_segments(field, between_bands, step, strength, refinement, banded=banded)
    chains, sources = build_chains(field, segments, refinement)
    resonant, counter = np.zeros((2, len(sources), len(sources)))
    if strength:
        resonant, counter = exchange_matrices(field.exchange, field.orbitals, chains, sources)
    modes = solve_modes(
        chains.free_matrix() + field.interaction.strength * resonant,
        field.interaction.strength * counter,
        drive_on_sites(between_bands, chains, sources) / gas.width,
    )
    return Resolvent(chains, modes, step), strength
