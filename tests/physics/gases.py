"""Solved gases, shared between tests."""

from functools import cache

import physics
from physics.equilibrium.radial import mean_field_of


@cache
def solved(r_d, width, temperature, lattice_depth=None, *, subbands=None, drive="amplitude"):
    gas = physics.Gas(r_d, width, temperature, lattice_depth)
    return physics.tdhf(physics.hartree_fock(gas, subbands=subbands), drive=drive)


def continuum(response, pair):
    return next(found for found in response.continua if found.pair == pair)


def mean_square_position(ground):
    """⟨z²⟩ in a harmonic well, from the ladder operators."""
    density = mean_field_of(ground).density_matrix.sum(axis=0) / ground.gas.density
    diagonal = sum((a + 0.5) * density[a, a] for a in range(len(density)))
    mixed = sum(((a + 1) * (a + 2)) ** 0.5 * density[a, a + 2] for a in range(len(density) - 2))
    return diagonal + mixed
