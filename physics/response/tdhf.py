"""TDHF on the sites of the chains, and those sites for dipoles along the layer's normal."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from physics.advice import refusal
from physics.arrays import Array, Mask
from physics.equilibrium.mean_field import FilledBands
from physics.equilibrium.radial import mean_field_of
from physics.model.wells import DRIVE_STEP, Drive, checked_drive
from physics.response.adiabatic import Adiabatic
from physics.response.broad_poles import broad_poles
from physics.response.chains import Chains, build_chains
from physics.response.modes import drive_on_sites, exchange_matrices, solve_modes
from physics.response.narrow_poles import narrow_poles
from physics.response.poles import free_poles
from physics.response.radial import RadialAbsorption
from physics.response.resolvent import Resolvent
from physics.response.segments import find_segments
from physics.results.features import Pair
from physics.results.ground_state import GroundState
from physics.results.protocols import Absorption
from physics.validation import check_type

# A self-energy below this, in ħω_trap, is lost in the rounding of the frequencies.
NEGLIGIBLE_INTERACTION = 1e-9

Field = TypeVar("Field", bound=FilledBands)


def check_drive(ground: GroundState, drive: Drive) -> None:
    """Refuse `ground` unless it is a state that has the transition which `drive` makes."""
    check_type("ground", ground, GroundState, "the result of hartree_fock")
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


@dataclass(frozen=True, eq=False)
class Problem:
    """A − Δ, B and the drive on the sites. `strength` is that of Σ, or 0 if it is negligible."""

    chains: Chains
    resonant: Array
    counter: Array
    drive: Array
    step: int
    strength: float

    def resolvent(self, chains: Chains, sites: Mask | slice = slice(None)) -> Resolvent:
        """For `chains`, whose interacting sites are these."""
        resonant, counter = (part[sites][:, sites] for part in (self.resonant, self.counter))
        modes = solve_modes(chains.free_matrix() + resonant, counter, self.drive[sites])
        return Resolvent(chains, modes, self.step)

    def with_poles(self) -> Adiabatic:
        resolvent = self.resolvent(self.chains)
        if not self.strength:
            return Adiabatic(resolvent, tuple(free_poles(resolvent)))
        narrow = narrow_poles(resolvent, self.strength)
        return Adiabatic(resolvent, (*narrow, *broad_poles(resolvent, narrow)))

    def absorption(self, ground: GroundState) -> Absorption:
        return RadialAbsorption(self.with_poles(), mean_field_of(ground))

    def mean_of(self, pair: Pair) -> float | None:
        """The mean frequency of one transition's part of the spectrum, if it has one."""
        if pair not in self.chains.pairs:
            return None
        modes = self.resolvent(self.chains).modes
        own = np.equal(self.chains.site_pairs.T, pair).all(axis=1)
        shares = (modes.forward[own] ** 2 - modes.backward[own] ** 2).sum(axis=0)
        return float(np.average(modes.frequencies, weights=modes.weights * shares))


def with_strength(field: Field) -> tuple[Field, float]:
    """The field and the size of its self-energy, or the free bands and 0 if that is negligible."""
    if (strength := float(np.abs(field.shifts).max())) < NEGLIGIBLE_INTERACTION:
        return replace(field, shifts=np.zeros_like(field.shifts)), 0.0
    return field, strength


def problem_of(ground: GroundState, drive: Drive, refinement: float, *, banded: bool) -> Problem:
    """The arguments are those of `physics.solvers.solve_response`."""
    (field, strength), step = with_strength(mean_field_of(ground)), DRIVE_STEP[drive]
    between_bands = field.orbitals.swapaxes(1, 2) @ field.well.drive_matrix(drive) @ field.orbitals
    segments = find_segments(field, between_bands, step, strength, refinement, banded=banded)
    chains, sources = build_chains(field, segments, refinement)
    resonant, counter = np.zeros((2, len(sources), len(sources)))
    if strength:
        resonant, counter = exchange_matrices(field.exchange, field.orbitals, chains, sources)
    factor = field.interaction.strength
    on_sites = drive_on_sites(between_bands, chains, sources) / ground.gas.width
    return Problem(chains, factor * resonant, factor * counter, on_sites, step, strength)
