"""What is read off a mean field that depends on the direction of the momentum."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import diagonalise
from physics.equilibrium.on_rays import RayEquilibrium
from physics.gas import Gas
from physics.results.ground_state import GroundState, equilibrium_of
from physics.tilted.exchange import phased
from physics.tilted.mean_field import TiltedField, solve_field

_MOMENTA_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class TiltedEquilibrium(RayEquilibrium):
    """An `Equilibrium`."""

    field: TiltedField

    @property
    def aspect_ratio(self) -> float:
        grid = self.field.grid
        on_rays = self.field.weights.sum(axis=0) @ grid.radial.momenta**2
        return math.sqrt(on_rays @ np.cos(grid.angles) ** 2 / (on_rays @ np.sin(grid.angles) ** 2))

    def nearby(self, gas: Gas, compression: float = 1.0) -> Self:
        field, start = self.field, gas.density / self.gas.density * self.field.self_energy
        return type(self)(gas, solve_field(gas, field.well, field.grid, start, compression))

    def density_matrix(self) -> Array:
        # The elements between an even and an odd orbital cancel between k and −k.
        index = np.arange(self.well.subbands)
        return np.asarray(
            phased(self.field.density_matrix.sum(axis=0)) * ((index + index[:, None] + 1) % 2)
        )

    def shifts(self, momenta: Array, directions: Array) -> Array:
        across = self.field.grid.across(directions, 0)
        return np.asarray(np.einsum("kr,rkb->kb", across, self.on_rays(np.abs(momenta))))

    def on_rays(self, momenta: Array) -> Array:
        field, grid = self.field, self.field.grid
        inside = momenta**2 <= grid.radial.limit
        shifts = np.zeros((grid.rays, len(momenta), field.well.subbands))
        along = grid.along(grid.radial.coordinate(momenta[inside] ** 2), 0)
        shifts[:, inside] = along @ field.shifts.transpose(1, 2, 0)
        if inside.all():
            return shifts
        beyond, places = np.unique(momenta[~inside], return_inverse=True)
        exchange, density = replace(field.exchange, reach=2 * beyond[-1]), field.density_matrix
        found = []
        for part in np.array_split(beyond, math.ceil(len(beyond) / _MOMENTA_AT_ONCE)):
            self_energy = field.interaction.strength * exchange.self_energy_at(part, density)
            each = diagonalise(field.well.levels, self_energy, parities=1)[0]
            found.append(each.T.reshape(grid.rays, len(part), -1))
        shifts[:, ~inside] = np.concatenate(found, axis=1)[:, places]
        return shifts


def field_of(ground: GroundState) -> TiltedField:
    """For the solvers that start from a tilted mean field."""
    equilibrium = equilibrium_of(ground)
    assert isinstance(equilibrium, TiltedEquilibrium)
    return equilibrium.field
