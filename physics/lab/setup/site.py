"""Lab units to the solver's: one layer of given particles, trap and temperature."""

import math
from dataclasses import dataclass

from scipy import constants

from physics.gas import MAX_R_D, MIN_WIDTH, Gas
from physics.lab.setup.species import DEBYE

PER_CM2 = 1e4  # in m⁻²
_PLANCK: float = constants.h
_HBAR: float = constants.hbar
_BOLTZMANN: float = constants.k
_ATOMIC_MASS: float = constants.atomic_mass


def recoil_khz(mass_u: float, lattice_spacing_nm: float) -> float:
    """E_R/h = h/(8·m·spacing²)."""
    mass = mass_u * _ATOMIC_MASS
    return _PLANCK / (8 * mass * (lattice_spacing_nm * 1e-9) ** 2) / 1e3


@dataclass(frozen=True)
class Layer:
    """Everything that is the same across a cloud, so that a density completes a `Gas`."""

    mass_u: float
    dipole_debye: float
    trap_khz: float
    temperature_nk: float
    lattice_depth: float | None

    @property
    def mass(self) -> float:
        """In kg."""
        return self.mass_u * _ATOMIC_MASS

    @property
    def oscillator_length_nm(self) -> float:
        """a⊥ = √(ħ/mω_trap)."""
        return 1e9 * math.sqrt(_HBAR / (self.mass * 2e3 * math.pi * self.trap_khz))

    @property
    def dipolar_length_nm(self) -> float:
        """m·D²/ħ² with D² = d²/4πε₀."""
        strength: float = (self.dipole_debye * DEBYE) ** 2 / (4 * math.pi * constants.epsilon_0)
        return 1e9 * self.mass * strength / _HBAR**2

    @property
    def trap_nk(self) -> float:
        """ħω_trap/k_B."""
        return _PLANCK * self.trap_khz * 1e12 / _BOLTZMANN

    @property
    def densest_cm2(self) -> float:
        """The density at which r_d reaches the solver's limit, less a rounding margin."""
        length_cm = max(self.dipolar_length_nm * 1e-7, 1e-30)
        return (1 - 1e-12) * (MAX_R_D / length_cm) ** 2

    @property
    def thinnest_cm2(self) -> float:
        """The density at which the width reaches the solver's limit, plus a rounding margin."""
        return (1 + 1e-12) * (MIN_WIDTH / (self.oscillator_length_nm * 1e-7)) ** 2

    def t_star_nk(self, density_cm2: float) -> float:
        """T* = ħ²n/(2m·k_B)."""
        return 1e9 * _HBAR**2 * density_cm2 * PER_CM2 / (2 * self.mass * _BOLTZMANN)

    def gas(self, density_cm2: float) -> Gas:
        """The uniform gas of this layer at one density."""
        per_nm = math.sqrt(density_cm2 * PER_CM2) * 1e-9
        r_d, width = per_nm * self.dipolar_length_nm, per_nm * self.oscillator_length_nm
        if r_d > MAX_R_D:
            raise ValueError(
                f"r_d must be at most {MAX_R_D:g}, got {r_d:.3g} from {self.dipole_debye:.3g} D "
                f"at {density_cm2:.3g} cm⁻²: lower field_kv_cm, dipole_debye or density_cm2"
            )
        if width < MIN_WIDTH:
            raise ValueError(
                f"√n·a⊥ must be at least {MIN_WIDTH:g}, got {width:.3g} at {density_cm2:.3g} "
                "cm⁻²: raise density_cm2 (particles per cm², such as 4e8) or number"
            )
        temperature = self.temperature_nk / self.t_star_nk(density_cm2)
        return Gas(r_d, width, temperature, self.lattice_depth)
