"""The exchange field of tilted dipoles, at unit strength:

    Σ(k) = ∫d²k′/(2π)² 2∫dk_z K(k − k′, k_z)·F(k_z)·ρ(k′)·F(k_z)†,   F = exp(i·k_z·z)

Orbital a carries the phase iᵃ, which makes F, ρ and Σ real. As a function of k − k′, K at any k_z
is a mixture of K at a few of them. So Σ is a short sum of terms, each a matrix between momenta
times a matrix between pairs of orbitals. The parity of the pair (a, b) is that of a + b.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import qr, solve_triangular

from physics.arrays import Array, Indices
from physics.model.interactions import TiltedDipoles
from physics.model.polynomials import gauss_legendre
from physics.model.products import Products, products_in
from physics.model.wells import Well
from physics.tilted.grid import PolarGrid

# By the parities of the field and of its source.
Blocks = dict[tuple[int, int], Array]

PARITIES = ((0, 0), (0, 1), (1, 0), (1, 1))
_RANK_TOLERANCE = 3e-6
_PROBES = 48
_FINER = 2.5  # the quadrature of the kernel, against the nodes


def phased(matrix: Array) -> Array:
    """⟨a|f(z)|b⟩ between the orbitals with their phases, less a factor −i for an odd function."""
    index = np.arange(matrix.shape[-1])
    return np.asarray(matrix * np.array([1, -1, -1, 1])[(index - index[:, None]) % 4])


@lru_cache(maxsize=8)
def orbital_pairs(count: int, parity: int) -> tuple[Indices, Indices]:
    """The rows and the columns of the elements of that parity."""
    index = np.arange(count)
    rows, columns = np.nonzero((index + index[:, None]) % 2 == parity)
    return rows, columns


@dataclass(frozen=True, eq=False)
class Exchange:
    """The interaction on `grid`, for momentum transfers up to `reach`."""

    interaction: TiltedDipoles
    well: Well
    grid: PolarGrid
    reach: float

    @cached_property
    def between_orbitals(self) -> Blocks:
        """2∫dk_z (the term's share of K)·F_ac·F_bd, shape (term, source cd, field ab)."""
        count, products = self.well.subbands, self._products
        blocks = {}
        at_points = [
            phased(values[:, :, None] * values[:, None])[:, *orbital_pairs(count, parity)]
            for parity, values in enumerate(products.orbitals)
        ]
        for odd, (_, shares) in enumerate(self._terms):
            whole = np.zeros((len(shares), count, count, count, count))
            for first in (0, 1):
                second = (first + odd) % 2
                factors = 2 * products.weights * shares[:, None] * products.form_factors[first]
                between = factors @ products.form_factors[second].T
                (a, c), (b, d) = orbital_pairs(count, first), orbital_pairs(count, second)
                elements = at_points[first].T @ between @ at_points[second]
                whole[:, c[:, None], d, a[:, None], b] = elements
            for field in (0, 1):
                source = (field + odd) % 2
                (a, b), (c, d) = orbital_pairs(count, field), orbital_pairs(count, source)
                blocks[field, source] = np.ascontiguousarray(whole[:, c[:, None], d[:, None], a, b])
        return blocks

    @cached_property
    def between_nodes(self) -> Blocks:
        """K of each term, shape (node of the field, term, node of the source).

        K has a kink at k = k′, so it is fitted by least squares and not sampled on the nodes.
        """
        grid = self.grid
        count = round(_FINER * grid.radial.size)
        (k, rows), (k_prime, columns) = (_fitting(grid, size) for size in (count, count + 1))
        harmonics = {}
        for odd, (k_z, _) in enumerate(self._terms):
            found = self.interaction.harmonics(
                k[:, None], k_prime, k_z[:, None, None], 2 * grid.rays, odd
            )
            for (m, n), values in found.items():
                fitted = rows[min(m, 2 - m % 2)] @ values @ columns[min(n, 2 - n % 2)].T
                mirrored = (-1) ** odd * fitted.swapaxes(1, 2)
                harmonics[m, n], harmonics[n, m] = fitted, mirrored
                if m == n:
                    harmonics[m, m] = (fitted + mirrored) / 2
        return self._on_rays(harmonics)

    def self_energy(self, density: Array) -> Array:
        """Σ from a symmetric ρ that holds the weights of the nodes. Both are (node, a, b)."""
        return self._field(self.between_nodes, density)

    def self_energy_at(self, momenta: Array, density: Array) -> Array:
        """Σ on the same rays at momenta beyond the grid, ray by ray."""
        k, k_prime, harmonics = momenta[:, None], self.grid.momenta, {}
        for odd, (k_z, _) in enumerate(self._terms):
            rest = k_z[:, None, None], 2 * self.grid.rays, odd
            for (m, n), values in self.interaction.harmonics(k_prime, k, *rest).items():
                harmonics[n, m] = (-1) ** odd * values
            harmonics |= self.interaction.harmonics(k, k_prime, *rest)
        return self._field(self._on_rays(harmonics), density)

    def _field(self, between_nodes: Blocks, density: Array) -> Array:
        count, nodes = self.well.subbands, len(between_nodes[0, 0])
        field = np.zeros((nodes, count, count))
        for parities, between_orbitals in self._between_triangles.items():
            (a, b), (c, d) = (_triangle(count, parity) for parity in parities)
            spread = between_nodes[parities].reshape(-1, len(density)) @ density[:, c, d]
            field[:, a, b] += spread.reshape(nodes, len(between_orbitals)) @ between_orbitals
        return field + np.triu(field, 1).swapaxes(1, 2)

    @cached_property
    def _between_triangles(self) -> Blocks:
        """`between_orbitals` for symmetric matrices, which their upper triangles hold."""
        count, blocks = self.well.subbands, {}
        for (field, source), block in self.between_orbitals.items():
            (a, b), (c, d) = orbital_pairs(count, field), orbital_pairs(count, source)
            block, mirror = block[:, :, a <= b], np.lexsort((c, d))
            folded = (block + (c != d)[:, None] * block[:, mirror])[:, c <= d]
            blocks[field, source] = folded.reshape(len(block) * folded.shape[1], block.shape[2])
        return blocks

    def _on_rays(self, harmonics: dict[tuple[int, int], Array]) -> Blocks:
        grid, blocks = self.grid, {}
        for parities in PARITIES:
            own = [(m, n) for m, n in harmonics if (m % 2, n % 2) == parities]
            left, right = (np.cos(np.outer(grid.angles, each)) for each in zip(*own, strict=True))
            values = np.tensordot(left[:, None] * right, np.array([harmonics[x] for x in own]), 1)
            blocks[parities] = values.transpose(0, 3, 2, 1, 4).reshape(
                -1, values.shape[2], grid.size
            )
        return blocks

    @cached_property
    def _products(self) -> Products:
        return products_in(self.well, self.grid.radial.scale**0.5)

    @cached_property
    def _terms(self) -> list[tuple[Array, Array]]:
        """For the even and the odd part of K: the k_z of each term, and its share at every k_z."""
        products, smallest = self._products, 1e-2 * math.sqrt(self.grid.radial.scale)
        k_z, transfers = products.k_z, np.geomspace(smallest, self.reach, _PROBES)[:, None]
        # A rough bound on F², since the form factors cut off the integral over k_z.
        envelope = 1 / (1 + (k_z**2 / (2 * self.well.subbands + 8)) ** 2)
        weights, terms = products.weights * envelope, []
        for odd in (0, 1):
            found = self.interaction.harmonics(transfers, np.zeros(1), k_z, 3, odd)
            probes = weights * np.concatenate([found[key] for key in found if key[1] == 0])
            probes = probes / max(np.abs(probes).max(), 1e-300) + 1e-30
            triangle, order = qr(probes, mode="r", pivoting=True, check_finite=False)
            pivots = np.abs(np.diag(triangle))
            rank = int((pivots > _RANK_TOLERANCE * pivots[0]).sum())
            shares = np.empty((rank, len(k_z)))
            shares[:, order] = solve_triangular(triangle[:rank, :rank], triangle[:rank])
            terms.append((k_z[order[:rank]], shares * weights[order[:rank], None] / weights))
        return terms


def _triangle(count: int, parity: int) -> tuple[Indices, Indices]:
    rows, columns = orbital_pairs(count, parity)
    return rows[rows <= columns], columns[rows <= columns]


def _fitting(grid: PolarGrid, count: int) -> tuple[Array, list[Array]]:
    """Momenta, and the maps from there to the nodes for functions that start as 1, k and k²."""
    nodes, weights = gauss_legendre(count)
    even, odd = (grid.along(2 * nodes - 1, parity) for parity in (0, 1))
    maps = []
    for basis in (even, odd, even[:, 1:]):
        weighted = basis.T * weights
        fit = np.linalg.solve(weighted @ basis, weighted)
        maps.append(np.pad(fit, ((grid.radial.size - len(fit), 0), (0, 0))))
    return np.sqrt(grid.radial.squared_momentum(2 * nodes - 1)), maps


# Hartree-Fock and the TDHF after it share one kernel, which is too large to keep in a result.
@lru_cache(maxsize=1)
def exchange_on(interaction: TiltedDipoles, well: Well, grid: PolarGrid) -> Exchange:
    """`interaction` between the orbitals of `well` on `grid`."""
    return Exchange(interaction, well, grid, 2 * math.sqrt(grid.radial.limit))
