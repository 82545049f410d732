"""Which poles and continua are worth listing, and their figures."""

import numpy as np

from physics.equilibrium.mean_field import MeanField
from physics.response.adiabatic import Adiabatic
from physics.response.chains import transitions
from physics.response.poles import Pole
from physics.results.features import Continuum, Exciton, PairMap

WEAKEST_EXCITON = 1e-5
WEAKEST_CONTINUUM = 1e-6
_SMALLEST_SHARE = 1e-6


def list_excitons(adiabatic: Adiabatic) -> dict[Exciton, Pole]:
    """The excitons, strongest first, each with its pole."""
    pairs = adiabatic.resolvent.chains.pairs
    total = adiabatic.resolvent.modes.total_weight
    listed = {}
    for pole in sorted(adiabatic.poles, key=lambda pole: -pole.weight):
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
    field: MeanField, adiabatic: Adiabatic, excitons: tuple[Exciton, ...]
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
            own = [segment for segment in chains.segments if segment.pair == pair]
            ends = np.array([[end for segment in own for end in segment.visible]])
            interpolation = field.grid.interpolation(field.grid.coordinate(ends))
            edges = transitions(field, [pair], ends, interpolation)[0][0]
            edges += field.well.levels[pair[1]] - field.well.levels[pair[0]]
            weight = max(float(gross - lost), 0.0)
            continua.append(
                Continuum(pair, float(edges.min()), float(edges.max()), weight, weight / total)
            )
    return tuple(continua)
