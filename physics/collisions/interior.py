"""The pair problem inside a sphere, where the interaction is strong.

At each radius u = r·ψ is expanded in the lowest eigenvectors of the angular Hamiltonian. The radius
is cut into Lobatto elements, whose kinetic term carries the overlaps of those bases. Diagonalising
an element once gives its Green function at every energy, and these chain into the matrix R of
u = R·∂u/∂r on the sphere.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.special import eval_legendre, roots_jacobi

from physics.arrays import Array, ComplexArray
from physics.collisions.problem import PartialWave

# An element spans at most this factor in radius or this phase, or a share of each.
_ELEMENT_RATIO = 4.0
_ELEMENT_PHASE = 11.0


@dataclass(frozen=True)
class Interior:
    """r_matrix: shape (energy, channel, channel).

    harmonics: the channels on the sphere, shape (degree, channel), in the Legendre functions of
    degree l = M + n over the allowed subbands n.
    """

    r_matrix: ComplexArray
    harmonics: Array


def solve_interior(wave: PartialWave, energies: Array, radius: float, channels: int) -> Interior:
    """Propagate from the absorbing core out to `radius`, at each total energy."""
    momentum = math.sqrt(energies.max())
    edges = _element_edges(wave, momentum, radius)
    nodes, weights, kinetic = _lobatto(10 + wave.level + int(momentum / 2.5))
    values, vectors = _angular_states(wave, edges[:1], momentum, channels)
    r_matrix = _entrance(wave, energies, edges[0], values[0], vectors[0])
    for inner, outer in pairwise(edges):
        length = outer - inner
        radii = inner + length * nodes
        # Neighbouring elements must share the basis of their common node, signs included.
        new_values, new_vectors = _angular_states(wave, radii[1:], momentum, channels)
        values = np.concatenate([values[-1:], new_values])
        vectors = _stacked(vectors[-1], new_vectors)
        flat = vectors.transpose(1, 0, 2).reshape(vectors.shape[1], -1)
        overlaps = (flat.T @ flat).reshape(len(nodes), channels, len(nodes), channels)
        hamiltonian = (overlaps * kinetic[:, None, :, None] / length**2).reshape(flat.shape[1], -1)
        hamiltonian[np.diag_indices_from(hamiltonian)] += (values / radii[:, None] ** 2).ravel()
        levels, states = np.linalg.eigh(hamiltonian)
        ends = np.vstack([states[:channels], states[-channels:]]) / math.sqrt(length * weights[0])
        green = (ends / (levels - energies[:, None])[:, None, :]) @ ends.T
        across = green[:, :channels, channels:]
        inward = np.linalg.solve(r_matrix + green[:, :channels, :channels], across)
        r_matrix = green[:, channels:, channels:] - across.mT @ inward
    return Interior(r_matrix, vectors[-1])


def _element_edges(wave: PartialWave, momentum: float, radius: float) -> Array:
    # Absorption starts where either attraction makes WKB accurate. A wave that the centrifugal
    # barrier keeps further out starts where its density, about (e·k·r/2M)^2M, is negligible.
    closer = 0.85**wave.level
    m = max(wave.m, 1)
    barrier = 2 * m / (math.e * momentum) * 1e-6 ** (1 / m)
    start = closer * min(max(0.47 * wave.core, wave.coupling / 80, barrier), radius / 2)
    radii = np.geomspace(start, radius, 200)
    phase = (
        momentum * radii - math.sqrt(wave.c6) / 2 / radii**2 - np.sqrt(8 * wave.coupling / radii)
    )
    count = np.log(radii) / math.log(_ELEMENT_RATIO) + phase / _ELEMENT_PHASE
    steps = np.linspace(count[0], count[-1], math.ceil(count[-1] - count[0]) + 1)
    return np.interp(steps, count, radii)


def _angular_states(
    wave: PartialWave, radii: Array, momentum: float, channels: int
) -> tuple[Array, Array]:
    """The lowest eigenvalues and eigenvectors of r²·H without its radial kinetic term."""
    dipolar = wave.coupling / radii
    reach = max(radii[-1] * (momentum + 1.5 + 0.25 * wave.level), 8 * dipolar[0] ** 0.25)
    size = max(channels + 2, math.ceil(reach / 2) + 2)
    centrifugal, cosine_squared = _angular_operators(wave.m, wave.lowest_subband, size)
    anisotropy = radii**4 / 4 - 3 * dipolar
    values, vectors = np.linalg.eigh(centrifugal + anisotropy[:, None, None] * cosine_squared)
    isotropic = dipolar - wave.c6 / radii**4
    return values[:, :channels] + isotropic[:, None], vectors[:, :, :channels]


def _angular_operators(m: int, parity: int, size: int) -> tuple[Array, Array]:
    """L² and cos²θ between the Legendre functions of degree M + parity, M + parity + 2, ..."""
    degrees = m + parity + 2.0 * np.arange(size)

    def cosine(degree: Array) -> Array:
        return np.sqrt((degree**2 - m**2) / (4 * degree**2 - 1))

    up = cosine(degrees + 1)
    beside = np.diag((up * cosine(degrees + 2))[:-1], 1)
    cosine_squared = np.diag(up**2 + cosine(degrees) ** 2) + beside + beside.T
    return np.diag(degrees * (degrees + 1)), cosine_squared


def _stacked(first: Array, others: Array) -> Array:
    """One basis followed by several, padded to the same number of degrees."""
    bases = np.zeros((len(others) + 1, max(len(first), others.shape[1]), first.shape[1]))
    bases[0, : len(first)] = first
    bases[1:, : others.shape[1]] = others
    return bases


def _entrance(
    wave: PartialWave, energies: Array, radius: float, values: Array, vectors: Array
) -> ComplexArray:
    """R of waves that only run inward, or decay inward: WKB in ln r."""
    cosine_squared = _angular_operators(wave.m, wave.lowest_subband, len(vectors))[1]
    polar = (vectors * (cosine_squared @ vectors)).sum(axis=0)
    kinetic = energies[:, None] * radius**2
    squared = kinetic - values - 0.25
    slope = 2 * kinetic - radius**4 * polar - 4 * wave.c6 / radius**4
    slope += wave.coupling / radius * (1 - 3 * polar)
    # At a turning point the amplitude's correction stops growing, as that of an Airy function does.
    limited = np.copysign(np.maximum(np.abs(squared), np.abs(slope) ** (2 / 3)), squared)
    growth = -slope / (4 * limited)
    # growth² is the second order of WKB for a power law, and removes most of the reflection.
    logarithmic = 0.5 + growth - 1j * np.sqrt(squared + growth**2 + 0j)
    r_matrix: ComplexArray = (radius / logarithmic)[:, :, None] * np.eye(len(values))
    return r_matrix


@cache
def _lobatto(count: int) -> tuple[Array, Array, Array]:
    """Nodes and weights on [0, 1], and ∫f_i′·f_j′ of the orthonormal Lagrange functions."""
    nodes = np.concatenate([[-1], roots_jacobi(count - 2, 1, 1)[0], [1]])
    legendre = eval_legendre(count - 1, nodes)
    weights = 1 / (count * (count - 1) * legendre**2)
    derivative = 2 * legendre[:, None] / legendre / (nodes[:, None] - nodes + np.eye(count))
    derivative[np.diag_indices(count)] -= derivative.sum(axis=1)
    scaled = np.sqrt(weights)[:, None] * derivative / np.sqrt(weights)
    return (nodes + 1) / 2, weights, scaled.T @ scaled
