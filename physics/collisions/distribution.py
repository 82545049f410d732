"""How the pairs of a free Fermi gas are spread over relative subbands and momenta."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import eigh_tridiagonal

from physics.arrays import Array
from physics.gas import Gas
from physics.model.fermi import free_chemical_potential, occupation_above
from physics.model.polynomials import gauss_legendre

# States are kept up to this many k_B·T above the Fermi level.
_THERMAL_REACH = 17
_PARTICLE_NODES = 32
# Pieces, unlike one polynomial, leak no weight to high energies, where loss is far faster.
_PIECES, _PIECE_NODES = 20, 5
_ANGLES = 64
_CELLS = 512


@dataclass(frozen=True)
class PairDistribution:
    """A quadrature for the mean over pairs of any smooth function of n and k = |k₁ − k₂|/2.

    weights: shape (relative subband, momentum), adding up to 1.
    """

    momenta: Array
    weights: Array

    @property
    def coherence(self) -> Array:
        """Each transition n → n + 2's share in the line: (n + 1)(n + 2)·(P_n − P_(n+2))."""
        n = np.arange(len(self.weights))[:, None]
        inversion = self.weights.copy()
        inversion[:-2] -= self.weights[2:]
        strengths: Array = (n + 1) * (n + 2) * inversion
        return strengths / float(strengths.sum())


def pair_distribution(gas: Gas) -> PairDistribution:
    """The pairs of the free gas in a harmonic well.

    The mean over the angle between two momenta is smooth in both, so a few nodes hold it, and the
    sharp occupations reach those nodes only as weights.
    """
    thermal = gas.thermal_energy
    highest = math.sqrt(4 * math.pi * gas.density) + _THERMAL_REACH * thermal
    levels = np.arange(math.ceil(highest), dtype=np.float64)
    chemical_potential = free_chemical_potential(levels, gas.density, thermal)
    top = max(chemical_potential, 0) + _THERMAL_REACH * thermal
    levels = levels[levels < top]
    edges = top * np.linspace(0, 1, _CELLS + 1) ** 2
    above = occupation_above(levels[:, None] + edges - chemical_potential, thermal)
    to_nodes, to_pairs, momenta = _scaled_rules()
    particles = (above[:, :-1] - above[:, 1:]) @ to_nodes
    particles /= particles.sum()
    pairs = particles @ np.tensordot(particles, to_pairs, 1)
    weights = _relative_subbands(len(levels)) @ pairs.reshape(-1, len(momenta))
    reached = math.ceil(top + max(chemical_potential, 0))
    return PairDistribution(math.sqrt(2 * top) * momenta, weights[:reached])


@cache
def _scaled_rules() -> tuple[Array, Array, Array]:
    """For momenta up to 1: the weights from cells to one particle's nodes, those from two such
    nodes to the nodes in k, and these nodes, which lie in pieces even in √k."""
    to_nodes = _lagrange(_PARTICLE_NODES, (np.arange(_CELLS) + 0.5) / _CELLS)
    first = gauss_legendre(_PARTICLE_NODES)[0][:, None, None]
    nodes, weights = gauss_legendre(_ANGLES)
    # The angle is π·x², which crowds its nodes where k is small.
    relative = np.abs(first - first[:, 0] * np.exp(1j * math.pi * nodes**2)) / 2
    piece, within = np.divmod(_PIECES * np.sqrt(relative), 1)
    shares = (piece[:, :, None] == np.arange(_PIECES)[:, None]) * (2 * nodes * weights)
    to_pairs = (shares @ _lagrange(_PIECE_NODES, within)).reshape(len(first), len(first), -1)
    roots = (np.arange(_PIECES)[:, None] + gauss_legendre(_PIECE_NODES)[0]) / _PIECES
    return to_nodes, to_pairs, roots.ravel() ** 2


def _lagrange(count: int, points: Array) -> Array:
    """The Lagrange polynomials of the Gauss nodes on [0, 1], along a new last axis."""
    nodes, weights = gauss_legendre(count)
    inverse = (2 * np.arange(count)[:, None] + 1) * legvander(2 * nodes - 1, count - 1).T * weights
    values: Array = legvander(2 * points - 1, count - 1) @ inverse
    return values


@lru_cache(maxsize=8)
def _relative_subbands(count: int) -> Array:
    """|⟨N, n|a, b⟩|² with N = a + b − n, of shape (n, a and b): a balanced beam splitter."""
    shares = np.zeros((2 * count - 1, count, count))
    for total in range(2 * count - 1):
        a = np.arange(total + 1)
        vectors = eigh_tridiagonal(np.zeros(total + 1), np.sqrt(a[1:] * (total - a[:-1])))[1]
        kept = a[(a < count) & (total - a < count)]
        shares[: total + 1, kept, total - kept] = vectors[kept].T ** 2
    return shares.reshape(len(shares), -1)
