"""What is read off the response of a gas that is the same in every direction of its plane."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebfit

from physics.arrays import Array
from physics.equilibrium.mean_field import MeanField
from physics.response.absorption import ChainAbsorption
from physics.response.chains import transitions
from physics.response.wavefunctions import wavefunctions
from physics.results.features import Exciton, Pair


@dataclass(frozen=True, eq=False)
class RadialAbsorption(ChainAbsorption):
    """An `Absorption`."""

    field: MeanField

    @property
    def confined(self) -> int:
        return self.field.well.confined

    def edges(self, pair: Pair) -> tuple[float, float]:
        field, segments = self.field, self.adiabatic.resolvent.chains.segments
        ends = np.array([[end for each in segments if each.pair == pair for end in each.visible]])
        interpolation = field.grid.interpolation(field.grid.coordinate(ends))
        edges = transitions(field, [pair], ends, interpolation)[0][0]
        edges += field.well.levels[pair[1]] - field.well.levels[pair[0]]
        return float(edges.min()), float(edges.max())

    def frequency_error(self, missed_weight: float) -> float:
        grid, shifts = self.field.grid, self.field.shifts
        nodes = grid.coordinate(grid.momenta**2)
        unresolved = np.abs(chebfit(nodes, shifts.T, len(nodes) - 1)[-4:]).max()
        return float(unresolved + missed_weight * np.abs(shifts).max())

    def wavefunctions(
        self, exciton: Exciton, momenta: Array, direction: float
    ) -> dict[Pair, Array]:
        chains = self.adiabatic.resolvent.chains
        return self._by_pair(wavefunctions(self.field, chains, self.poles[exciton], momenta**2))
