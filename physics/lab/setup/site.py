"""Lab units to the solver's: one site of the lattice, with its particles and temperature."""

import math
from dataclasses import dataclass, field

from scipy import constants

from physics.advice import refusal
from physics.gas import MAX_R_D, MIN_R_D, MIN_WIDTH, Gas
from physics.lab.setup.dressing import Dressing
from physics.lab.setup.species import DEBYE
from physics.model.interactions.interaction import CORE_PER_C6_ROOT
from physics.model.interactions.shielded import Shield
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
    c6_au: None if no loss is to be computed.
    tilt_khz: what gravity adds from one site to the next; 0 in a level lattice.
    dressing, permanent_debye: those of a dressed molecule. lifetime_ms: a measured one.
    shielded: whether its molecules survive collisions, or their lifetime stands for all loss.
    tilt_deg: the angle of the dipoles from the layer's normal.
    weaker: how to weaken the dipole, in the settings of the experiment; empty if nothing can.
    """

    mass_u: float
    dipole_debye: float
    trap_khz: float
    temperature_nk: float
    lattice_depth: float | None
    c6_au: float | None = None
    tilt_khz: float = 0.0
    dressing: Dressing | None = None
    permanent_debye: float = 0.0
    lifetime_ms: float | None = None
    shielded: bool = False
    tilt_deg: float = 0.0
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
        """m·D²/ħ² with D² = d²/4πε₀. It is negative for dipoles that attract side by side."""
        sign = -1 if self.dressing is not None and self.dressing.c3 < 0 else 1
        return sign * self._length_nm(self.dipole_debye)

    @property
    def shield(self) -> Shield | None:
        """The wall of dressed molecules, (w₀, w₁, w₂) in ħω_trap·a⊥⁶."""
        if self.dressing is None:
            return None
        along, slanted, across = (self._second_order * each for each in self.dressing.wall)
        return along, slanted, across

    @property
    def admixture(self) -> float:
        """The share of other dressed pair states where a thermal pair turns back at the wall."""
        if self.dressing is None or self.shield is None:
            return 0.0
        coupling, wall = self.dipolar_length_nm / self.oscillator_length_nm, abs(self.shield[2])
        energy = 1 + 2 * self.temperature_nk / self.trap_nk
        inverse_cube = (math.sqrt(coupling**2 + 4 * wall * energy) - coupling) / (2 * wall + 1e-300)
        return self.dressing.admixture * self._second_order * self.trap_khz / 1e3 * inverse_cube**2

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
    def strongest_r_d(self) -> float:
        """The solver's limit on r_d, on the side of these dipoles."""
        return MIN_R_D if self.dipolar_length_nm < 0 else MAX_R_D

    @property
    def densest_cm2(self) -> float:
        """The density at which r_d reaches the solver's limit, less a rounding margin."""
        length_cm = max(abs(self.dipolar_length_nm) * 1e-7, 1e-30)
        return (1 - 1e-12) * (self.strongest_r_d / length_cm) ** 2

    @property
    def thinnest_cm2(self) -> float:
        """The density at which the width reaches the solver's limit, plus a rounding margin."""
        return (1 + 1e-12) * (MIN_WIDTH / (self.oscillator_length_nm * 1e-7)) ** 2

    @property
    def r_d_rule(self) -> str:
        limit = self.strongest_r_d
        return f"must be at {'most' if limit > 0 else 'least'} {limit:g}"

    def t_star_nk(self, density_cm2: float) -> float:
        """T* = ħ²n/(2m·k_B)."""
        return 1e9 * _HBAR**2 * density_cm2 * PER_CM2 / (2 * self.mass * _BOLTZMANN)

    def gas(self, density_cm2: float) -> Gas:
        """The uniform gas of this layer at one density."""
        per_nm = math.sqrt(density_cm2 * PER_CM2) * 1e-9
        r_d, width = per_nm * self.dipolar_length_nm, per_nm * self.oscillator_length_nm
        if (excess := r_d / self.strongest_r_d) > 1:
            dipole = limit_text(abs(self.dipole_debye) / math.sqrt(excess), lowest=False)
            raise refusal(
                "too_strong",
                f"the interaction strength r_d {self.r_d_rule}, got {r_d:.3g} from "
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
        return Gas(r_d, width, temperature, self.lattice_depth, tilt_deg=self.tilt_deg)

    @property
    def _second_order(self) -> float:
        """d⁴ of the permanent dipole over one MHz, in ħω_trap·a⊥⁶."""
        coupling = self._length_nm(self.permanent_debye) / self.oscillator_length_nm
        return coupling**2 * self.trap_khz / 1e3

    def _length_nm(self, dipole_debye: float) -> float:
        strength: float = (dipole_debye * DEBYE) ** 2 / (4 * math.pi * constants.epsilon_0)
        return 1e9 * self.mass * strength / _HBAR**2
