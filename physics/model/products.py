"""The products of transverse orbitals, between which an interaction of kernel K has the elements

    U_ab;cd(q) = 2∫dk_z K(q, k_z)·F_ab(k_z)·F_cd(k_z)*,   F_ab = ⟨a|exp(i·k_z·z)|b⟩

The paper's 𝒱_ab;cd(q) is a contact term minus U. In one spin state the contact term cancels
between direct and exchange, so it is left out everywhere.

The products φ_a·φ_b of N oscillator orbitals span N even and N − 1 odd functions, and those of
Wannier functions few more. So each product is fixed by its values at that many points:
φ_a(z)·φ_b(z) = Σ_j φ_a(z_j)·φ_b(z_j)·L_j(z). No array with four orbital indices is needed.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import qr, solve_triangular

from physics.arrays import Array, Indices
from physics.model.interactions import Interaction, TiltedDipoles
from physics.model.wells import Well

_RANK_TOLERANCE = 1e-5
# Only bands above a lattice's barrier reach this cap. They spread over many cells, interact
# weakly and are not well described by one well, so they are held less exactly than the rest.
_MAX_RANK = 56
_UNCONFINED_PRIORITY = 0.05
# The density at which the orbitals end, which sets the spacing in k_z.
_FAINTEST = 3e-5
# The step of the trapezoid rule in ln k_z; its error is about exp(−π²/step).
_LOG_STEP = 0.6


@dataclass(frozen=True, eq=False)
class Products:
    """Index σ is the parity of a product, j its point, a an orbital.

    orbitals: φ_a(z_j), shape (σ, j, a).
    form_factors: the cosine (σ = 0) or sine (σ = 1) transform of L_j, shape (σ, j, k_z).
    k_z, weights: a quadrature of ∫dk_z over the whole line, for even integrands.
    """

    orbitals: Array
    form_factors: Array
    k_z: Array
    weights: Array

    def between_points(self, kernel: Array) -> Array:
        """2∫dk_z kernel·L_j(k_z)·L_j′(k_z)*, with k_z as the first axis: shape (σ, j, j′, ...)."""
        factors, flat = self.form_factors, kernel.reshape(len(kernel), -1)
        rank = factors.shape[1]
        values = np.empty((2, rank, rank, flat.shape[1]))
        for j in range(rank):  # it is symmetric in j and j′
            products = 2 * self.weights * factors[:, j, None] * factors[:, : j + 1]
            np.matmul(products, flat, out=values[:, j, : j + 1])
            values[:, :j, j] = values[:, j, :j]
        return values.reshape(2, rank, rank, *kernel.shape[1:])

    def element(self, interaction: Interaction, a: int, b: int, c: int, d: int, q: Array) -> Array:
        """U_ab;cd(q) = 2∫dk_z K·F_ab·F_cd* at unit strength, for a + b + c + d even.

        It takes the place of the paper's Eqs. (4) and (A1) to (A9), for any orbitals.
        """
        parity = (a + b) % 2
        values = self.orbitals[parity].T
        kernel = self.between_points(interaction.kernel(q, self.k_z[:, None]))[parity]
        element: Array = values[a] * values[b] @ (values[c] * values[d] @ kernel)
        return element

    def harmonics(
        self, interaction: TiltedDipoles, a: int, b: int, c: int, d: int, q: Array
    ) -> dict[int, Array]:
        """The same with tilt, as the factors on cos mφ, with φ the direction of q.

        For a + b + c + d odd they are given without their factor i.
        """
        first, second = (
            self.orbitals[sum(pair) % 2][:, pair].prod(axis=1) @ self.form_factors[sum(pair) % 2]
            for pair in ([a, b], [c, d])
        )
        odd = (a + b + c + d) % 2
        weights = 2 * self.weights * first * second * (-1) ** (odd * (c + d))
        kernel = interaction.unit.harmonics(q[:, None], np.zeros(1), self.k_z, 3, odd)
        return {m: values @ weights for (m, n), values in kernel.items() if n == 0}


def products_in(well: Well, momentum: float) -> Products:
    """Those of `well`, for momentum transfers of order `momentum` in 1/a⊥."""
    return _products(well, math.floor(math.log10(min(momentum, 1.0))))


@lru_cache(maxsize=16)
def _products(well: Well, decade: int) -> Products:
    count = well.subbands
    z, orbitals = well.samples
    step = 2 * z[0]
    weighted = orbitals * np.where(np.arange(count) < well.confined, 1, _UNCONFINED_PRIORITY)
    density = (weighted**2).max(axis=1)
    extent = z[density > _FAINTEST * density.max()][-1]
    k_z, weights = _transverse_quadrature(1e-3 * 10.0**decade, math.pi / step, math.pi / extent)
    bases = [_interpolation_basis(weighted, parity) for parity in (0, 1)]
    rank = max(len(points) for points, _ in bases)
    values = np.zeros((2, rank, count))
    form_factors = np.zeros((2, rank, len(k_z)))
    for parity, (points, basis) in enumerate(bases):
        wave = np.sin if parity else np.cos
        values[parity, : len(points)] = orbitals[points]
        form_factors[parity, : len(points)] = 2 * step * basis @ wave(np.outer(z, k_z))
    return Products(values, form_factors, k_z, weights)


def _interpolation_basis(orbitals: Array, parity: int) -> tuple[Indices, Array]:
    """The points z_j and the functions L_j on the grid, from a pivoted QR of the products."""
    first, second = np.triu_indices(orbitals.shape[1])
    chosen = (first + second) % 2 == parity
    if not chosen.any():
        return np.zeros(0, dtype=np.intp), np.zeros((0, len(orbitals)))
    products = (orbitals[:, first[chosen]] * orbitals[:, second[chosen]]).T
    triangle, order = qr(products, mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangle))
    rank = min(int((pivots > _RANK_TOLERANCE * pivots[0]).sum()), _MAX_RANK)
    basis = np.empty((rank, len(orbitals)))
    basis[:, order] = solve_triangular(triangle[:rank, :rank], triangle[:rank])
    return order[:rank], basis


def _transverse_quadrature(smallest: float, largest: float, spacing: float) -> tuple[Array, Array]:
    """Nodes that are geometric near k_z = 0, where the kernel is sharp, and uniform beyond."""
    scale = spacing / _LOG_STEP
    variable = np.arange(math.log(smallest / scale), largest / scale, _LOG_STEP)
    nodes = scale * np.logaddexp(0, variable)
    weights = 2 * spacing / (1 + np.exp(-variable))
    weights[0] /= 1 - math.exp(-_LOG_STEP)  # the first node stands for all those below it
    return nodes, weights
