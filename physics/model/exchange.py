"""The exchange field of a density matrix: the only interaction that survives at q = 0.

    Σ_ab(k) = ∫d²k′/(2π)² Σ_cd U_ac;db(k − k′)·ρ_cd(k′)
    U_ac;db(q) = 2D² ∫dk_z q²/(q² + k_z²)·F_ac(k_z)·F_db(k_z)*

At the points z_j of the interaction, the sum over orbitals is an element-wise product. Everything
here is for D² = 1, and a density already holds the integration weight of its node.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from physics.arrays import Array, Indices
from physics.model.interaction import Interaction, angle_average, disc_integral, interaction_in
from physics.model.momentum import MomentumGrid
from physics.model.wells import Well

_MOMENTA_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Exchange:
    """The interaction between the nodes of one grid, for one set of orbitals."""

    well: Well
    interaction: Interaction
    grid: MomentumGrid

    @cached_property
    def kernel(self) -> Array:
        """The angle-averaged interaction, shape (σ, j, j′, k, k′)."""
        k, k_z = self.grid.momenta, self.interaction.k_z
        average = angle_average(k[:, None], k, k_z[:, None, None])
        # The kernel has a kink at k = k′. Its diagonal is set so that the grid integrates a
        # uniform density exactly, which takes out the leading error.
        areas = self.grid.areas
        missing = disc_integral(k, k_z[:, None], self.grid.limit) - average @ areas
        average[:, np.arange(len(k)), np.arange(len(k))] += missing / areas
        return self.interaction.between_points(average)

    def self_energy(self, density: Array) -> Array:
        """Σ on the nodes, from a density matrix on the nodes; both of shape (k, a, b)."""
        return self._to_orbitals(self.kernel @ self._to_points(density))

    def self_energy_at(self, momenta: Array, density: Array) -> Array:
        """Σ at any momenta, on the grid or far beyond it."""
        source, k_z = self._to_points(density), self.interaction.k_z[:, None, None]
        chunks = []
        for start in range(0, len(momenta), _MOMENTA_AT_ONCE):
            k = momenta[start : start + _MOMENTA_AT_ONCE, None]
            kernel = self.interaction.between_points(angle_average(k, self.grid.momenta, k_z))
            chunks.append(self._to_orbitals(kernel @ source))
        return np.concatenate(chunks)

    def transition_fields(
        self, orbitals: Array, upper: Indices, lower: Indices, weights: Array
    ) -> Iterator[tuple[int, int, Array]]:
        """The fields of the densities Σ_k weights[J, k]·|upper[J], k⟩⟨lower[J], k|, between bands.

        `orbitals` gives the bands, shape (k, orbital, band). All of `upper` share one parity,
        and so do all of `lower`. Yields the two non-zero parity blocks, each as the parity of
        its rows, that of its columns, and the block: shape (k, row, column, J).
        """
        nodes, rank = len(orbitals), self.interaction.orbitals.shape[1]
        for parity, kernel in enumerate(self.kernel):
            bands = self.interaction.orbitals[parity] @ orbitals
            left = (bands[:, :, upper] * weights.T[:, None]).transpose(1, 0, 2).copy()
            right = bands[:, :, lower].transpose(1, 0, 2).copy()
            field = np.empty((nodes, rank, rank, len(upper)))
            for j in range(rank):  # a slab at a time stays in the processor's cache
                np.matmul(kernel[j], left[j] * right, out=field[:, j].transpose(1, 0, 2))
            rows, columns = (parity + upper[0]) % 2, (parity + lower[0]) % 2
            half = bands[:, :, rows::2].swapaxes(1, 2).copy() @ field.reshape(nodes, rank, -1)
            half = half.reshape(nodes, -1, rank, len(upper))
            yield rows, columns, bands[:, None, :, columns::2].swapaxes(2, 3).copy() @ half

    def _to_points(self, density: Array) -> Array:
        """ρ(z_j, z_j′) of the even and of the odd orbitals, shape (σ, j, j′, k, parity)."""
        rank = self.interaction.orbitals.shape[1]
        source = np.empty((2, rank, rank, len(density), 2))
        for parity in (0, 1):
            values = self.interaction.orbitals[:, None, :, parity::2]
            block = values @ density[:, parity::2, parity::2] @ values.swapaxes(-1, -2)
            source[..., parity] = block.transpose(0, 2, 3, 1)
        return source

    def _to_orbitals(self, field: Array) -> Array:
        count = self.interaction.orbitals.shape[2]
        matrix = np.zeros((field.shape[3], count, count))
        for product_parity, source_parity in np.ndindex(2, 2):
            block = slice((product_parity + source_parity) % 2, None, 2)
            values = self.interaction.orbitals[product_parity, :, block]
            part = field[product_parity, ..., source_parity].transpose(2, 0, 1).copy()
            matrix[:, block, block] += values.T @ part @ values
        return matrix


# Hartree-Fock and the TDHF after it share one kernel, which is too large to keep in a result.
@lru_cache(maxsize=1)
def exchange_on(well: Well, grid: MomentumGrid) -> Exchange:
    """The interaction of the orbitals of `well` on `grid`."""
    return Exchange(well, interaction_in(well, grid.scale**0.5), grid)
