"""The pair problem inside a sphere, where the interaction is strong.

At each radius u = r·ψ is expanded in the lowest eigenvectors of the angular Hamiltonian. The radius
is cut into Lobatto elements, whose kinetic term carries the overlaps of those bases. Diagonalising
an element once gives its Green function at every energy, and these chain into the matrix R of
u = R·∂u/∂r on the sphere.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import eval_legendre, roots_jacobi

from physics.arrays import Array, ComplexArray
from physics.collisions.problem import PartialWave

# An element spans at most this factor in radius or this phase, or a share of each.
_ELEMENT_RATIO = 4.0
_ELEMENT_PHASE = 11.0
_LOG_STEP = 1e-5


@dataclass(frozen=True)
class Interior:
    """r_matrix: shape (energy, channel, channel).

    harmonics: the channels on the sphere, shape (degree, channel), in the Legendre functions of
    degree l = M + n over the allowed subbands n.
    levels_below: if counted, the levels below the first energy with ∂u/∂r = 0 on the sphere.
    """

    r_matrix: ComplexArray
    harmonics: Array
    levels_below: int


def solve_interior(
    wave: PartialWave, energies: Array, radius: float, channels: int, *, counting: bool = False
) -> Interior:
    """Propagate from short range out to `radius`, at each total energy."""
    momentum = math.sqrt(energies.max())
    edges = _element_edges(wave, momentum, radius)
    nodes, weights, kinetic = _lobatto(10 + wave.level + int(momentum / 2.5))
    values, vectors = _angular_states(wave, edges[:1], momentum, channels)
    r_matrix = _entrance(wave, energies, edges[0], values[0], vectors[0])
    below = 0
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
        joint = r_matrix + green[:, :channels, :channels]
        if counting:  # Wittrick and Williams: joining two parts lifts this many levels past E
            lifted = np.count_nonzero(np.linalg.eigvalsh(joint[0].real) < 0)
            below += int(np.count_nonzero(levels < energies[0]) - lifted)
        inward = np.linalg.solve(joint, across)
        r_matrix = green[:, channels:, channels:] - across.mT @ inward
    return Interior(r_matrix, vectors[-1], below)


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


def _angular_states(
    wave: PartialWave, radii: Array, momentum: float, channels: int
) -> tuple[Array, Array]:
    """The lowest eigenvalues and eigenvectors of r²·H without its radial kinetic term."""
    along, across = wave.interaction.pair_potential(
        radii[0] * np.arange(2), radii[0] ** 2 * np.array([1, 0])
    )
    anisotropy = radii[0] ** 2 * abs(along - across) / 3
    reach = max(radii[-1] * (momentum + 1.5 + 0.25 * wave.level), 8 * anisotropy**0.25)
    size = max(channels + 2, math.ceil(reach / 2) + 2)
    centrifugal, _, rule = _angular_operators(wave.m, wave.lowest_subband, size)
    potential = _scaled_potential(wave, radii, size)
    isotropic = potential[:, :1]  # kept apart, since the core's is huge
    angular = (rule * (potential - isotropic)[:, None]) @ rule.T
    values, vectors = np.linalg.eigh(centrifugal + angular)
    return values[:, :channels] + isotropic, vectors[:, :, :channels]


def _scaled_potential(wave: PartialWave, radii: Array, size: int) -> Array:
    """r²·(V + z²/4) at the angles of the Gauss rule, shape (radius, angle)."""
    polar, squared = _angular_operators(wave.m, wave.lowest_subband, size)[1], radii[:, None] ** 2
    between = wave.interaction.pair_potential(np.sqrt(squared * (1 - polar)), squared * polar)
    return np.asarray(squared * (between + squared * polar / 4))


@lru_cache(maxsize=512)
def _angular_operators(m: int, parity: int, size: int) -> tuple[Array, Array, Array]:
    """L² between the Legendre functions of degree M + parity in steps of 2, and a Gauss rule.

    The rule is the values of cos²θ and a matrix R, such that f(cos²θ) is R·diag(f)·Rᵀ. That is
    exact up to cos⁶θ.
    """
    degrees = m + parity + 2.0 * np.arange(size + 1)

    def cosine(degree: Array) -> Array:
        return np.sqrt((degree**2 - m**2) / (4 * degree**2 - 1))

    up = cosine(degrees + 1)
    polar, rule = eigh_tridiagonal(up**2 + cosine(degrees) ** 2, (up * cosine(degrees + 2))[:-1])
    return np.diag((degrees * (degrees + 1))[:-1]), polar, rule[:-1]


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
    rule = _angular_operators(wave.m, wave.lowest_subband, len(vectors))[2]
    inner, outer = _scaled_potential(wave, radius * np.exp([-_LOG_STEP, _LOG_STEP]), len(vectors))
    kinetic = energies[:, None] * radius**2
    squared = kinetic - values - 0.25
    slope = 2 * kinetic - (outer - inner) / (2 * _LOG_STEP) @ (rule.T @ vectors) ** 2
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
