"""The pair problem inside a sphere, where the interaction is strong.

The radius is cut into elements. Their Green functions chain into the matrix R of u = R·∂u/∂r on the
sphere, where u = r·ψ.
"""

import math
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array, ComplexArray
from physics.collisions import mixing
from physics.collisions.elements import Element, elements_between, scaled_levels
from physics.collisions.problem import CoupledWaves, PartialWave, Waves

# An element spans at most this factor in radius or this phase, or a share of each.
_ELEMENT_RATIO = 4.0
_ELEMENT_PHASE = 11.0
_LOG_STEP = 1e-5


@dataclass(frozen=True)
class Interior:
    """r_matrix: shape (energy, channel, channel).

    harmonics: each wave's channels on the sphere, shape (degree, channel), in the Legendre
        functions of degree l = M + n over the allowed subbands n.
    levels_below: if counted, the levels below the first energy with ∂u/∂r = 0 on the sphere.
    """

    r_matrix: ComplexArray
    harmonics: list[Array]
    levels_below: int


def solve_interior(
    waves: Waves, energies: Array, radius: float, channels: int, *, counting: bool = False
) -> Interior:
    """Propagate from short range out to `radius`, at each total energy."""
    momentum, size = math.sqrt(energies.max()), channels * len(waves.each)
    edges = _element_edges(waves.each[0], momentum, radius)
    each = (elements_between(wave, edges, momentum, channels) for wave in waves.each)
    below = 0
    for index, parts in enumerate(zip(*each, strict=True)):
        if index == 0:
            r_matrix = _entrance(waves, parts, energies)
        if isinstance(waves, CoupledWaves):
            green = mixing.green(waves, parts, energies)
        else:
            green = parts[0].green(energies)
        across = green[:, :size, size:]
        joint = r_matrix + green[:, :size, :size]
        if counting:  # Wittrick and Williams: joining two parts lifts this many levels past E
            lifted = np.count_nonzero(np.linalg.eigvalsh(joint[0].real) < 0)
            below += int(np.count_nonzero(parts[0].levels < energies[0]) - lifted)
        inward: ComplexArray = np.linalg.solve(joint, across).astype(complex, copy=False)
        r_matrix = green[:, size:, size:] - across.mT @ inward
    return Interior(r_matrix, [part.vectors[-1] for part in parts], below)


def _element_edges(wave: PartialWave, momentum: float, radius: float) -> Array:
    # A wave that the centrifugal barrier keeps from short range starts where its density, about
    # (e·k·r/2M)^2M, is negligible.
    closer = 0.85**wave.level
    m = max(wave.m, 1)
    barrier = 2 * m / (math.e * momentum) * 1e-6 ** (1 / m)
    start = closer * min(max(wave.interaction.inner_radius, barrier), radius / 2)
    radii = np.geomspace(start, radius, 200)
    phase = momentum * radii + wave.interaction.wkb_phase(radii)
    count = np.log(radii) / math.log(_ELEMENT_RATIO) + phase / _ELEMENT_PHASE
    steps = np.linspace(count[0], count[-1], math.ceil(count[-1] - count[0]) + 1)
    return np.interp(steps, count, radii)


def _entrance(waves: Waves, parts: tuple[Element, ...], energies: Array) -> ComplexArray:
    """R of waves that only run inward, or decay inward: WKB in ln r, in each eigenchannel."""
    radius = parts[0].radii[0]
    radii = radius * np.exp([-_LOG_STEP, 0, _LOG_STEP])
    levels = np.stack([scaled_levels(part, radii) for part in parts], axis=2).reshape(3, -1)
    turn = np.eye(levels.shape[1])
    if isinstance(waves, CoupledWaves):
        mixed = radii[:, None, None] ** 2 * mixing.between_channels(waves, parts, radii, [0] * 3)
        levels, (_, turn, _) = np.linalg.eigh(levels[:, None] * turn + mixed)
    inner, values, outer = levels
    kinetic = energies[:, None] * radius**2
    squared = kinetic - values - 0.25
    slope = 2 * kinetic - (outer - inner) / (2 * _LOG_STEP)
    # At a turning point the amplitude's correction stops growing, as that of an Airy function does.
    limited = np.copysign(np.maximum(np.abs(squared), np.abs(slope) ** (2 / 3)), squared)
    growth = -slope / (4 * limited)
    # growth² is the second order of WKB for a power law, and removes most of the reflection.
    logarithmic = 0.5 + growth - 1j * np.sqrt(squared + growth**2 + 0j)
    r_matrix: ComplexArray = (turn * (radius / logarithmic)[:, None]) @ turn.T
    return r_matrix
