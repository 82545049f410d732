"""Which poles and continua are worth listing, and their figures."""

from collections.abc import Callable, Iterable

import numpy as np

from physics.response.adiabatic import Adiabatic
from physics.response.poles import Pole
from physics.results.features import Continuum, Exciton, Pair, PairMap

WEAKEST_EXCITON = 1e-5
WEAKEST_CONTINUUM = 1e-6
_SMALLEST_SHARE = 1e-6


def list_excitons(adiabatic: Adiabatic, poles: Iterable[Pole]) -> dict[Exciton, Pole]:
    """The excitons among `poles`, strongest first, each with its pole."""
    pairs = adiabatic.resolvent.chains.pairs
    total = adiabatic.resolvent.modes.total_weight
    listed = {}
    for pole in sorted(poles, key=lambda pole: -pole.weight):
        if pole.weight >= WEAKEST_EXCITON * total:
            kept = np.flatnonzero(pole.shares >= _SMALLEST_SHARE)
            shares = pole.shares / pole.shares[kept].sum()
            exciton = Exciton(
                frequency=pole.position.real,
                linewidth=0.0 if pole.sharp else -2 * pole.position.imag,
                weight=pole.weight,
                fraction=min(pole.weight / total, 1.0),
                composition=PairMap((pairs[index], float(shares[index])) for index in kept),
            )
            listed[exciton] = pole
    return listed


def list_continua(
    adiabatic: Adiabatic,
    excitons: tuple[Exciton, ...],
    edges: Callable[[Pair], tuple[float, float]],
) -> tuple[Continuum, ...]:
    """The continua that absorb enough to be drawn, a damped exciton's decay included."""
    chains = adiabatic.resolvent.chains
    total = adiabatic.resolvent.modes.total_weight
    damped = [exciton for exciton in excitons if exciton.linewidth]
    absorption, parts = adiabatic.spectrum(np.array([exciton.frequency for exciton in damped]))
    decayed = parts / np.maximum(absorption, 1e-300) @ [exciton.weight for exciton in damped]
    continua = []
    for pair, gross, lost in zip(chains.pairs, adiabatic.pair_weights, decayed, strict=True):
        if gross >= WEAKEST_CONTINUUM * total:
            weight = max(float(gross - lost), 0.0)
            continua.append(Continuum(pair, *edges(pair), weight, weight / total))
    return tuple(continua)
