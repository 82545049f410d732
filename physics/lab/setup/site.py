"""Lab units to the solver's: one site of the lattice, with its particles and temperature."""

import math
from dataclasses import dataclass, field

from scipy import constants

from physics.advice import refusal
from physics.gas import MAX_R_D, MIN_WIDTH, Gas
from physics.lab.setup.species import DEBYE
from physics.model.interactions.interaction import CORE_PER_C6_ROOT
from physics.validation import limit_text

PER_CM2 = 1e4  # in m⁻²
_PLANCK: float = constants.h
_HBAR: float = constants.hbar
_BOLTZMANN: float = constants.k
_ATOMIC_MASS: float = constants.atomic_mass
_GRAVITY: float = constants.g
_C6_UNIT: float = constants.value("Hartree energy") * constants.value("Bohr radius") ** 6


def recoil_khz(mass_u: float, lattice_spacing_nm: float) -> float:
    """E_R/h = h/(8·m·spacing²)."""
    mass = mass_u * _ATOMIC_MASS
    return _PLANCK / (8 * mass * (lattice_spacing_nm * 1e-9) ** 2) / 1e3


def tilt_khz(mass_u: float, lattice_spacing_nm: float) -> float:
    """m·g·spacing/h."""
    return mass_u * _ATOMIC_MASS * _GRAVITY * lattice_spacing_nm * 1e-12 / _PLANCK


@dataclass(frozen=True)
class Site:
    """Everything that is the same across a cloud, so that a density completes a `Gas`.

    trap_khz, lattice_depth: at the field in use, on the axis of the beam.
    c6_au: None if the particles are not lost in collisions, or if it is unknown.
    tilt_khz: what gravity adds from one site to the next; 0 in a level lattice.
    weaker: how to weaken the dipole, in the settings of the experiment; empty if nothing can.
    """

    mass_u: float
    dipole_debye: float
    trap_khz: float
    temperature_nk: float
    lattice_depth: float | None
    c6_au: float | None = None
    tilt_khz: float = 0.0
    weaker: str = field(default="", compare=False)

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
    def core(self) -> float | None:
        """ā/a⊥, with ā the mean scattering length of the van der Waals attraction."""
        if self.c6_au is None:
            return None
        reach = math.pow(self.mass * self.c6_au * _C6_UNIT / _HBAR**2, 0.25)
        return CORE_PER_C6_ROOT * 1e9 * reach / self.oscillator_length_nm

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
            dipole = limit_text(self.dipole_debye * math.sqrt(MAX_R_D / r_d), lowest=False)
            raise refusal(
                "too_strong",
                f"the interaction strength r_d must be at most {MAX_R_D:g}, got {r_d:.3g} from "
                f"{self.dipole_debye:.3g} D at {density_cm2:.3g} cm⁻²: lower `density_cm2` to "
                f"{limit_text(self.densest_cm2, lowest=False)}"
                + f", or {self.weaker} until the dipole is {dipole} D"
                * bool(self.weaker),
            )
        if width < MIN_WIDTH:
            raise refusal(
                "too_dilute",
                f"√n·a⊥ must be at least {MIN_WIDTH:g}, got {width:.3g} at {density_cm2:.3g} "
                "cm⁻²: raise `density_cm2` (particles per cm², such as 4e8) or `number`",
            )
        temperature = self.temperature_nk / self.t_star_nk(density_cm2)
        return Gas(r_d=r_d, width=width, temperature=temperature, lattice_depth=self.lattice_depth)
