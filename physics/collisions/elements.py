"""One partial wave between two radii, diagonalised once to give its Green function at any energy.

At each radius u = r·ψ is expanded in the lowest eigenvectors of the angular Hamiltonian. The radii
are the nodes of a Lobatto rule, whose kinetic term carries the overlaps of those bases.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import eval_legendre, roots_jacobi, sph_legendre_p_all

from physics.arrays import Array
from physics.collisions.problem import PartialWave


@dataclass(frozen=True, eq=False)
class Element:
    """vectors: the channels at each radius, shape (radius, degree, channel).

    states: shape (radius, channel, level), with ∂u/∂r = 0 at both ends.
    end_weight: that of an end in the quadrature over the radius.
    """

    wave: PartialWave
    radii: Array
    vectors: Array
    levels: Array
    states: Array
    end_weight: float

    @property
    def ends(self) -> Array:
        """The states in the channels of the inner and then the outer end."""
        return np.vstack([self.states[0], self.states[-1]])

    def green(self, energies: Array) -> Array:
        """Between the channels of the ends, at each energy."""
        return self.green_of(self.levels, self.ends, energies)

    def green_of(self, levels: Array, ends: Array, energies: Array) -> Array:
        """The same from other levels and their `ends`."""
        weights = 1 / (self.end_weight * (levels - energies[:, None]))
        return np.asarray((ends * weights[:, None]) @ ends.T)


def elements_between(
    wave: PartialWave, edges: Array, momentum: float, channels: int
) -> Iterator[Element]:
    """The elements from the inside out, for pairs of at most that `momentum`."""
    nodes, weights, kinetic = _lobatto(10 + wave.level + int(momentum / 2.5))
    values, vectors = _angular_states(wave, edges[:1], momentum, channels)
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
        states = states.reshape(len(nodes), channels, -1)
        yield Element(wave, radii, vectors, levels, states, length * weights[0])


def scaled_levels(element: Element, radii: Array) -> Array:
    """r²·H without its radial kinetic term, in each channel of the inner end, at `radii`."""
    wave, vectors = element.wave, element.vectors[0]
    centrifugal, _, rule = _angular_operators(wave.m, wave.lowest_subband, len(vectors))
    potential = _scaled_potential(wave, radii, len(vectors))
    return np.asarray(np.diag(centrifugal) @ vectors**2 + potential @ (rule.T @ vectors) ** 2)


def legendre_functions(wave: PartialWave, count: int, cosine: Array) -> Array:
    """The wave's lowest, normalised over the upper hemisphere, of shape (angle, degree)."""
    degrees = wave.m + wave.subbands(count)
    values = sph_legendre_p_all(degrees[-1], wave.m, np.arccos(cosine))[0, degrees, wave.m]
    return np.asarray(math.sqrt(4 * math.pi) * values.T)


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
