"""The mean field of a density matrix. For dipoles only exchange survives at q = 0.

    Σ_ab(k) = ∫d²k′/(2π)² Σ_cd [U_ac;db(k − k′) − U_ab;dc(0)]·ρ_cd(k′)

At the points z_j of the products, the sum over orbitals is an element-wise product. Everything
here is for unit strength, and a density already holds the integration weight of its node.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from physics.arrays import Array, Indices, in_single_precision
from physics.model.interactions import Interaction
from physics.model.momentum import MomentumGrid
from physics.model.products import Products, products_in
from physics.model.separable import Separable, separated
from physics.model.wells import Well

_MOMENTA_AT_ONCE = 32
# With more pairs of orbitals for each point z_j, a table over four orbitals is the slower way.
_PAIRS_PER_POINT = 17
# With this many points z_j the transition fields are slow, and are taken in single precision. Not
# below this k²·a⊥², where a line's shift is a small difference of large fields.
_MANY_POINTS, _SMALLEST_SCALE = 20, 0.04


class OrbitalSum:
    """Σ_ab(k) = Σ_k′ Σ_cd U_ac;db(k′, k)·ρ_cd(k′), for a real ρ that need not be symmetric.

    ρ is taken to the points z_j, multiplied by U there, and taken back. This is done on blocks of
    definite parities, of which two are zero in a gas that `keeps_parity`.
    """

    def __init__(self, products: Products, *, keeps_parity: bool) -> None:
        count = products.orbitals.shape[2]
        # The axes are (row or column, σ, block, orbital). An odd count is padded with a zero.
        parities = np.array([[0, 1, 0, 1], [0, 1, 1, 0]])[:, None, : 2 if keeps_parity else 4, None]
        sigma, evens = np.arange(2)[:, None, None], np.arange(0, count, 2)
        source, target = (parities + sigma) % 2 + evens, parities + evens
        values = np.dstack([products.orbitals, np.zeros(products.orbitals.shape[:2])])
        self._to_points = values[sigma, :, source].swapaxes(-1, -2).copy()
        self._to_orbitals = values[sigma, :, target].copy()
        rows, columns = np.minimum(source, count - 1)
        self._source = rows[..., None], columns[..., None, :]
        self._target = target[0, 0, :, :, None], target[1, 0, :, None]

    def __call__(self, kernel: Array, density: Array) -> Array:
        """Σ (a, b, batch, k), from U (σ, j, j′, k′, k) and ρ (c, d, batch, k′)."""
        _, blocks, rank, size = self._to_points.shape[1:]
        count, _, batch, _ = density.shape
        source = self._to_points[0] @ density[self._source].reshape(2, blocks, size, -1)
        source = source.reshape(2, blocks, rank, size, -1)
        field = np.empty((2, rank, rank, blocks, source.shape[-1]))
        np.matmul(self._to_points[1, :, :, None], source, out=field.transpose(0, 3, 1, 2, 4))
        field = field.reshape(2, rank, rank, blocks * batch, -1) @ kernel
        field = field.reshape(2, rank, rank, blocks, -1).transpose(0, 3, 1, 2, 4)
        field = (self._to_orbitals[1, :, :, None] @ field).reshape(2, blocks, rank, -1)
        even, odd = (self._to_orbitals[0] @ field).reshape(2, blocks, size, size, batch, -1)
        padded = np.zeros((count + 1, count + 1, *even.shape[3:]))
        padded[self._target] = even + odd
        return padded[:count, :count]


@dataclass(frozen=True, eq=False)
class Exchange:
    """The interaction between the nodes of one grid, for one set of orbitals."""

    interaction: Interaction
    well: Well
    products: Products
    grid: MomentumGrid

    @cached_property
    def kernel(self) -> Array:
        """The angle-averaged interaction, shape (σ, j, j′, k, k′)."""
        return self._separable.kernel(np.float64)

    @cached_property
    def _separable(self) -> Separable:
        k, k_z = self.grid.momenta, self.products.k_z
        average = self.interaction.angle_average(k[:, None], k, k_z[:, None, None])
        # The kernel has a kink at k = k′. Its diagonal is set so that the grid integrates a
        # uniform density exactly, which takes out the leading error.
        areas = self.grid.areas
        missing = self.interaction.disc_integral(k, k_z[:, None], self.grid.limit) - average @ areas
        average[:, np.arange(len(k)), np.arange(len(k))] += missing / areas
        return separated(self.interaction, self.products, average, 2 * k[-1])

    @cached_property
    def direct(self) -> Array | None:
        """−U_ab;cd(0), shape (a, b, c, d). None if a uniform sheet has no field, as for dipoles."""
        products = self.products
        at_rest = self.interaction.kernel(np.zeros(1), products.k_z)
        if np.abs(at_rest).max() < 1e-12:
            return None
        values, signs = products.orbitals, (-1) ** np.arange(self.well.subbands)
        parities = np.outer(signs, signs) == np.array([1, -1])[:, None, None]
        pairs = np.einsum("sja,sjb,sab->sjab", values, values, parities)
        between = -products.between_points(at_rest)
        return np.asarray(np.einsum("sjab,sjl,slcd->abcd", pairs, between, pairs, optimize=True))

    def self_energy(self, density: Array) -> Array:
        """Σ_ab(k) = ∫d²k′/(2π)² Σ_cd U_ac;db(k − k′)·ρ_cd(k′), the paper's Eq. (17).

        Both are on the nodes, with shape (k, a, b). The integral is Nyström's rule on them.
        """
        return self._field(self.kernel, density)

    def of_symmetric(self, density: Array) -> Array:
        """The same, more quickly, for ρ_cd = ρ_dc."""
        if self.well.subbands**2 > _PAIRS_PER_POINT * self.products.orbitals.shape[1]:
            return self.self_energy(density)
        return self._separable.field(density) + self._hartree(density)

    def self_energy_at(self, momenta: Array, density: Array) -> Array:
        """Σ at any momenta, on the grid or far beyond it."""
        source, k_z = self.grid.momenta[:, None], self.products.k_z[:, None, None]
        chunks = []
        for start in range(0, len(momenta), _MOMENTA_AT_ONCE):
            k = momenta[start : start + _MOMENTA_AT_ONCE]
            kernel = self.products.between_points(self.interaction.angle_average(source, k, k_z))
            chunks.append(self._field(kernel, density))
        return np.concatenate(chunks)

    def transition_fields(
        self, orbitals: Array, upper: Indices, lower: Indices, weights: Array, parity: int
    ) -> Array:
        """The fields of the densities Σ_k weights[J, k]·|upper[J], k⟩⟨lower[J], k|, between bands.

        `orbitals` gives the bands, shape (k, orbital, band). All of `upper` share one parity,
        and so do all of `lower`. Of the two non-zero parity blocks, this is the one whose rows
        have the given `parity`: shape (k, row, column, J).
        """
        sigma = (parity + upper[0]) % 2
        bands = self.products.orbitals[sigma] @ orbitals
        nodes, rank, _ = bands.shape
        single = rank >= _MANY_POINTS and self.grid.scale >= _SMALLEST_SCALE
        kernels = self._single_kernel if single else self.kernel
        if single:
            bands, weights = in_single_precision(bands), in_single_precision(weights)
        left = (bands[:, :, upper] * weights.T[:, None]).transpose(1, 0, 2).copy()
        right = bands[:, :, lower].transpose(1, 0, 2).copy()
        to_rows, to_columns = (
            bands[:, :, first::2].swapaxes(1, 2).copy()
            for first in (parity, (sigma + lower[0]) % 2)
        )
        half = np.empty((nodes, rank, to_columns.shape[1], len(upper)), dtype=bands.dtype)
        for j, kernel in enumerate(kernels[sigma]):  # a slab stays in the processor's cache
            np.matmul(to_columns, (kernel @ (left[j] * right)).swapaxes(0, 1), out=half[:, j])
        block: Array = to_rows @ half.reshape(nodes, rank, -1)
        return block.reshape(nodes, -1, *half.shape[2:])

    def _field(self, kernel: Array, density: Array) -> Array:
        field = self._orbital_sum(kernel, density.transpose(1, 2, 0)[:, :, None])
        return np.ascontiguousarray(field[:, :, 0].transpose(2, 0, 1) + self._hartree(density))

    def _hartree(self, density: Array) -> Array | float:
        return 0.0 if self.direct is None else np.tensordot(self.direct, density.sum(axis=0))

    @cached_property
    def _single_kernel(self) -> Array:
        return self._separable.kernel(np.float32)

    @cached_property
    def _orbital_sum(self) -> OrbitalSum:
        return OrbitalSum(self.products, keeps_parity=True)


# Hartree-Fock and the TDHF after it share one kernel, which is too large to keep in a result.
@lru_cache(maxsize=1)
def exchange_on(interaction: Interaction, well: Well, grid: MomentumGrid) -> Exchange:
    """`interaction` between the orbitals of `well` on `grid`."""
    return Exchange(interaction, well, products_in(well, grid.scale**0.5), grid)
