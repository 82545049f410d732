"""The transverse well: its levels, its orbitals and the operators that drive it."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from physics.advice import refusal
from physics.arrays import Array, read_only
from physics.model import lattice
from physics.validation import refusal_of

Drive = Literal["amplitude", "position"]

# How far each drive moves a particle up the ladder of a harmonic well.
DRIVE_STEP: dict[Drive, int] = {"amplitude": 2, "position": 1}
_MOST_LEVELS = 256


def checked_drive(drive: Drive) -> Drive:
    """Return `drive`, or refuse it."""
    if not isinstance(drive, str) or drive not in DRIVE_STEP:
        rule = f"must be 'amplitude' or 'position', got {drive!r:.60}"
        raise refusal_of("drive", "unknown_choice", rule)
    return drive


@dataclass(frozen=True)
class Well:
    """The lowest orbitals of a symmetric well. Orbital a has parity (−1)^a.

    levels: band centres in ħω_trap, from the lowest one.
    tunnelling_widths: full band widths in ħω_trap.
    confined: how many of the levels lie below the barrier.
    """

    lattice_depth: float | None
    subbands: int
    levels: Array = field(compare=False)
    tunnelling_widths: Array = field(compare=False)
    confined: int = field(compare=False)

    def with_subbands(self, count: int) -> "Well":
        """The same well with another number of orbitals."""
        return transverse_well(self.lattice_depth, count)

    def levels_below(self, energy: Array) -> Array:
        """How many levels lie at or below each energy, those beyond `subbands` included."""
        if self.lattice_depth is None:
            return np.asarray(np.maximum(np.floor(energy) + 1, 0))
        well = self
        while well.levels[-1] < energy.max(initial=0):
            if well.subbands >= _MOST_LEVELS:
                raise refusal(
                    "above_limit",
                    f"`energy` must be at most {well.levels[-1]:.6g} in this lattice, the highest "
                    f"of {well.subbands} bands, got {energy.max():g}",
                )
            well = well.with_subbands(min(2 * well.subbands, _MOST_LEVELS))
        return np.asarray(np.searchsorted(well.levels, energy, side="right"), dtype=np.float64)

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        """Midpoints z > 0 of a grid that resolves products of orbitals, and the orbitals on it."""
        if self.lattice_depth is None:
            return _oscillator_functions(self.subbands)
        return lattice.wannier_functions(self.lattice_depth, self.subbands)

    def drive_matrix(self, drive: Drive) -> Array:
        """T_ab = ⟨a|z²|b⟩, the paper's Eq. (25), by the midpoint rule.

        In a lattice it is ⟨a|sin²(kz)/k²|b⟩, and for the position drive ⟨a|z|b⟩.
        """
        z = self.samples[0]
        if drive == "position":
            profile = z
        elif self.lattice_depth is None:
            profile = z**2
        else:
            k = lattice.wavenumber(self.lattice_depth)
            profile = (np.sin(k * z) / k) ** 2
        return self.matrix(profile, parity=DRIVE_STEP[drive])

    def matrix(self, profile: Array, *, parity: int) -> Array:
        """⟨a|f(z)|b⟩ for an even or an odd function, given on the points of `samples`."""
        z, orbitals = self.samples
        index = np.arange(self.subbands)
        allowed = (index[:, None] + index + parity) % 2 == 0
        matrix: Array = allowed * (4 * z[0] * (orbitals.T * profile) @ orbitals)
        return matrix

    def __reduce__(self) -> tuple[object, ...]:
        return transverse_well, (self.lattice_depth, self.subbands)


@lru_cache(maxsize=32)
def transverse_well(lattice_depth: float | None, count: int) -> Well:
    """The lowest `count` orbitals of a lattice well, or of the harmonic well for None."""
    if lattice_depth is None:
        return Well(None, count, read_only(np.arange(count)), read_only(np.zeros(count)), count)
    centres, widths = lattice.bands(lattice_depth, count)
    confined = int((centres < lattice.barrier(lattice_depth)).sum())
    return Well(lattice_depth, count, read_only(centres - centres[0]), read_only(widths), confined)


@lru_cache(maxsize=32)
def sum_rule_operator(well: Well, drive: Drive) -> Array:
    """(π/4)·[T, [h, T]], whose mean is the total weight: π·z² for the harmonic amplitude drive.

    The commutators are taken in a larger basis, so that a truncated one can fall short of it.
    """
    count = well.subbands
    larger = well.with_subbands(count + (2 if well.lattice_depth is None else 4))
    operator = larger.drive_matrix(drive)
    inner = (larger.levels[:, None] - larger.levels) * operator
    return read_only(math.pi / 4 * (operator @ inner - inner @ operator)[:count, :count])


def _oscillator_functions(count: int) -> tuple[Array, Array]:
    """φ_a(z) = H_a(z)·exp(−z²/2)/√(2^a·a!·√π), the paper's Eq. (6), by Hermite's recurrence."""
    reach = math.sqrt(2 * count) + 5
    points = math.ceil(2 * reach * reach / math.pi)
    z = (np.arange(points) + 0.5) * reach / points
    # The normalised recurrence neither overflows nor cancels, as Hermite polynomials would.
    orbitals = [np.zeros(points), np.exp(-(z**2) / 2) / math.pi**0.25]
    for order in range(1, count):
        orbitals.append(
            math.sqrt(2 / order) * z * orbitals[-1] - math.sqrt(1 - 1 / order) * orbitals[-2]
        )
    return z, np.stack(orbitals[1:], axis=1)
