"""How tilt mixes the partial waves inside the sphere.

Each wave is first solved alone, in the mean of the potential over φ. The rest of the potential is
then diagonalised among those levels of an element that it can move, which are few. The levels
far above them follow it to first order.
"""

import math
from collections.abc import Sequence

import numpy as np

from physics.arrays import Array
from physics.collisions.elements import Element, legendre_functions
from physics.collisions.problem import CoupledWaves, channel_subbands
from physics.model.polynomials import gauss_legendre

# Levels are mixed up to this many times the potential above the energy, plus a margin.
_REACH, _MARGIN = 20.0, 4.0
_LEAST_SHARE = 0.01  # that a mixed level has in the mixed channels


def green(waves: CoupledWaves, parts: Sequence[Element], energies: Array) -> Array:
    """An element's Green function between its ends, as `Element.green` gives it for one wave."""
    first, width = parts[0], len(parts)
    nodes, channels = first.states.shape[:2]
    potential = between_channels(waves, parts, first.radii, range(nodes))
    reach = _MARGIN + _REACH * abs(waves.interaction.strength) / first.radii[0] ** 3
    highest = energies.max() + (1 + waves.level / 2) * reach
    felt = _felt(waves, first, energies.max()).reshape(channels, width)
    potential *= np.outer(felt, felt)
    mixed = [
        (part.levels < highest) & (share @ (part.states**2).sum(axis=0) > _LEAST_SHARE)
        for part, share in zip(parts, felt.T, strict=True)
    ]
    levels = np.concatenate([part.levels[some] for part, some in zip(parts, mixed, strict=True)])
    owner = np.repeat(np.arange(width), np.sum(mixed, axis=1))
    states = np.zeros((nodes, channels * width, len(levels)))
    # The Green function of the far levels from either end, which hardly depends on the energy.
    far = np.zeros((nodes, channels * width, 2 * channels * width))
    for at, (part, some) in enumerate(zip(parts, mixed, strict=True)):
        states[:, at::width, owner == at] = part.states[:, :, some]
        high = part.levels >= highest
        above = part.states[:, :, high] / (part.levels[high] - energies.mean())
        far[:, at::width, at::width] = above @ part.ends[:, high].T
    pushed, over_element = potential @ states, ((0, 1), (0, 1))
    levels, turn = np.linalg.eigh(np.diag(levels) + np.tensordot(states, pushed, over_element))
    ends = np.vstack([states[0], states[-1]]) - np.tensordot(far, pushed, over_element)
    total = first.green_of(levels, ends @ turn, energies)
    total -= np.tensordot(far, potential @ far, over_element) / first.end_weight
    for at, (part, some) in enumerate(zip(parts, mixed, strict=True)):
        alone = part.green_of(part.levels[~some], part.ends[:, ~some], energies)
        total[:, at::width, at::width] += alone
    return total


def _felt(waves: CoupledWaves, element: Element, energy: float) -> Array:
    """1 for the channels whose centrifugal barrier lets a pair into the element, and else 0."""
    channels, (inner, outer) = element.states.shape[1], element.radii[[0, -1]]
    degrees = channel_subbands(waves, channels) + np.tile([w.m for w in waves.each], channels)
    focusing = 2 * (abs(waves.interaction.strength) / inner) ** 0.25
    return np.asarray(degrees <= 3 + 2 * waves.level + focusing + outer * math.sqrt(energy), float)


def between_channels(
    waves: CoupledWaves, parts: Sequence[Element], radii: Array, nodes: Sequence[int]
) -> Array:
    """The potential less its mean over φ at each of `radii`, in the channels of those `nodes`."""
    return _matrices(waves, [part.vectors[list(nodes)] for part in parts], radii, power=0)


def cap(waves: CoupledWaves, harmonics: Sequence[Array], radius: float) -> Array:
    """The same between the sphere and the cylinder around it, as a shell z²/2r thick."""
    shell = _matrices(waves, [each[None] for each in harmonics], np.array([radius]), power=2)
    return np.asarray(radius / 2 * shell[0])


def _matrices(waves: CoupledWaves, vectors: Sequence[Array], radii: Array, power: int) -> Array:
    """With a factor cos θ to that `power`, of shape (radius, channel, channel)."""
    degrees, channels = vectors[0].shape[1:]
    cosine, weights = gauss_legendre(2 * degrees + waves.highest_m + 4)
    on_grid = np.stack(
        [
            legendre_functions(wave, each.shape[1], cosine) @ each
            for wave, each in zip(waves.each, vectors, strict=True)
        ],
        axis=3,
    ).reshape(len(radii), len(cosine), -1)
    rho, z = np.outer(radii, np.sqrt(1 - cosine**2)), np.outer(radii, cosine)
    total = np.zeros((len(radii), on_grid.shape[2], on_grid.shape[2]))
    for order in (1, 2):
        factor = weights * cosine**power * waves.interaction.potential_harmonic(order, rho, z * z)
        polar = on_grid.mT @ (factor[:, :, None] * on_grid)
        total += polar * np.tile(waves.azimuthal(order), (channels, channels))
    return total
