"""Tilted dipoles in a harmonic well the plain way: a polar grid, and one dense diagonalisation.

It shares no code with `physics.tilted`. It uses the mirror and the inversion, so its grid covers
one quadrant. Orbital a has the phase iᵃ, which makes every matrix real.
"""

import math
from itertools import combinations, product

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh, expm
from scipy.optimize import brentq
from scipy.special import expit, roots_legendre

from physics import Gas
from physics.arrays import Array

_EMPTY = 1e-6  # a transition with a smaller n_α − n_β is left out


class DenseTiltedGas:
    """Hartree-Fock on `radii` × `angles` nodes, for a gas with T > 0."""

    def __init__(self, gas: Gas, radii: int, angles: int, subbands: int = 5) -> None:
        self.gas, self.count = gas, subbands
        reach = math.sqrt(2 * gas.energy_unit * (4.4 * math.pi + 14 * gas.temperature))
        nodes, weights = roots_legendre(radii)
        k = np.repeat(reach * (nodes + 1) / 2, angles)
        phi = np.tile((np.arange(angles) + 0.5) * math.pi / (2 * angles), radii)
        self.momenta = k * np.exp(1j * phi)
        self.weights = k * np.repeat(weights, angles) * reach / (4 * math.pi * angles)
        index = np.arange(subbands)
        self.odd = ((index + index[:, None]) % 2).ravel()
        self.terms = self._terms(2 * reach)
        self._iterate()

    def absorption(self, omega: Array, eta: float) -> Array:
        """ε̇ for the amplitude drive."""
        gas, count, bands = self.gas, self.count, self.orbitals
        index = np.arange(count)
        ladder = -np.diag(np.sqrt((index[:-2] + 1) * (index[:-2] + 2)) / 2, 2)
        drive = (np.diag(index + 0.5) + ladder + ladder.T).ravel()
        parts = []
        for lower, upper in combinations(range(count), 2):
            filling = self.filling[:, lower] - self.filling[:, upper]
            (nodes,) = np.nonzero(filling > _EMPTY)
            matrices = bands[nodes, :, upper, None] * bands[nodes, None, :, lower]
            matrices *= np.sqrt(filling * self.weights)[nodes, None, None]
            parts.append((nodes, matrices, np.diff(self.bands[nodes][:, [lower, upper]])[:, 0]))
        nodes, matrices, gaps = (np.concatenate(each) for each in zip(*parts, strict=True))
        forward, backward = (x.reshape(len(nodes), -1) for x in (matrices, matrices.swapaxes(1, 2)))
        plus, minus = np.diag(gaps), np.diag(gaps)
        for parity, kernel, orbital in self.terms:
            between = kernel[np.ix_(nodes, nodes)]
            applied = orbital @ forward[:, self.odd == parity].T
            plus += between * ((forward + backward) @ applied)
            minus += between * ((forward - backward) @ applied)
        squares, vectors = eigh(plus, minus, type=3, overwrite_a=True, overwrite_b=True)
        z = omega[:, None] + 1j * eta * gas.energy_unit
        response = 2 * (forward @ drive @ vectors) ** 2 / (z**2 - squares)
        return np.asarray(-omega / 2 * response.sum(axis=1).imag / gas.density)

    def _iterate(self) -> None:
        gas, count = self.gas, self.count
        kinetic = np.abs(self.momenta)[:, None] ** 2 / 2 + np.arange(count)
        field = np.zeros((len(kinetic), count, count))
        for _ in range(200):
            self.bands, self.orbitals = np.linalg.eigh(field + kinetic[:, None] * np.eye(count))
            level = brentq(self._excess, -60 * gas.thermal_energy, self.bands.max(), xtol=1e-14)
            self.chemical_potential = level / gas.energy_unit
            self.filling = expit((level - self.bands) / gas.thermal_energy)
            weighted = self.orbitals * (self.filling * self.weights[:, None])[:, None]
            density = (weighted @ self.orbitals.swapaxes(1, 2)).reshape(len(field), -1)
            found = np.zeros_like(density)
            for parity, kernel, orbital in self.terms:
                found += kernel @ density[:, self.odd == parity] @ orbital.T
            change = found.reshape(field.shape) - field
            if np.abs(change).max() < 1e-7 * np.abs(found).max():
                return
            field += 0.8 * change
        raise RuntimeError("the dense Hartree-Fock did not converge")

    def _excess(self, level: float) -> float:
        filling = expit((level - self.bands) / self.gas.thermal_energy)
        return float(self.weights @ filling.sum(axis=1)) - self.gas.density

    def _terms(self, reach: float) -> list[tuple[int, Array, Array]]:
        """U as a sum of products: the parity of the source, (node, node) and (ab, cd) of that."""
        count, tilt = self.count, math.radians(self.gas.tilt_deg)
        k_z = np.exp(np.arange(-12, 2.6, 0.1))
        # With the phases, exp(i·k_z·z) is a real displacement. A large basis holds its corner.
        ladder = np.diag(np.sqrt(np.arange(1, 200) / 2), 1)
        forms = np.array([expm(each * (ladder.T - ladder))[:count, :count] for each in k_z])
        pairs = np.einsum("zac,zbd->zabcd", forms, forms).reshape(len(k_z), count**2, count**2)
        q = reach * np.linspace(0, 1, 120)[:, None] ** 2
        terms = []
        for odd, shape in enumerate((q**2, q * k_z)):
            own = pairs * ((self.odd + self.odd[:, None]) % 2 == odd)
            table = (
                0.4 * self.gas.coupling * k_z * shape / (q**2 + k_z**2) @ own.reshape(len(k_z), -1)
            )
            left, sizes, right = np.linalg.svd(table, full_matrices=False)
            rank = int((sizes > 1e-5 * sizes[0]).sum())
            radial = CubicSpline(q[:, 0], left[:, :rank] * sizes[:rank])
            kernels = np.zeros((2, len(self.momenta), len(self.momenta), rank))
            for sign, images in product((1, -1), (self.momenta, self.momenta.conj())):
                transfer = self.momenta[:, None] - sign * images
                along = math.sin(tilt) * np.cos(np.angle(transfer))
                factor = -2 * math.cos(tilt) * along if odd else math.cos(tilt) ** 2 - along**2
                values = radial(np.abs(transfer)) * factor[..., None] / 4
                kernels[0] += values
                kernels[1] += sign * values
            for parity, term in product((0, 1), range(rank)):
                orbital = right[term].reshape(count**2, -1)[:, self.odd == parity]
                terms.append((parity, kernels[parity, :, :, term].copy(), orbital))
        return terms
