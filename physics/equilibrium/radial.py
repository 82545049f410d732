"""What is read off a mean field that depends on the size of the momentum alone."""

from dataclasses import dataclass
from typing import Self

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

    def nearby(self, gas: Gas, compression: float = 1.0) -> Self:
        field, start = self.field, gas.density / self.gas.density * self.field.self_energy
        return type(self)(gas, solve_mean_field(gas, field.well, field.grid, start, compression))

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
            found, _ = diagonalise(
                self.well.levels, field.interaction.strength * beyond, parities=2
            )
            shifts[~inside] = found.T
        return shifts[None]


def mean_field_of(ground: GroundState) -> MeanField:
    """For the solvers that start from a radial mean field."""
    equilibrium = equilibrium_of(ground)
    assert isinstance(equilibrium, RadialEquilibrium)
    return equilibrium.field
