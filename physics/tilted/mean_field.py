"""The self-consistent loop on a polar grid, in trap units."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import FilledBands, band_shifts, settle
from physics.gas import Gas
from physics.model.interactions import TiltedDipoles, tilted_interaction_of
from physics.model.wells import Well
from physics.tilted.exchange import Exchange, exchange_on
from physics.tilted.grid import PolarGrid


@dataclass(frozen=True, eq=False)
class TiltedField(FilledBands):
    """On the rays of `grid`. Orbital a has the phase iᵃ, and the weights are for even functions."""

    interaction: TiltedDipoles
    grid: PolarGrid

    @property
    def exchange(self) -> Exchange:
        """The tables of the interaction, at unit strength."""
        return exchange_on(self.interaction.unit, self.well, self.grid)


def solve_field(
    gas: Gas, well: Well, grid: PolarGrid, start: Array | None = None, compression: float = 1.0
) -> TiltedField:
    """As `settle`, on every ray."""
    interaction = tilted_interaction_of(gas)
    field = exchange_on(interaction.unit, well, grid).self_energy
    found = settle(gas, well, grid.radial, (grid.rays,), diagonalise, field, start, compression)
    return TiltedField(**vars(found), interaction=interaction, grid=grid)


def diagonalise(levels: Array, self_energy: Array) -> tuple[Array, Array]:
    """The shifts of the bands, shape (band, node), and their orbitals. All parities mix."""
    if not self_energy.any():
        return np.zeros((len(levels), len(self_energy))), self_energy + np.eye(len(levels))
    orbitals = np.linalg.eigh(self_energy + np.diag(levels)).eigenvectors
    return band_shifts(levels, self_energy, orbitals), orbitals
