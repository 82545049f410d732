"""The one way from `lab`, the sweeps and the page to a solver, and so the place to choose one."""

from physics.equilibrium.hartree_fock import continued, hartree_fock
from physics.response.tdhf import rough_mean, solve_response, tdhf

__all__ = ["continued", "hartree_fock", "rough_mean", "solve_response", "tdhf"]
