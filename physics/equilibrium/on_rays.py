"""What is read off a mean field in the same way, whether it has one ray of momenta or several."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import FilledBands
from physics.gas import Gas
from physics.model.wells import Well
from physics.results.protocols import Convergence, Energies, Equilibrium


@dataclass(frozen=True, eq=False)
class RayEquilibrium(Equilibrium):
    """The members that need no direction."""

    gas: Gas
    field: FilledBands

    @abstractmethod
    def nearby(self, gas: Gas, compression: float = 1.0) -> Self:
        """A gas of a similar density, solved from this one in its basis and on its grid."""

    @abstractmethod
    def on_rays(self, momenta: Array) -> Array:
        """The shifts (ray, momentum, band): interpolated in the grid, integrated afresh beyond."""

    @property
    def well(self) -> Well:
        return self.field.well

    @property
    def convergence(self) -> Convergence:
        return self.field.convergence

    @cached_property
    def energies(self) -> Energies:
        field, table = self.field, self.field.radial.table
        bands, cells = field.band_table, field.filled_cells()
        interaction = float(np.vdot(field.self_energy, field.density_matrix)) / 2
        in_bands = float(np.vdot(cells, bands[..., 1:] + bands[..., :-1])) / 2
        slopes = np.diff(bands) / np.diff(table)
        kinetic = float(np.vdot(cells, slopes * (table[1:] + table[:-1]))) / 2
        return Energies(in_bands - interaction, interaction, kinetic + interaction)

    def chemical_potential(self, compression: float = 1.0) -> float:
        return (
            self if compression == 1 else self.nearby(self.gas, compression)
        ).field.chemical_potential

    def band_densities(self) -> Array:
        return np.asarray(self.field.weights.reshape(self.well.subbands, -1).sum(axis=1))

    def density_of_states(self, energies: Array) -> Array:
        grid = self.field.radial
        # Past k·a⊥ = 1000 the self-energy is flat.
        reach = np.clip(2 * energies.max(initial=0), 2 * grid.limit, 2 * grid.limit + 1e6)
        beyond = np.geomspace(1.01 * grid.limit, reach, 24 + int(12 * math.log(reach / grid.limit)))
        parts = [grid.table[:-16:4], beyond]
        shifts = [self.on_rays(np.sqrt(part)) for part in parts]
        slopes = [
            np.gradient(s, u, axis=1, edge_order=2) for s, u in zip(shifts, parts, strict=True)
        ]
        bands = np.concatenate(parts)[:, None] / 2 + self.well.levels + np.hstack(shifts)
        masses = 1 / (1 + 2 * np.hstack(slopes))
        curves = zip(np.hstack(list(bands)).T, np.hstack(list(masses)).T, strict=True)
        each = [np.interp(energies, *curve, left=0) for curve in curves]
        return np.asarray(np.sum(each, axis=0) / len(bands))
