"""The paper's method, written plainly: one Gauss grid, the full four-index tensor, dense algebra.

It shares no numerical code with `physics`, so it serves as a baseline and as a check.
Harmonic wells at T > 0 only. Trap units throughout.
"""

import math
from itertools import permutations

import numpy as np
from scipy.optimize import brentq
from scipy.special import eval_hermite, expit, roots_legendre

from physics import Gas
from physics.arrays import Array


class DenseGas:
    """Hartree-Fock on `nodes` momenta, and the TDHF kernel between all same-parity pairs."""

    def __init__(self, gas: Gas, nodes: int = 200, subbands: int = 5) -> None:
        self.gas = gas
        cutoff = gas.width * math.sqrt(4 * math.pi + 14 * gas.temperature)
        points, weights = roots_legendre(nodes)
        self.k = cutoff * (points + 1) / 2
        self.weights = cutoff * weights / 2 * self.k / (2 * math.pi)
        z = np.linspace(-12, 12, 481)
        orbitals = np.array([eval_hermite(a, z) * np.exp(-(z**2) / 2) for a in range(subbands)])
        orbitals /= np.linalg.norm(orbitals, axis=1, keepdims=True)
        tensor = self._interaction(z, orbitals)
        self._solve_hartree_fock(tensor, subbands)

        pairs = [(a, b) for a, b in permutations(range(subbands), 2) if (a - b) % 2 == 0]
        self.first, self.second = np.array(pairs).T
        states = self.vectors[:, :, None, self.first] * self.vectors[:, None, :, self.second]
        states = states.reshape(nodes, subbands**2, len(pairs))
        kernel = states.swapaxes(1, 2)[:, None] @ tensor @ states
        self.kernel = kernel.transpose(2, 0, 3, 1).reshape(len(pairs) * nodes, -1)
        self.drive = (((orbitals * z**2) @ orbitals.T).ravel() @ states).T.ravel()
        self.gaps = (self.energies[:, self.first] - self.energies[:, self.second]).T.ravel()
        difference = self.filling[:, self.second] - self.filling[:, self.first]
        self.available = (difference.T * self.weights).ravel()

    def absorption_by_solving(self, omega: Array, eta: float) -> Array:
        """One complex linear solve for the vertex h at each frequency."""
        response = []
        for z in omega + 1j * eta * self.gas.energy_unit:
            polarisation = self.available / (z - self.gaps)
            system = self.kernel * -polarisation
            system.flat[:: len(system) + 1] += 1
            response.append(self.drive * polarisation @ np.linalg.solve(system, self.drive))
        absorption: Array = -omega / 2 * np.imag(response) / self.gas.density
        return absorption

    def absorption_by_diagonalising(self, omega: Array, eta: float) -> Array:
        """One symmetric eigenproblem in ω² over the occupied transitions, for all frequencies."""
        forward = np.flatnonzero(self.available > 1e-9 * self.available.max())
        pairs = list(zip(self.first, self.second, strict=True))
        reverse = np.array([pairs.index((b, a)) for a, b in pairs])
        backward = reverse[forward // len(self.k)] * len(self.k) + forward % len(self.k)
        root = np.sqrt(self.available[forward])
        scale = np.outer(root, root)
        resonant = np.diag(self.gaps[forward]) + scale * self.kernel[np.ix_(forward, forward)]
        counter = scale * self.kernel[np.ix_(forward, backward)]
        factor = np.linalg.cholesky(resonant - counter)
        squares, modes = np.linalg.eigh(factor.T @ (resonant + counter) @ factor)
        strengths = 2 * (root * self.drive[forward] @ factor @ modes) ** 2
        z = omega[:, None] + 1j * eta * self.gas.energy_unit
        absorption: Array = (1 / (squares - z**2)).imag @ strengths * omega / (2 * self.gas.density)
        return absorption

    def _interaction(self, z: Array, orbitals: Array) -> Array:
        """U_ac;db averaged over the angle, shape (k, k′, ab, cd)."""
        points, weights = roots_legendre(8)
        edges = np.concatenate([[0], np.geomspace(1e-3 * self.k[-1], 1, 10), np.arange(2, 15)])
        k_z = (edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2).ravel()
        steps = (np.diff(edges)[:, None] * weights).ravel()
        form = np.einsum("az,cz,zq->qac", orbitals, orbitals, np.exp(1j * np.outer(z, k_z)))
        spectra = np.einsum("q,qac,qdb->qabcd", steps, form, form.conj()).real
        k, k_prime = self.k[:, None, None], self.k[:, None]
        root = np.sqrt(((k - k_prime) ** 2 + k_z**2) * ((k + k_prime) ** 2 + k_z**2))
        tensor: Array = (2 * self.gas.coupling * (1 - k_z**2 / root)) @ spectra.reshape(
            len(k_z), -1
        )
        return tensor.reshape(len(k), len(k), len(orbitals) ** 2, -1)

    def _solve_hartree_fock(self, tensor: Array, subbands: int) -> None:
        free = np.diag(np.arange(subbands)) + self.k[:, None, None] ** 2 / 2 * np.eye(subbands)
        self_energy = np.zeros_like(free)
        for _ in range(200):
            self.energies, self.vectors = np.linalg.eigh(free + self_energy)
            self.chemical_potential = brentq(self._excess, -100, 100, xtol=1e-15)
            self.filling = self._filling(self.chemical_potential)
            weighted = self.vectors * (self.weights[:, None] * self.filling)[:, None]
            density = (weighted @ self.vectors.swapaxes(1, 2)).reshape(len(free), -1, 1)
            produced = (tensor @ density).sum(axis=1).reshape(free.shape)
            if np.abs(produced - self_energy).max() <= 1e-8 * np.abs(produced).max():
                return
            self_energy += (produced - self_energy) / (1 + self.gas.r_d / 2)
        raise RuntimeError(f"the dense Hartree-Fock loop did not converge for {self.gas}")

    def _filling(self, chemical_potential: float) -> Array:
        filling: Array = expit((chemical_potential - self.energies) / self.gas.thermal_energy)
        return filling

    def _excess(self, chemical_potential: float) -> float:
        return (
            float(self.weights @ self._filling(chemical_potential).sum(axis=1)) - self.gas.density
        )
