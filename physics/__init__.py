"""Hartree-Fock and time-dependent Hartree-Fock for quasi-2D fermionic polar molecules."""

from physics.errors import SolverError, UnstableStateError
from physics.gas import Gas

__all__ = ["Gas", "SolverError", "UnstableStateError"]
