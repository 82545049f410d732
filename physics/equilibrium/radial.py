"""What is read off a mean field that depends on the size of the momentum alone."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import MeanField, diagonalise, solve_mean_field
from physics.equilibrium.on_rays import RayEquilibrium
from physics.gas import Gas
from physics.results.ground_state import GroundState, equilibrium_of


@dataclass(frozen=True, eq=False)
class RadialEquilibrium(RayEquilibrium):
    """An `Equilibrium`."""

    field: MeanField

    @property
    def aspect_ratio(self) -> float:
        return 1.0

    def compressed(self, compression: float) -> MeanField:
        field = self.field
        return solve_mean_field(self.gas, field.well, field.grid, field.self_energy, compression)

    def density_matrix(self) -> Array:
        return np.asarray(self.field.density_matrix.sum(axis=0))

    def shifts(self, momenta: Array, directions: Array) -> Array:
        return np.asarray(self.on_rays(np.abs(momenta))[0])

    def on_rays(self, momenta: Array) -> Array:
        field, grid, squared = self.field, self.field.grid, momenta**2
        inside = squared <= grid.limit
        shifts = np.zeros((len(squared), field.well.subbands))
        shifts[inside] = grid.interpolation(grid.coordinate(squared[inside])) @ field.shifts.T
        if not inside.all():
            beyond = field.exchange.self_energy_at(momenta[~inside], field.density_matrix)
            found, _ = diagonalise(self.well.levels, field.interaction.strength * beyond)
            shifts[~inside] = found.T
        return shifts[None]


def ground_state(gas: Gas, field: MeanField) -> GroundState:
    return GroundState(gas, RadialEquilibrium(gas, field))


def mean_field_of(ground: GroundState) -> MeanField:
    """For the solvers that start from a radial mean field."""
    equilibrium = equilibrium_of(ground)
    assert isinstance(equilibrium, RadialEquilibrium)
    return equilibrium.field
