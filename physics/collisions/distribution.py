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
_PARTICLE_NODES = 28
_PAIR_NODES = 64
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
    levels = np.arange(math.ceil(math.sqrt(4 * math.pi * gas.density) + _THERMAL_REACH * thermal))
    chemical_potential = free_chemical_potential(levels + 0.0, gas.density, thermal)
    top = max(chemical_potential, 0) + _THERMAL_REACH * thermal
    levels = levels[levels < top]
    edges = top * np.linspace(0, 1, _CELLS + 1) ** 2
    above = occupation_above(levels[:, None] + edges - chemical_potential, thermal)
    to_nodes, to_pairs = _scaled_rules()
    particles = (above[:, :-1] - above[:, 1:]) @ to_nodes
    particles /= particles.sum()
    pairs = particles @ np.tensordot(particles, to_pairs, 1)
    weights = _relative_subbands(len(levels)) @ pairs.reshape(-1, _PAIR_NODES)
    momenta = math.sqrt(2 * top) * gauss_legendre(_PAIR_NODES)[0] ** 2
    return PairDistribution(momenta, weights[: math.ceil(top + max(chemical_potential, 0))])


@cache
def _scaled_rules() -> tuple[Array, Array]:
    """From cells to nodes in one particle's momentum, and from two such nodes to those in √k."""
    to_nodes = _lagrange(_PARTICLE_NODES, (np.arange(_CELLS) + 0.5) / _CELLS)
    momenta = gauss_legendre(_PARTICLE_NODES)[0]
    nodes, weights = gauss_legendre(_PAIR_NODES)
    # The angle is π·x², which crowds the nodes where k is small.
    relative = np.abs(momenta[:, None, None] - momenta[:, None] * np.exp(1j * math.pi * nodes**2))
    return to_nodes, (2 * nodes * weights) @ _lagrange(_PAIR_NODES, np.sqrt(relative / 2))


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
