"""Hartree-Fock and time-dependent Hartree-Fock for quasi-2D fermionic polar molecules."""

import importlib
from typing import TYPE_CHECKING, Any

from physics.collisions.golden_rule import relaxation_rates
from physics.collisions.pairs import pair_collisions
from physics.console import spell_out_on_consoles as _spell_out_on_consoles
from physics.dynamics.evolution import Evolution
from physics.dynamics.evolve import evolve
from physics.equilibrium.phases import collapse_boundary, phase_boundary, phase_diagram
from physics.errors import SolverError, UnstableStateError
from physics.gas import Gas
from physics.results.features import Continuum, Exciton, Lines
from physics.results.ground_state import GroundState
from physics.results.pairs import PairCollisions
from physics.results.response import Response
from physics.solvers import hartree_fock, tdhf
from physics.sweeps import sweep

_spell_out_on_consoles()

if TYPE_CHECKING:
    from physics.lab import (
        SPECIES,
        Experiment,
        Fit,
        JointFit,
        Plan,
        Protocol,
        Pulse,
        Scan,
        Uncertainties,
        find_best,
        fit,
        joint_fit,
        plan,
        protocol,
    )
else:

    def __getattr__(name: str) -> Any:
        # The lab's half of SciPy loads on first use, so that a sweep's workers start sooner.
        if name in __all__:
            return getattr(importlib.import_module("physics.lab"), name)
        raise AttributeError(f"module 'physics' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "SPECIES",
    "Continuum",
    "Evolution",
    "Exciton",
    "Experiment",
    "Fit",
    "Gas",
    "GroundState",
    "JointFit",
    "Lines",
    "PairCollisions",
    "Plan",
    "Protocol",
    "Pulse",
    "Response",
    "Scan",
    "SolverError",
    "Uncertainties",
    "UnstableStateError",
    "collapse_boundary",
    "evolve",
    "find_best",
    "fit",
    "hartree_fock",
    "joint_fit",
    "pair_collisions",
    "phase_boundary",
    "phase_diagram",
    "plan",
    "protocol",
    "relaxation_rates",
    "sweep",
    "tdhf",
]
