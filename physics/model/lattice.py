"""Bloch bands and Wannier functions of V = s·E_R·sin²(kz), in oscillator units."""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal, eigvalsh_tridiagonal, lapack

from physics.arrays import Array

# Cells over which a Wannier function is followed when its band tunnels.
_SUPERCELL = 16
# A band narrower than this, in ħω_trap, lives in one cell.
_FLAT_BAND = 1e-7
_SMALL_MATRIX = 100


def wavenumber(depth: float) -> float:
    """k·a⊥."""
    return float(depth**-0.25)


def barrier(depth: float) -> float:
    """The top of the potential above its bottom, in ħω_trap."""
    return math.sqrt(depth) / 2


@lru_cache(maxsize=32)
def bands(depth: float, count: int) -> tuple[Array, Array]:
    """Centres, from the bottom of the potential, and full widths of the lowest bands.

    A centre is the mean over the Brillouin zone, which is the energy of the Wannier function.
    """
    at_zero, at_boundary = (_energies(depth, count, q) for q in (0.0, 1.0))
    widths = np.abs(at_boundary - at_zero)
    if widths.max() < _FLAT_BAND:
        return (at_zero + at_boundary) / 2, widths
    samples = [_energies(depth, count, q) for q in _quasi_momenta(_SUPERCELL)]
    return np.mean(samples, axis=0), widths


def wannier_functions(depth: float, count: int) -> tuple[Array, Array]:
    """Midpoints z > 0 of a uniform grid, and the functions on it: shape (len(z), count).

    Each Bloch function is given a positive value (even bands) or slope (odd bands) at z = 0,
    which makes the Wannier function real, of definite parity and as compact as it can be.
    """
    centres, widths = bands(depth, count)
    cell = math.pi / wavenumber(depth)
    if widths.max() < _FLAT_BAND:
        cells, reach = 2, min(cell / 2, 1.4 * math.sqrt(2 * count) + 6)
    else:
        cells, reach = _SUPERCELL, _SUPERCELL * cell / 2
    points = math.ceil(reach * 2 * (math.sqrt(2 * centres[-1]) + 4) / math.pi)
    z = (np.arange(points) + 0.5) * reach / points
    orbitals = np.zeros((points, count))
    waves = np.exp(1j * np.outer(z, _hamiltonian(depth, count, 0.0)[0]))
    for quasi_momentum in _quasi_momenta(cells):
        _, momenta, states = bloch_states(depth, count, quasi_momentum)
        even, odd = states[:, 0::2], states[:, 1::2]
        bloch = np.exp(1j * wavenumber(depth) * quasi_momentum * z)[:, None] * (waves @ states)
        orbitals[:, 0::2] += bloch.real[:, 0::2] * np.sign(even.sum(axis=0))
        orbitals[:, 1::2] += bloch.imag[:, 1::2] * np.sign(momenta @ odd)
    return z, orbitals / np.sqrt(4 * z[0] * (orbitals**2).sum(axis=0))


def _quasi_momenta(cells: int) -> Array:
    return np.arange(1.0, cells, 2) / cells


def bloch_states(depth: float, count: int, quasi_momentum: float) -> tuple[Array, Array, Array]:
    """Energies, plane-wave momenta and amplitudes at a quasi-momentum given in units of k."""
    momenta, *matrix = _hamiltonian(depth, count, quasi_momentum)
    energies, states = eigh_tridiagonal(*matrix, **_lowest(count, len(momenta)))
    return energies[:count], momenta, states[:, :count]


def _energies(depth: float, count: int, quasi_momentum: float) -> Array:
    momenta, *matrix = _hamiltonian(depth, count, quasi_momentum)
    if lowest := _lowest(count, len(momenta)):
        return np.asarray(eigvalsh_tridiagonal(*matrix, **lowest))
    return np.asarray(lapack.dsterf(*matrix)[0][:count])


def _lowest(count: int, size: int) -> dict[str, object]:
    """It is quicker to solve a small matrix whole than to single out its lowest states."""
    return {} if size < _SMALL_MATRIX else {"select": "i", "select_range": (0, count - 1)}


def _hamiltonian(depth: float, count: int, quasi_momentum: float) -> tuple[Array, Array, Array]:
    """The plane waves that `count` bands need, and the diagonal and the coupling between them."""
    k = wavenumber(depth)
    reach = math.ceil(max((math.sqrt(2 * count) + 7) / (2 * k), count / 2) + 6)
    momenta = k * (quasi_momentum + 2.0 * np.arange(-reach, reach + 1))
    height = barrier(depth)
    return momenta, momenta**2 / 2 + height / 2, np.full(2 * reach, -height / 4)
