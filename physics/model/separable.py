"""The interaction between the nodes of a grid, as a short sum of products.

U(z_j, z_j′; q) is smooth in q, so over the momenta of one gas a dozen or two matrices B_m hold it:

    U_jj′(k, k′) = Σ_m B_m,jj′·C_m(k, k′)

The mean field then needs no array that runs over both the points and the nodes.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import qr

from physics.arrays import Array, Indices
from physics.model.interactions import Interaction
from physics.model.products import Products

_TRANSFERS = np.linspace(0, 1, 33)[1:] ** 2  # over the largest, at which the B_m are found
# Of the second term. The first is the same for all subbands in a thin gas, and shifts no line.
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Separable:
    """between_points: B, shape (σ, j, j′, m). between_nodes: C, shape (m, k, k′)."""

    products: Products
    between_points: Array
    between_nodes: Array

    def kernel(self, dtype: type) -> Array:
        """The sum, shape (σ, j, j′, k, k′)."""
        return np.tensordot(self.between_points.astype(dtype), self.between_nodes.astype(dtype), 1)

    def field(self, density: Array) -> Array:
        """Σ_ab(k) = Σ_k′ Σ_cd U_ac;db(k′, k)·ρ_cd(k′), for a symmetric ρ that keeps parity.

        Both have the shape (k, a, b).
        """
        a, b = _independent(density.shape[1])
        # C is symmetric, so its last axis may serve as k′.
        spread = density[:, a, b].T @ self.between_nodes.reshape(-1, len(density)).T
        values = (self._between_orbitals @ spread.reshape(-1, len(density))).T
        field = np.zeros_like(density)
        field[:, a, b] = field[:, b, a] = values
        return field

    @cached_property
    def _between_orbitals(self) -> Array:
        """B between the independent elements of Σ and of ρ, shape (ab, cd·m)."""
        orbitals = self.products.orbitals
        first, second, lookup = _product_order(orbitals.shape[2])
        products = np.stack([orbitals[s][:, first[s]] * orbitals[s][:, second[s]] for s in (0, 1)])
        half = products.mT[:, None] @ self.between_points
        elements = products.mT @ half.reshape(2, orbitals.shape[1], -1)
        elements = elements.reshape(-1, len(self.between_nodes))
        both = elements.take(lookup[0], axis=0) + elements.take(lookup[1], axis=0)
        both[:, np.equal(*_independent(orbitals.shape[2]))] /= 2
        return np.asarray(both.reshape(len(both), -1))


def separated(
    interaction: Interaction, products: Products, average: Array, largest_transfer: float
) -> Separable:
    """`average` is the kernel between the nodes, shape (k_z, k, k′)."""
    kernel = interaction.kernel(largest_transfer * _TRANSFERS, products.k_z[:, None])
    factors, rank = products.form_factors, products.form_factors.shape[1]
    weighted = 2 * products.weights * factors
    samples = weighted[:, None] @ (factors[..., None] * kernel)
    basis, triangle, _ = qr(samples.reshape(-1, kernel.shape[1]), mode="economic", pivoting=True)
    sizes = np.abs(np.diag(triangle))
    basis = basis[:, sizes >= max(_TOLERANCE * sizes[1], 1e-15 * sizes[0])]
    half = basis.T.reshape(-1, 2, rank, rank) @ factors
    projector = np.einsum("msjz,sjz->mz", half, weighted)
    between_points = basis.reshape(2, rank, rank, -1).copy()
    return Separable(products, between_points, np.tensordot(projector, average, 1))


@lru_cache(maxsize=16)
def _independent(count: int) -> tuple[Indices, Indices]:
    """The a ≤ b of one parity."""
    a, b = np.triu_indices(count)
    return a[(a + b) % 2 == 0], b[(a + b) % 2 == 0]


@lru_cache(maxsize=16)
def _product_order(count: int) -> tuple[Indices, Indices, Indices]:
    """The orbitals of each product by (σ, product), and where U_ac;db and U_ad;cb are found.

    The odd products are fewer, and are padded.
    """
    size = len(_independent(count)[0])
    first, second = np.zeros((2, 2, size), dtype=np.intp)
    place = np.zeros((count, count), dtype=np.intp)
    for sigma in (0, 1):
        a, b = np.nonzero(np.triu(np.add.outer(range(count), range(count)) % 2 == sigma))
        first[sigma, : len(a)], second[sigma, : len(a)] = a, b
        place[a, b] = place[b, a] = np.arange(len(a))
    c, d = _independent(count)
    a, b = c[:, None], d[:, None]
    start = (a + c) % 2 * size
    lookup = [(start + place[a, x]) * size + place[b, y] for x, y in ((c, d), (d, c))]
    return first, second, np.array(lookup)
