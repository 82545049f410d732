"""The radial momentum grid.

Self-energies and vertices are smooth in u = k², so a few Chebyshev nodes hold them. Occupations
are sharp, so they live on a fine table and reach the nodes only as integration weights.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from physics.arrays import Array
from physics.model.polynomials import gauss_legendre

_TABLE_CELLS = 1024


@dataclass(frozen=True)
class MomentumGrid:
    """`size` nodes on 0 ≤ u ≤ `limit`, evenly spread below `scale` and thinning out above it.

    The coordinate v runs from −1 to 1 and is linear in ln(1 + u/scale).
    """

    size: int
    scale: float
    limit: float

    def squared_momentum(self, coordinate: Array) -> Array:
        """u(v)."""
        return self.scale * np.expm1(self._stretch * (coordinate + 1))

    def coordinate(self, squared_momentum: Array) -> Array:
        """v(u)."""
        return np.log1p(squared_momentum / self.scale) / self._stretch - 1

    def states_per_coordinate(self, coordinate: Array) -> Array:
        """The measure d²k/(2π)² = du/4π, per unit of v."""
        return self._stretch * (self.scale + self.squared_momentum(coordinate)) / (4 * math.pi)

    def interpolation(self, coordinate: Array) -> Array:
        """The Lagrange polynomials of the nodes at each v, along a new last axis."""
        return _lagrange(self.size, coordinate)

    @property
    def momenta(self) -> Array:
        """k at the nodes."""
        return np.sqrt(self.squared_momentum(_chebyshev_points(self.size)))

    @property
    def areas(self) -> Array:
        """The weights of the nodes in ∫du."""
        nodes, weights = gauss_legendre(self.size)
        coordinate = 2 * nodes - 1
        measure = 8 * math.pi * weights * self.states_per_coordinate(coordinate)
        return measure @ self.interpolation(coordinate)

    @cached_property
    def table(self) -> Array:
        """u at the edges of the fine cells."""
        return self.squared_momentum(_chebyshev_points(_TABLE_CELLS + 1))

    def on_table(self, values: Array) -> Array:
        """Interpolate along the last axis from the nodes to the edges of the fine cells."""
        return values @ _table_matrices(self.size)[0]

    def to_nodes(self, cell_weights: Array) -> Array:
        """Turn integration weights along the last axis from the fine cells to the nodes."""
        return cell_weights @ _table_matrices(self.size)[1]

    @property
    def _stretch(self) -> float:
        return math.log1p(self.limit / self.scale) / 2


@lru_cache(maxsize=8)
def _chebyshev_points(size: int) -> Array:
    return -np.cos(np.linspace(0, math.pi, size))


def _lagrange(size: int, coordinate: Array) -> Array:
    weights = (-1.0) ** np.arange(size)
    weights[[0, -1]] /= 2
    terms = coordinate[..., None] - _chebyshev_points(size)
    terms[terms == 0] = 1e-100  # on a node, its own term must outweigh the rest
    np.divide(weights, terms, out=terms)
    terms /= (terms @ np.ones(size))[..., None]
    return terms


@lru_cache(maxsize=8)
def _table_matrices(size: int) -> tuple[Array, Array]:
    edges = _chebyshev_points(_TABLE_CELLS + 1)
    return _lagrange(size, edges).T.copy(), _lagrange(size, (edges[1:] + edges[:-1]) / 2)
