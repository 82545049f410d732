"""The paper's method, written plainly: one Gauss grid, the four-index tensor, dense algebra.

It shares no numerical code with `physics`, so it serves as a baseline and as a check. It needs
T > 0, and a lattice so deep that the bands kept do not tunnel. Trap units throughout.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from scipy.linalg import circulant
from scipy.optimize import brentq
from scipy.special import eval_hermite, expit, roots_legendre

from physics import Gas
from physics.arrays import Array, Indices


@dataclass(frozen=True)
class DenseModes:
    """X and Y on (transition and momentum, mode). `pairs` has the bands of each of those rows."""

    frequencies: Array
    forward: Array
    backward: Array
    amplitudes: Array
    pairs: Indices


class DenseGas:
    """Hartree-Fock on `nodes` momenta, and the TDHF kernel between all same-parity pairs.

    The nodes are shared evenly between the stretches that `breaks` cuts the momenta into.
    """

    def __init__(
        self, gas: Gas, nodes: int = 200, subbands: int = 5, breaks: Sequence[float] = ()
    ) -> None:
        self.gas = gas
        cutoff = gas.width * math.sqrt(4 * math.pi + 14 * gas.temperature)
        edges = np.array([0, *sorted(k for k in breaks if 0 < k < cutoff), cutoff])
        self.k, steps = _gauss(edges, nodes // (len(edges) - 1))
        self.weights = steps * self.k / (2 * math.pi)
        z, self.levels, orbitals, profile = _well(gas.lattice_depth, subbands)
        edges = np.concatenate([[0], np.geomspace(1e-3 * cutoff, 1, 10), np.arange(2, 15)])
        self._k_z, steps = _gauss(edges, 8)
        form = np.einsum("az,cz,zq->qac", orbitals, orbitals, np.exp(1j * np.outer(z, self._k_z)))
        spectra = np.einsum("q,qac,qdb->qabcd", 4 * gas.coupling * steps, form, form.conj()).real
        self._spectra = spectra.reshape(len(steps), subbands**2, -1)
        self._profile = (orbitals * profile) @ orbitals.T
        self._solve_hartree_fock()
        self._build_kernel()

    def bands(self, k: Array) -> Array:
        """The band energies at any momenta."""
        return np.linalg.eigvalsh(self._free(k) + self._self_energy(self._angle_average(k)))

    @property
    def energy(self) -> float:
        """Per particle."""
        band_energy = self.weights @ np.vecdot(self.filling, self.energies)
        return float(band_energy + np.vdot(self.density, self._free(self.k))) / 2 / self.gas.density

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
        drive, squares, total, _, _ = self._diagonalise()
        z = omega[:, None] + 1j * eta * self.gas.energy_unit
        absorption: Array = (1 / (squares - z**2)).imag @ (drive @ total) ** 2 * omega
        return absorption

    def modes(self) -> DenseModes:
        """The same eigenproblem, with its eigenvectors."""
        drive, squares, total, summed, pairs = self._diagonalise()
        total = total / squares**0.25
        difference = summed @ total / np.sqrt(squares)
        forward, backward = (total + difference) / 2, (total - difference) / 2
        return DenseModes(np.sqrt(squares), forward, backward, drive @ total, pairs)

    def _diagonalise(self) -> tuple[Array, Array, Array, Array, Indices]:
        """The drive, ω², √ω·(X + Y), A + B, and the lower and upper band of each row."""
        nodes = len(self.k)
        forward = np.flatnonzero(self.available > 1e-9 * self.available.max())
        reverse = np.array([self._pairs.index((b, a)) for a, b in self._pairs])
        backward = reverse[forward // nodes] * nodes + forward % nodes
        root = np.sqrt(self.available[forward])
        scale = np.outer(root, root)
        resonant = np.diag(self.gaps[forward]) + scale * self.kernel[np.ix_(forward, forward)]
        counter = scale * self.kernel[np.ix_(forward, backward)]
        factor = np.linalg.cholesky(resonant - counter)
        squares, vectors = np.linalg.eigh(factor.T @ (resonant + counter) @ factor)
        drive = root * self.drive[forward] / self.gas.width
        pairs = np.array(self._pairs)[forward // nodes, ::-1]
        return drive, squares, factor @ vectors, resonant + counter, pairs

    def _angle_average(self, k: Array) -> Array:
        """⟨q²/(q² + k_z²)⟩ between `k` and the nodes, shape (k, k′, k_z)."""
        k, k_prime, squared = k[:, None, None], self.k[:, None], self._k_z**2
        return 1 - squared / np.sqrt(
            ((k - k_prime) ** 2 + squared) * ((k + k_prime) ** 2 + squared)
        )

    def _free(self, k: Array) -> Array:
        return np.diag(self.levels) + k[:, None, None] ** 2 / 2 * np.eye(len(self.levels))

    def _self_energy(self, average: Array) -> Array:
        source = np.tensordot(self.density.reshape(len(self.k), -1), self._spectra, (1, 2))
        return np.tensordot(average, source, 2).reshape(len(average), *self.density.shape[1:])

    def _solve_hartree_fock(self) -> None:
        free, average = self._free(self.k), self._angle_average(self.k)
        self_energy = np.zeros_like(free)
        for _ in range(200):
            self.energies, self.vectors = np.linalg.eigh(free + self_energy)
            self.chemical_potential = brentq(self._excess, -100, 100, xtol=1e-15)
            self.filling = self._filling(self.chemical_potential)
            weighted = self.vectors * (self.weights[:, None] * self.filling)[:, None]
            self.density = weighted @ self.vectors.swapaxes(1, 2)
            produced = self._self_energy(average)
            if np.abs(produced - self_energy).max() <= 1e-8 * np.abs(produced).max():
                return
            self_energy += (produced - self_energy) / (1 + self.gas.r_d / 2)
        raise RuntimeError(f"the dense Hartree-Fock loop did not converge for {self.gas}")

    def _build_kernel(self) -> None:
        nodes, count = self.energies.shape
        self._pairs = [(a, b) for a, b in permutations(range(count), 2) if (a - b) % 2 == 0]
        first, second = np.array(self._pairs).T
        states = self.vectors[:, :, None, first] * self.vectors[:, None, :, second]
        states = states.reshape(nodes, count**2, len(first))
        kernel = np.empty((len(first), nodes, len(first), nodes))
        for row, average in enumerate(self._angle_average(self.k)):
            tensor = np.tensordot(average, states[row].T @ self._spectra, 1)
            kernel[:, row] = (tensor @ states).transpose(1, 2, 0)
        self.kernel = kernel.reshape(len(first) * nodes, -1)
        self.drive = (self._profile.ravel() @ states).T.ravel()
        self.gaps = (self.energies[:, first] - self.energies[:, second]).T.ravel()
        self.available = (
            (self.filling[:, second] - self.filling[:, first]).T * self.weights
        ).ravel()

    def _filling(self, chemical_potential: float) -> Array:
        filling: Array = expit((chemical_potential - self.energies) / self.gas.thermal_energy)
        return filling

    def _excess(self, chemical_potential: float) -> float:
        return (
            float(self.weights @ self._filling(chemical_potential).sum(axis=1)) - self.gas.density
        )


def _gauss(edges: Array, nodes: int) -> tuple[Array, Array]:
    """A Gauss rule on each stretch between `edges`."""
    points, weights = roots_legendre(nodes)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (points + 1)).ravel(), (halves * weights).ravel()


def _well(depth: float | None, count: int) -> tuple[Array, Array, Array, Array]:
    """Points z, the levels, the orbitals as unit rows, and the drive's profile."""
    if depth is None:
        z = np.linspace(-12, 12, 481)
        orbitals = np.array([eval_hermite(a, z) * np.exp(-(z**2) / 2) for a in range(count)])
        return z, np.arange(count), orbitals / np.linalg.norm(orbitals, axis=1)[:, None], z**2
    # One periodic cell on a Fourier grid.
    k, points = depth**-0.25, 301
    z = np.pi / k * (np.arange(points) - points // 2) / points
    kinetic = circulant(np.fft.ifft((2 * k * np.fft.fftfreq(points, 1 / points)) ** 2 / 2).real)
    profile = (np.sin(k * z) / k) ** 2
    levels, orbitals = np.linalg.eigh(kinetic + np.diag(profile / 2))
    return z, levels[:count] - levels[0], orbitals[:, :count].T, profile
