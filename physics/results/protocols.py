"""What a solver must supply for its solution to become a `GroundState` and a `Response`.

Everything is in trap units, ħ = m = a⊥ = 1, and energies and densities are per unit area.
"""

from typing import NamedTuple, Protocol

from physics.arrays import Array
from physics.model.wells import Well
from physics.results.features import Continuum, Exciton, Lines, Pair


class Convergence(NamedTuple):
    residual: float
    iterations: int


class Energies(NamedTuple):
    total: float
    interaction: float
    pressure: float


class Equilibrium(Protocol):
    """A self-consistent mean field."""

    @property
    def well(self) -> Well: ...

    @property
    def convergence(self) -> Convergence: ...

    @property
    def energies(self) -> Energies: ...

    @property
    def aspect_ratio(self) -> float: ...

    def chemical_potential(self, compression: float = 1.0) -> float:
        """At `compression` times the density, which is close to 1."""

    def band_densities(self) -> Array: ...

    def density_matrix(self) -> Array:
        """In the free orbitals, summed over momenta."""

    def shifts(self, momenta: Array, directions: Array) -> Array:
        """Each band's energy less the free one, shape (momentum, band). Angles are in radians."""

    def density_of_states(self, energies: Array) -> Array:
        """Of the bands that are kept, in units of one free subband."""


class Absorption(Protocol):
    """The linear response to one drive. `Response` says what each member means."""

    @property
    def excitons(self) -> tuple[Exciton, ...]: ...

    @property
    def total_weight(self) -> float: ...

    @property
    def least_damping(self) -> float:
        """`Response.eta_floor` in ω_trap."""

    def continua(self) -> tuple[Continuum, ...]: ...

    def unconfined_weight(self) -> float: ...

    def frequency_error(self, missed_weight: float) -> float: ...

    def spectrum(self, omega: Array, damping: float) -> tuple[Array, dict[Pair, Array]]: ...

    def lines(self, resolution: float) -> Lines: ...

    def wavefunctions(
        self, exciton: Exciton, momenta: Array, direction: float
    ) -> dict[Pair, Array]: ...
