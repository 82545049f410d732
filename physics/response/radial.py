"""What is read off the response of a gas that is the same in every direction of its plane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebfit

from physics.arrays import Array, read_only
from physics.equilibrium.mean_field import MeanField
from physics.response.adiabatic import Adiabatic
from physics.response.catalogue import list_continua, list_excitons
from physics.response.poles import Pole
from physics.response.wavefunctions import wavefunctions
from physics.results.features import Continuum, Exciton, Lines, Pair, PairMap


@dataclass(frozen=True, eq=False)
class RadialAbsorption:
    """An `Absorption`."""

    field: MeanField
    adiabatic: Adiabatic

    @cached_property
    def excitons(self) -> tuple[Exciton, ...]:
        return tuple(self._poles)

    @property
    def total_weight(self) -> float:
        return self.adiabatic.resolvent.modes.total_weight

    def continua(self) -> tuple[Continuum, ...]:
        return list_continua(self.field, self.adiabatic, self.excitons)

    def unconfined_weight(self) -> float:
        modes = self.adiabatic.resolvent.modes
        above = self.adiabatic.resolvent.chains.site_pairs[1] >= self.field.well.confined
        shares = (modes.forward[above] ** 2 - modes.backward[above] ** 2).sum(axis=0)
        return float(shares @ modes.weights)

    def frequency_error(self, missed_weight: float) -> float:
        grid, shifts = self.field.grid, self.field.shifts
        nodes = grid.coordinate(grid.momenta**2)
        unresolved = np.abs(chebfit(nodes, shifts.T, len(nodes) - 1)[-4:]).max()
        return float(unresolved + missed_weight * np.abs(shifts).max())

    def spectrum(self, omega: Array, damping: float) -> tuple[Array, dict[Pair, Array]]:
        if damping == 0:
            absorption, rates = self.adiabatic.spectrum(omega)
        else:
            absorption, rates = self.adiabatic.resolvent.spectrum(omega, damping)
        return absorption, self._by_pair(rates)

    def lines(self, resolution: float) -> Lines:
        sharp = [pole for pole in self.adiabatic.poles if pole.sharp]
        frequency, weight = self.adiabatic.quadrature(resolution)
        rates = self.adiabatic.resolvent.spectrum(frequency, resolution / 2)[1]
        rates = np.column_stack([rates, *(np.maximum(pole.shares, 0) for pole in sharp)])
        frequency = np.append(frequency, [pole.position.real for pole in sharp])
        weight = np.append(weight, [pole.weight for pole in sharp])
        order = np.argsort(frequency)
        shares = PairMap(self._by_pair(read_only(rates[:, order] / rates[:, order].sum(axis=0))))
        return Lines(read_only(frequency[order]), read_only(weight[order]), shares)

    def wavefunctions(self, exciton: Exciton, momenta: Array) -> dict[Pair, Array]:
        chains = self.adiabatic.resolvent.chains
        return self._by_pair(wavefunctions(self.field, chains, self._poles[exciton], momenta**2))

    @cached_property
    def _poles(self) -> dict[Exciton, Pole]:
        return list_excitons(self.adiabatic)

    def _by_pair(self, rows: Array) -> dict[Pair, Array]:
        return dict(zip(self.adiabatic.resolvent.chains.pairs, rows, strict=True))
