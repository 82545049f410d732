"""What is read off a mean field that depends on the size of the momentum alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import MeanField, diagonalise, solve_mean_field
from physics.gas import Gas
from physics.model.momentum import MomentumGrid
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
        return self.field.convergence

    @cached_property
    def energies(self) -> Energies:
        field = self.field
        return energies_on_table(
            field.grid, field.band_table, field.filled_cells(), field.interaction_energy
        )

    @property
    def aspect_ratio(self) -> float:
        return 1.0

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

    def shifts(self, momenta: Array, directions: Array) -> Array:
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
        def on_one_ray(momenta: Array) -> Array:
            return self.shifts(momenta, np.zeros(len(momenta)))[None]

        return states_along_rays(self.field.grid, self.well.levels, on_one_ray, energies)


def energies_on_table(
    grid: MomentumGrid, bands: Array, cells: Array, interaction: float
) -> Energies:
    """From the bands on the fine table and the particles in its cells, both along the last axis."""
    in_bands = float(np.vdot(cells, bands[..., 1:] + bands[..., :-1])) / 2
    slopes = np.diff(bands) / np.diff(grid.table)
    kinetic = float(np.vdot(cells, slopes * (grid.table[1:] + grid.table[:-1]))) / 2
    return Energies(in_bands - interaction, interaction, kinetic + interaction)


def states_along_rays(
    grid: MomentumGrid, levels: Array, shifts_at: Callable[[Array], Array], energies: Array
) -> Array:
    """The density of states, as a mean over rays. `shifts_at(k)` has the shape (ray, k, band)."""
    # Past k·a⊥ = 1000 the self-energy is flat.
    reach = np.clip(2 * energies.max(initial=0), 2 * grid.limit, 2 * grid.limit + 1e6)
    beyond = np.geomspace(1.01 * grid.limit, reach, 24 + int(12 * math.log(reach / grid.limit)))
    parts = [grid.table[:-16:4], beyond]
    shifts = [shifts_at(np.sqrt(part)) for part in parts]
    slopes = [np.gradient(s, u, axis=1, edge_order=2) for s, u in zip(shifts, parts, strict=True)]
    bands = np.concatenate(parts)[:, None] / 2 + levels + np.hstack(shifts)
    masses = 1 / (1 + 2 * np.hstack(slopes))
    curves = zip(np.hstack(list(bands)).T, np.hstack(list(masses)).T, strict=True)
    each = [np.interp(energies, *curve, left=0) for curve in curves]
    return np.asarray(np.sum(each, axis=0) / len(bands))


def ground_state(gas: Gas, field: MeanField) -> GroundState:
    return GroundState(gas, RadialEquilibrium(gas, field))


def mean_field_of(ground: GroundState) -> MeanField:
    """For the solvers that start from a radial mean field."""
    equilibrium = equilibrium_of(ground)
    assert isinstance(equilibrium, RadialEquilibrium)
    return equilibrium.field
