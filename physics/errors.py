"""What the solvers raise when valid input has no trustworthy answer."""

from physics.advice import RefusalError


class SolverError(RuntimeError):
    """A solver did not reach a converged result."""


class UnstableStateError(SolverError):
    """The Hartree-Fock state has a growing mode, so it has no linear response."""


class CollapseError(RefusalError, UnstableStateError):
    """The attraction outweighs the pressure of the gas. Its settings are to blame."""
