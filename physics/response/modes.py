"""The TDHF eigenproblem on the interacting sites of the chains."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from physics.arrays import Array, Indices
from physics.errors import UnstableStateError
from physics.model.exchange import Exchange
from physics.response.chains import Chains

_SITES_AT_ONCE = 48


@dataclass(frozen=True, eq=False)
class Modes:
    """Solutions (X, Y) of [[A, B], [−B, −A]] with Σ(X² − Y²) = 1, each a column.

    amplitudes: how the drive couples to each mode, per particle.
    """

    frequencies: Array
    forward: Array
    backward: Array
    amplitudes: Array

    @property
    def weights(self) -> Array:
        """∫ε̇ dΩ of each mode."""
        return np.pi / 2 * self.frequencies * self.amplitudes**2

    @property
    def total_weight(self) -> float:
        """∫ε̇ dΩ of the whole spectrum, which the tails only redistribute."""
        return float(self.weights.sum())


def exchange_matrices(
    exchange: Exchange, orbitals: Array, chains: Chains, sources: Array
) -> tuple[Array, Array]:
    """A − Δ = ⟨β|Σ[|β′⟩⟨α′|]|α⟩ and B = ⟨α|Σ[|β′⟩⟨α′|]|β⟩, between sites α → β and α′ → β′.

    They are the kernel of the paper's Eqs. (20), (36) and (41) at unit strength, with the opposite
    sign, projected on the sites by Galerkin's method. Both are symmetric, so the field of a site
    is needed only on those before it, which are ordered to involve few bands and parity blocks.
    """
    lower, upper = chains.site_pairs
    resonant, counter = np.zeros((2, len(sources), len(sources)))
    rows = np.zeros(0, dtype=np.intp)
    for batch in _batches(lower, upper):
        rows = np.append(rows, batch)
        bands = orbitals[:, :, : max(upper[rows].max(), lower[rows].max()) + 1]
        for parity in np.unique(np.append(upper[rows], lower[rows]) % 2):
            block = exchange.transition_fields(
                bands, upper[batch], lower[batch], sources[batch], parity
            )
            for matrix, left, right in ((resonant, upper, lower), (counter, lower, upper)):
                own = rows[left[rows] % 2 == parity]
                elements = block[:, left[own] // 2, right[own] // 2].swapaxes(0, 1)
                values = (sources[own, None] @ elements)[:, 0]
                matrix[own[:, None], batch] = matrix[batch, own[:, None]] = values
    if exchange.direct is None:
        return resonant, counter
    densities = np.einsum("sk,kas,kbs->sab", sources, orbitals[..., upper], orbitals[..., lower])
    direct = np.tensordot(np.tensordot(densities, exchange.direct), densities.T)
    return resonant + direct, counter + direct


def _batches(lower: Indices, upper: Indices) -> Iterator[Indices]:
    """Sites of one parity, the commoner one first, by their highest band."""
    order = np.argsort(np.maximum(lower, upper), kind="stable")
    for sites in sorted((order[upper[order] % 2 == p] for p in (0, 1)), key=len, reverse=True):
        if len(sites):
            yield from np.array_split(sites, math.ceil(len(sites) / _SITES_AT_ONCE))


def drive_on_sites(drive: Array, chains: Chains, sources: Array) -> Array:
    """T_n = ∫d²k/(2π)² (n_α − n_β)·p_n(Δ)·T̃_βα(k), from the T̃ of the paper's Eq. (27)."""
    lower, upper = chains.site_pairs
    elements: Array = np.vecdot(sources, drive[:, upper, lower].T)
    return elements


def solve_modes(resonant: Array, counter: Array, drive: Array) -> Modes:
    """(A − B)(A + B)(X + Y) = ω²·(X + Y), the symmetric form of the RPA eigenproblem."""
    plus = resonant + counter
    try:
        squares, vectors = eigh(plus, resonant - counter, type=3, check_finite=False)
    except np.linalg.LinAlgError:
        raise _unstable("A − B") from None
    if squares[0] <= 0:
        raise _unstable("A + B")
    frequencies = np.sqrt(squares)
    total = np.ascontiguousarray(vectors) / np.sqrt(frequencies)
    difference = plus @ total / frequencies
    return Modes(frequencies, (total + difference) / 2, (total - difference) / 2, drive @ total)


def _unstable(matrix: str) -> UnstableStateError:
    return UnstableStateError(
        f"the Hartree-Fock state is unstable ({matrix} is not positive), so it has no linear "
        "response: bring r_d closer to 0"
    )
