"""What is read off a response whose continua are chains."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Array, read_only
from physics.response.adiabatic import Adiabatic
from physics.response.catalogue import list_continua, list_excitons
from physics.response.poles import Pole
from physics.results.features import Continuum, Exciton, Lines, Pair, PairMap


@dataclass(frozen=True, eq=False)
class ChainAbsorption(ABC):
    """The members of an `Absorption` that need no momenta."""

    adiabatic: Adiabatic

    @property
    @abstractmethod
    def confined(self) -> int:
        """How many subbands lie below the barrier."""

    @property
    def real_poles(self) -> tuple[Pole, ...]:
        """The poles that are no artefacts of the chains."""
        return self.adiabatic.poles

    @property
    def least_damping(self) -> float:
        return 0.0

    @abstractmethod
    def edges(self, pair: Pair) -> tuple[float, float]:
        """The stated ends of a transition's continuum."""

    @cached_property
    def excitons(self) -> tuple[Exciton, ...]:
        return tuple(self.poles)

    @property
    def total_weight(self) -> float:
        return self.adiabatic.resolvent.modes.total_weight

    def continua(self) -> tuple[Continuum, ...]:
        return list_continua(self.adiabatic, self.excitons, self.edges)

    def unconfined_weight(self) -> float:
        modes = self.adiabatic.resolvent.modes
        above = self.adiabatic.resolvent.chains.site_pairs[1] >= self.confined
        shares = (modes.forward[above] ** 2 - modes.backward[above] ** 2).sum(axis=0)
        return float(shares @ modes.weights)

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

    @cached_property
    def poles(self) -> dict[Exciton, Pole]:
        """The pole of each exciton."""
        return list_excitons(self.adiabatic, self.real_poles)

    def _by_pair(self, rows: Array) -> dict[Pair, Array]:
        return dict(zip(self.adiabatic.resolvent.chains.pairs, rows, strict=True))
