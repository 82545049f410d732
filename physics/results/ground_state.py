"""The Hartree-Fock state, in the units of the public interface."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from physics.advice import Advice, advice, refusal
from physics.arrays import Array, read_only, stored_bytes
from physics.gas import Gas, lower_r_d
from physics.model.fermi import free_chemical_potential, occupation
from physics.model.interactions import tilted_interaction_of
from physics.results.protocols import Equilibrium
from physics.tables.layouts import GROUND_STATE_TABLE
from physics.tables.tabular import Tabular
from physics.threads import single_threaded
from physics.validation import checked_array

# The interaction energy over the kinetic energy. A thin, cold gas of dipoles has it at r_d = 0.4.
_QUALITATIVE = 1.2838
# T_F/8, in T*: the superfluid stiffness of a plane lets no pairs condense above it.
_PAIRING_TEMPERATURE = 1.6
NOTABLE_UNCONFINED = 1e-3
_MOST_CHORDS = 40
_STEP = 2e-3  # in the density, relative


@dataclass(frozen=True, eq=False, repr=False)
class GroundState(Tabular, layout=GROUND_STATE_TABLE):
    """A converged Hartree-Fock state. Energies count from the bottom of the lowest free subband."""

    gas: Gas
    _solution: Equilibrium

    @property
    def subbands(self) -> int:
        """The number of orbitals kept."""
        return self._solution.well.subbands

    @property
    def residual(self) -> float:
        """The relative change of Σ in the last iteration."""
        return self._solution.convergence.residual

    @property
    def iterations(self) -> int:
        """The number of iterations taken."""
        return self._solution.convergence.iterations

    @property
    def nbytes(self) -> int:
        """The memory held in arrays."""
        return stored_bytes(self)

    @property
    def chemical_potential(self) -> float:
        """μ in k_B·T*."""
        return self._solution.chemical_potential() / self.gas.energy_unit

    @property
    def free_chemical_potential(self) -> float:
        """μ of the same gas without interactions, in k_B·T*."""
        gas = self.gas
        return (
            free_chemical_potential(self.levels, gas.density, gas.thermal_energy) / gas.energy_unit
        )

    @property
    def energy(self) -> float:
        """The energy per particle in k_B·T*."""
        return self._per_particle(self._solution.energies.total)

    @property
    def pressure(self) -> float:
        """The in-plane pressure in n·k_B·T*."""
        return self._per_particle(self._solution.energies.pressure)

    @property
    def aspect_ratio(self) -> float:
        """√(⟨k_x²⟩/⟨k_y²⟩), which a time-of-flight image shows. The dipoles tilt towards x."""
        return self._solution.aspect_ratio

    @cached_property
    def compressibility(self) -> float:
        """n²·κ_T = ∂n/∂μ at fixed T, D and trap, in units of m/2πħ², that of one free subband."""
        with single_threaded():
            below, above = map(self._solution.chemical_potential, (1 - _STEP, 1 + _STEP))
        return 4 * math.pi * _STEP * self.gas.density / (above - below)

    @property
    def populations(self) -> Array:
        """The fraction of the particles in each Hartree-Fock subband."""
        return self._fractions(self._solution.band_densities())

    @property
    def bare_populations(self) -> Array:
        """The fraction of the particles in each free subband."""
        return self._fractions(np.diag(self._solution.density_matrix()))

    @property
    def levels(self) -> Array:
        """The bottoms of the free subbands in ħω_trap."""
        return self._solution.well.levels

    @property
    def tunnelling_widths(self) -> Array:
        """The full width of each Bloch band in ħω_trap; zeros in a harmonic well."""
        return self._solution.well.tunnelling_widths

    @property
    def confined_subbands(self) -> int:
        """How many of the subbands kept lie below the lattice's barrier."""
        return self._solution.well.confined

    @property
    def unconfined_population(self) -> float:
        """The fraction of the particles in subbands above the barrier."""
        return float(self.populations[self.confined_subbands :].sum())

    @property
    def k_max(self) -> float:
        """A momentum, in √n, a little beyond the occupied states."""
        free = max(self.free_chemical_potential, 0) + 5 * self.gas.temperature
        return 1.3 * math.sqrt(free)

    @property
    def warnings(self) -> tuple[Advice, ...]:
        """Where the model is stretched, and what to change."""
        found = []
        total, interaction, _ = self._solution.energies
        if (ratio := abs(interaction) / (total - interaction)) > _QUALITATIVE:
            text = (
                f"The interaction energy is {ratio:.1f} times the kinetic energy, so mean-field "
                f"results are only qualitative. {lower_r_d(self.gas)}, or raise the `width` or the "
                "`temperature`."
            )
            found.append(advice("qualitative", text))
        attracts = interaction < 0 or tilted_interaction_of(self.gas).attracts_pairs
        if attracts and self.gas.temperature < _PAIRING_TEMPERATURE:
            text = (
                "An attractive gas this cold may pair into a superfluid, which Hartree-Fock does "
                f"not describe. It cannot at a `temperature` above {_PAIRING_TEMPERATURE:.1f}."
            )
            found.append(advice("pairing", text))
        if self.unconfined_population > NOTABLE_UNCONFINED:
            text = (
                f"{self.unconfined_population:.1%} of the particles are in bands above the "
                "barrier, which are not confined. Raise the lattice depth or lower the temperature."
            )
            found.append(Advice("unconfined_particles", ["lattice_depth", "temperature"], text))
        return tuple(found)

    def bands(self, k: ArrayLike, direction_deg: ArrayLike = 0.0) -> Array:
        """Band energies in ħω_trap at `k` in √n, shape (len(k), subbands).

        `direction_deg` is the angle of k from x, towards which the dipoles tilt. An array of
        angles broadcasts with `k`.
        """
        momenta, directions = self._momenta(k), _radians(direction_deg)
        try:
            momenta, directions = np.broadcast_arrays(momenta, directions)
        except ValueError:
            raise refusal(
                "wrong_shape",
                f"`direction_deg` must broadcast with `k`, got the shapes {directions.shape} and "
                f"{momenta.shape}",
            ) from None
        with single_threaded():
            shifts = self._solution.shifts(momenta.ravel(), directions.ravel())
        return self.free_bands(k) + shifts.reshape(*momenta.shape, self.subbands)

    def free_bands(self, k: ArrayLike) -> Array:
        """The same without interactions."""
        return self._momenta(k)[..., None] ** 2 / 2 + self.levels

    def occupations(self, k: ArrayLike, direction_deg: ArrayLike = 0.0) -> Array:
        """The occupation of each band, with the arguments and the shape of `bands`."""
        energies = self.bands(k, direction_deg) - self._solution.chemical_potential()
        return occupation(energies, self.gas.thermal_energy)

    def fermi_momenta(self, direction_deg: ArrayLike = 0.0) -> Array:
        """Where each band's occupation falls to half of the highest: k in √n, by direction.

        In a cold gas that is the Fermi surface. The shape is (len(direction_deg), subbands), and a
        band that is nowhere that full has 0.
        """
        directions = np.atleast_1d(checked_array("direction_deg", direction_deg))
        level, thermal = self._solution.chemical_potential(), self.gas.thermal_energy
        bottoms = self.bands(0.0)[0]
        if thermal:  # 1 + exp((ε − μ)/k_B·T) is twice what it is at the bottom
            level += thermal * np.logaddexp(0, math.log(2) + (bottoms.min() - level) / thermal)
        squared = np.zeros((*directions.shape, self.subbands))
        for band in np.flatnonzero(bottoms < level):
            # A band is nearly straight in k², so the chord from its bottom converges fast.
            rise = level - bottoms[band]
            guess = np.full(directions.shape, rise / self.gas.energy_unit)
            for _ in range(_MOST_CHORDS):
                reached = self.bands(np.sqrt(guess), directions)[..., band] - bottoms[band]
                guess *= rise / reached
                if np.abs(reached - rise).max(initial=0) < 1e-9 * rise + 1e-15:
                    break
            squared[..., band] = guess
        return np.sqrt(squared)

    def density_of_states(self, energy: ArrayLike) -> Array:
        """States at `energy` in ħω_trap; each free subband adds 1. Those not kept count as free."""
        energies = checked_array("energy", energy)
        not_kept = np.maximum(self.free_density_of_states(energies) - self.subbands, 0)
        with single_threaded():
            return np.asarray(not_kept + self._solution.density_of_states(energies))

    def free_density_of_states(self, energy: ArrayLike) -> Array:
        """The staircase of the free gas."""
        return self._solution.well.levels_below(checked_array("energy", energy))

    def __repr__(self) -> str:
        filled = ", ".join(f"{share:.4g}" for share in self.populations[:5] if share > 1e-6)
        return (
            f"GroundState of {self.gas}\n"
            f"  μ = {self.chemical_potential:.6f}, E/N = {self.energy:.6f} (k_B·T*)\n"
            f"  lowest populations: {filled}\n"
            f"  {self.subbands} subbands, {self.iterations} iterations, "
            f"residual {self.residual:.0e}"
        )

    def _per_particle(self, energy_per_area: float) -> float:
        return float(energy_per_area) / (self.gas.density * self.gas.energy_unit)

    def _fractions(self, densities: Array) -> Array:
        return read_only(np.maximum(densities, 0) / densities.sum())

    def _momenta(self, k: ArrayLike) -> Array:
        momenta = np.atleast_1d(checked_array("k", k))
        if (np.abs(momenta) > 1e9).any():
            raise refusal(
                "above_limit", f"`k` must be at most 1e9 in size, got {np.abs(momenta).max():g}"
            )
        return momenta * self.gas.width


def _radians(direction_deg: ArrayLike) -> Array:
    return np.asarray(np.radians(checked_array("direction_deg", direction_deg) % 360))


def equilibrium_of(ground: GroundState) -> Equilibrium:
    """The solution in trap units, for the solvers that start from it. It is not public."""
    return ground._solution
