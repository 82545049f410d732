"""What is read off a mean field that depends on the size of the momentum alone."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import MeanField, diagonalise, solve_mean_field
from physics.gas import Gas
from physics.model.wells import Well
from physics.results.ground_state import GroundState, equilibrium_of
from physics.results.protocols import Convergence, Energies


@dataclass(frozen=True, eq=False)
class RadialEquilibrium:
    """An `Equilibrium`."""

    gas: Gas
    field: MeanField

    @property
    def well(self) -> Well:
        return self.field.well

    @property
    def convergence(self) -> Convergence:
        return Convergence(self.field.residual, self.field.iterations)

    @cached_property
    def energies(self) -> Energies:
        field, squared = self.field, self.field.grid.table
        bands, cells, interaction = field.band_table, field.filled_cells(), field.interaction_energy
        in_bands = float(np.vdot(cells, bands[:, 1:] + bands[:, :-1])) / 2
        slopes = np.diff(bands) / np.diff(squared)
        kinetic = float(np.vdot(cells, slopes * (squared[1:] + squared[:-1]))) / 2
        return Energies(in_bands - interaction, interaction, kinetic + interaction)

    def chemical_potential(self, compression: float = 1.0) -> float:
        field = self.field
        if compression != 1:
            field = solve_mean_field(
                self.gas, field.well, field.grid, field.self_energy, compression
            )
        return field.chemical_potential

    def band_densities(self) -> Array:
        return np.asarray(self.field.weights.sum(axis=1))

    def density_matrix(self) -> Array:
        return np.asarray(self.field.density_matrix.sum(axis=0))

    def shifts(self, momenta: Array) -> Array:
        """Interpolated within the grid and integrated afresh beyond it."""
        field, grid, squared = self.field, self.field.grid, momenta**2
        inside = squared <= grid.limit
        shifts = np.zeros((len(squared), field.well.subbands))
        shifts[inside] = grid.interpolation(grid.coordinate(squared[inside])) @ field.shifts.T
        if not inside.all():
            beyond = field.exchange.self_energy_at(np.abs(momenta[~inside]), field.density_matrix)
            shifts[~inside] = diagonalise(self.well.levels, field.interaction.strength * beyond)[
                0
            ].T
        return shifts

    def density_of_states(self, energies: Array) -> Array:
        grid = self.field.grid
        # Past k·a⊥ = 1000 the self-energy is flat.
        reach = np.clip(2 * energies.max(initial=0), 2 * grid.limit, 2 * grid.limit + 1e6)
        beyond = np.geomspace(1.01 * grid.limit, reach, 24 + int(12 * math.log(reach / grid.limit)))
        parts = [grid.table[:-16:4], beyond]
        shifts = [self.shifts(np.sqrt(part)) for part in parts]
        slopes = [
            np.gradient(s, part, axis=0, edge_order=2)
            for s, part in zip(shifts, parts, strict=True)
        ]
        bands = np.concatenate(parts)[:, None] / 2 + self.well.levels + np.concatenate(shifts)
        masses = 1 / (1 + 2 * np.concatenate(slopes))
        each = [np.interp(energies, *band, left=0) for band in zip(bands.T, masses.T, strict=True)]
        return np.asarray(np.sum(each, axis=0))


def ground_state(gas: Gas, field: MeanField) -> GroundState:
    return GroundState(gas, RadialEquilibrium(gas, field))


def mean_field_of(ground: GroundState) -> MeanField:
    """For the solvers that start from a radial mean field."""
    equilibrium = equilibrium_of(ground)
    assert isinstance(equilibrium, RadialEquilibrium)
    return equilibrium.field
