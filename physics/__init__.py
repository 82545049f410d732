"""Hartree-Fock and time-dependent Hartree-Fock for quasi-2D fermionic polar molecules."""

from physics.equilibrium.ground_state import GroundState
from physics.equilibrium.hartree_fock import hartree_fock
from physics.equilibrium.phases import phase_boundary, phase_diagram
from physics.errors import SolverError, UnstableStateError
from physics.gas import Gas
from physics.lab import SPECIES, Experiment, Fit, Plan, Pulse, Scan, fit, plan
from physics.response.features import Continuum, Exciton, Lines
from physics.response.relaxation import relaxation_rates
from physics.response.response import Response
from physics.response.tdhf import tdhf
from physics.sweeps import sweep

__all__ = [
    "SPECIES",
    "Continuum",
    "Exciton",
    "Experiment",
    "Fit",
    "Gas",
    "GroundState",
    "Lines",
    "Plan",
    "Pulse",
    "Response",
    "Scan",
    "SolverError",
    "UnstableStateError",
    "fit",
    "hartree_fock",
    "phase_boundary",
    "phase_diagram",
    "plan",
    "relaxation_rates",
    "sweep",
    "tdhf",
]
