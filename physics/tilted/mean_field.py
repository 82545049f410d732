"""The self-consistent loop on a polar grid, in trap units."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import band_shifts, density_matrix, fill, filled_cells, iterated
from physics.gas import Gas
from physics.model.fermi import free_chemical_potential
from physics.model.interactions import TiltedDipoles, tilted_interaction_of
from physics.model.wells import Well
from physics.results.protocols import Convergence
from physics.tilted.exchange import Exchange, exchange_on
from physics.tilted.grid import PolarGrid


@dataclass(frozen=True, eq=False)
class TiltedField:
    """A self-consistent solution on the nodes of `grid`. The free orbital a has the phase iᵃ.

    shifts: band energy minus level minus k²/2, shape (band, ray, k).
    orbitals: each band in the free orbitals, continuous in k; shape (node, orbital, band).
    weights: ∫d²k/(2π)² n(k) as a rule for even functions, shape (band, ray, k).
    """

    interaction: TiltedDipoles
    well: Well
    grid: PolarGrid
    thermal_energy: float
    chemical_potential: float
    shifts: Array
    orbitals: Array
    weights: Array
    self_energy: Array
    convergence: Convergence

    @property
    def exchange(self) -> Exchange:
        """The tables of the interaction, at unit strength."""
        return exchange_on(self.interaction.unit, self.well, self.grid)

    @property
    def density_matrix(self) -> Array:
        """ρ with the integration weights, in the free orbitals: shape (node, a, b)."""
        return density_matrix(self.orbitals, self.weights)

    @property
    def band_table(self) -> Array:
        """The band energies on the fine table of each ray, shape (band, ray, u)."""
        radial = self.grid.radial
        return self.well.levels[:, None, None] + radial.table / 2 + radial.on_table(self.shifts)

    def filled_cells(self) -> Array:
        """Particles per unit area in each fine cell, shape (band, ray, cell)."""
        energies = self.band_table - self.chemical_potential
        return filled_cells(self.grid.radial, energies, self.thermal_energy) / self.grid.rays


def solve_field(
    gas: Gas, well: Well, grid: PolarGrid, start: Array | None = None, compression: float = 1.0
) -> TiltedField:
    """As `solve_mean_field`, with each ray of each band filled as a band of its own."""
    interaction, thermal_energy = tilted_interaction_of(gas), gas.thermal_energy
    density, levels = compression * gas.density, well.levels
    exchange, shape = exchange_on(interaction.unit, well, grid), (len(levels), grid.rays, -1)
    above_bottom = free_chemical_potential(levels, density, thermal_energy)

    def step(self_energy: Array) -> tuple[Array, tuple[Array, Array, Array]]:
        nonlocal above_bottom
        shifts, orbitals = diagonalise(levels, self_energy)
        above_bottom, weights = fill(
            grid.radial,
            levels.repeat(grid.rays),
            shifts.reshape(-1, grid.radial.size),
            density * grid.rays,
            thermal_energy,
            above_bottom,
        )
        weights = weights.reshape(shape) / grid.rays
        produced = interaction.strength * exchange.self_energy(density_matrix(orbitals, weights))
        return produced, (shifts.reshape(shape), orbitals, weights)

    if start is None:
        start = np.zeros((grid.size, len(levels), len(levels)))
    self_energy, (shifts, orbitals, weights), convergence = iterated(step, start)
    return TiltedField(
        interaction=interaction,
        well=well,
        grid=grid,
        thermal_energy=thermal_energy,
        chemical_potential=above_bottom + float((levels[:, None] + shifts[:, :, 0]).min()),
        shifts=shifts,
        orbitals=_made_continuous(orbitals, grid),
        weights=weights,
        self_energy=self_energy,
        convergence=convergence,
    )


def diagonalise(levels: Array, self_energy: Array) -> tuple[Array, Array]:
    """The shifts of the bands, shape (band, node), and their orbitals. All parities mix."""
    if not self_energy.any():
        return np.zeros((len(levels), len(self_energy))), self_energy + np.eye(len(levels))
    orbitals = np.linalg.eigh(self_energy + np.diag(levels)).eigenvectors
    return band_shifts(levels, self_energy, orbitals), orbitals


def _made_continuous(orbitals: Array, grid: PolarGrid) -> Array:
    """Signs that follow each ray out from k = 0, where all rays meet."""
    rays = orbitals.reshape(grid.rays, -1, *orbitals.shape[1:])
    centre = rays[0, 0] * np.where(np.diag(rays[0, 0]) < 0, -1, 1)
    before = np.concatenate([np.broadcast_to(centre, rays[:, :1].shape), rays[:, :-1]], axis=1)
    signs = np.where((rays * before).sum(axis=2) < 0, -1.0, 1.0).cumprod(axis=1)
    return np.asarray((rays * signs[:, :, None]).reshape(orbitals.shape))
