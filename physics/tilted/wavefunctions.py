"""An exciton's amplitude along one direction of the momentum, for each transition."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from physics.arrays import Array
from physics.response.chains import Chains
from physics.response.poles import Pole
from physics.response.wavefunctions import on_chain
from physics.results.features import Pair
from physics.tilted.channels import Channels, Points, ends_at, quadrature
from physics.tilted.exchange import phased
from physics.tilted.pairs import Transitions

_SMALLEST_SHARE = 1e-7


def wavefunctions(
    transitions: Transitions, chains: Chains, pole: Pole, momenta: Array, direction: float
) -> dict[Pair, Array]:
    """ψ with ∫d²k/(2π)² Σψ² = 1 in trap units. The largest of their means is positive."""
    found, means, norm = {}, [], 0.0
    for column in np.flatnonzero(np.abs(pole.shares) > _SMALLEST_SHARE):
        pair, own = chains.pairs[column], np.flatnonzero(chains.pair_matrix[:, column])
        basis, parity = _basis(transitions, pair), (sum(pair) + transitions.step) % 2
        smooth = np.zeros(len(basis.x))
        for index, function in zip(own.tolist(), basis.functions, strict=False):
            smooth += function * on_chain(chains, index, pole, basis.x, basis.envelope)
        smooth *= phased(np.ones((pair[1] + 1,) * 2))[pair[1], pair[0]]  # undoes the phases
        signs = np.where(momenta * math.cos(direction) < 0, -1, 1) ** parity
        found[pair] = signs * _along(basis, smooth, momenta, math.acos(abs(math.cos(direction))))
        means.append((1 - parity) * float(basis.masses @ smooth) / math.sqrt(basis.masses.sum()))
        norm += float(basis.masses @ smooth**2)
    scale = math.copysign(math.sqrt(norm), max(means, key=abs))
    return {pair: amplitude / scale for pair, amplitude in found.items()}


@dataclass(frozen=True, eq=False)
class _Basis:
    """One transition on its points, as in `Channels`.

    functions: the first site of each channel.
    envelope: n_α − n_β as a function of x that falls only in the continuum's thermal tails.
    """

    points: Points
    ends: Array
    x: Array
    masses: Array
    functions: Array
    envelope: Array


# Too large to keep in a result, but the excitons of one gas are asked for in a row.
@lru_cache(maxsize=32)
def _basis(transitions: Transitions, pair: Pair) -> _Basis:
    resolution = next(each for each, pairs in transitions.chosen.items() if pair in pairs)
    ends = transitions.supports.kept(*np.array([pair]).T)
    points = quadrature(transitions.supports.field, [pair], ends, resolution.length)
    channels = Channels(points, transitions.drive, (sum(pair) + transitions.step) % 2, resolution)
    order = channels.x[0].argsort()
    up, down = (np.maximum.accumulate(channels.filling[0, each]) for each in (order, order[::-1]))
    envelope = np.minimum(up, down[::-1])[order.argsort()]
    functions = np.array([values[0, 0] for values in channels.values])
    return _Basis(points, ends, channels.x[0], channels.masses[0], functions, envelope)


def _along(basis: _Basis, smooth: Array, momenta: Array, angle: float) -> Array:
    """√(n_α − n_β) times `smooth`, which is interpolated from the points to a ray."""
    points, angles = basis.points, np.array([angle])
    grid, first = points.field.grid, points.coordinate[0, 0]
    start, stop = ends_at(points.field, basis.ends, angles).ravel()
    places = start + (stop - start) * (first - first[0]) / (np.ptp(first) + 1e-300)
    table = smooth.reshape(len(points.angles), -1)
    on_ray = [np.interp(angle, points.angles, column) for column in table.T]
    coordinate = grid.radial.coordinate(momenta**2)
    wanted = coordinate.clip(start, stop)[None, None]
    there = replace(points, angles=angles, coordinate=wanted, measure=0 * wanted)
    filling = there.transitions(grid.along(wanted, 0))[1].ravel()
    return np.asarray(np.sqrt(filling) * np.interp(coordinate, places, on_ray, left=0, right=0))
