"""The occupied states that are followed in time.

Exchange at q = 0 keeps each particle's momentum, so ρ(k, t) = Σ_α n_α(k)·|ψ_αk(t)⟩⟨ψ_αk(t)| with
the occupations of the ground state. ψ is smooth in k, and only n_α is sharp. So each band gets the
Gauss rule of its own measure n_α·d²k, which treats every temperature alike.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from physics.arrays import Array, Indices
from physics.equilibrium.mean_field import MeanField, diagonalise
from physics.model.polynomials import gauss_rule

# A band with less than this share of the particles stays at rest.
_EMPTY_BAND = 1e-8
# These set where the refinement starts. They were fitted to three gases (two warm, one at r_d = 1)
# so that the second pass is converged; `make bench ARGS=dynamics-survey` checks them on others.
_FEWEST_MOMENTA = 6
_MOMENTA_PER_RADIAN = 1.2
_FEWEST_POLYNOMIALS = 4
_MOMENTA_PER_POLYNOMIAL = 8


@dataclass(frozen=True, eq=False)
class States:
    """States m, each one band at one momentum.

    weights: the share of the particles that each stands for.
    gaps: the energy of every band at that momentum above the state's own, shape (m, band).
    orbitals: those bands in the free orbitals, shape (m, orbital, band).
    polynomials: functions of k, orthonormal under `weights`, that hold δΣ; shape (m, p).
    rules: the integral of each over the particles, as a rule on the grid's nodes; shape (p, k).
    """

    bands: Indices
    weights: Array
    gaps: Array
    orbitals: Array
    polynomials: Array
    rules: Array


def momenta_needed(field: MeanField, length: float, refinement: float) -> Indices:
    """For each band, how many momenta resolve the phases that its continua gather in `length`."""
    cells = np.maximum(field.filled_cells(), 0)
    shares = cells.sum(axis=1) / cells.sum()
    shifts = field.grid.on_table(field.shifts)[:, 1:]
    counts = np.zeros(len(shares), dtype=np.intp)
    for band in np.flatnonzero(shares > _EMPTY_BAND):
        gaps = shifts - shifts[band]
        mean = np.average(gaps, axis=1, weights=cells[band])
        spread = math.sqrt(
            np.average((gaps - mean[:, None]) ** 2, axis=1, weights=cells[band]).max()
        )
        needed = _FEWEST_MOMENTA + _MOMENTA_PER_RADIAN * spread * length if spread else 0
        # A rule's error falls exponentially with its size, so a faint band needs a smaller one.
        needed *= 1 - math.log(shares[band]) / math.log(_EMPTY_BAND)
        counts[band] = max(math.ceil(refinement * needed), 1)
    return counts


def polynomials_needed(field: MeanField, momenta: Indices, refinement: float) -> int:
    """How many polynomials in k hold δΣ."""
    needed = math.ceil(refinement * _FEWEST_POLYNOMIALS + momenta.max() / _MOMENTA_PER_POLYNOMIAL)
    return int(min(needed, momenta.sum(), field.grid.size))


def occupied_states(field: MeanField, momenta: Indices, polynomials: int) -> States:
    """`momenta[α]` states in each band α, or one in each filled cell if those are few."""
    grid, cells = field.grid, field.filled_cells()
    edges = grid.coordinate(grid.table)
    middles = (edges[1:] + edges[:-1]) / 2
    nodes, masses, labels = [], [], []
    for band in np.flatnonzero(momenta):
        filled = cells[band] > 1e-14 * cells[band].max()
        rule = middles[filled], cells[band, filled] / cells.sum()
        if 2 * momenta[band] < filled.sum():
            rule = gauss_rule(*rule, momenta[band])
        nodes.append(rule[0])
        masses.append(np.maximum(rule[1], 1e-30))
        labels.append(np.full(len(rule[0]), band))
    coordinate, weights, bands = map(np.concatenate, (nodes, masses, labels))
    interpolation = grid.interpolation(coordinate)
    shifts, orbitals = diagonalise(
        field.well.levels, np.tensordot(interpolation, field.self_energy, 1), parities=2
    )
    energies = field.well.levels + shifts.T
    roots = np.sqrt(weights)[:, None]
    basis = np.linalg.qr(roots * chebvander(coordinate, polynomials - 1)).Q
    return States(
        bands=bands,
        weights=weights,
        gaps=energies - np.take_along_axis(energies, bands[:, None], axis=1),
        orbitals=orbitals,
        polynomials=basis / roots,
        rules=(basis * roots).T @ interpolation,
    )
