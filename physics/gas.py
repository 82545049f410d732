"""The dimensionless description of a gas."""

from dataclasses import dataclass

from physics.validation import checked_number

MAX_R_D = 2.0
MIN_WIDTH = 1e-4
MAX_SUBBANDS = 48
MIN_LATTICE_DEPTH = 1.0
MAX_LATTICE_DEPTH = 1e12


@dataclass(frozen=True)
class Gas:
    """A uniform quasi-2D gas of identical fermions with dipoles normal to the plane.

    r_d: the interaction strength m·D²·√n/ħ², from 0 to 2.
    width: √n·a⊥, at least 1e-4.
    temperature: T/T* with k_B·T* = ħ²n/2m, at least 0.
    lattice_depth: the depth of the well in recoil energies, or None for a harmonic well.
    """

    r_d: float
    width: float
    temperature: float
    lattice_depth: float | None = None

    def __post_init__(self) -> None:
        checked = {
            "r_d": checked_number("r_d", self.r_d, at_least=0, at_most=MAX_R_D),
            "width": checked_number("width", self.width, at_least=MIN_WIDTH),
            "temperature": checked_number("temperature", self.temperature, at_least=0),
        }
        if self.lattice_depth is not None:
            checked["lattice_depth"] = checked_number(
                "lattice_depth",
                self.lattice_depth,
                at_least=MIN_LATTICE_DEPTH,
                at_most=MAX_LATTICE_DEPTH,
            )
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def density(self) -> float:
        """n in 1/a⊥²."""
        return self.width * self.width

    @property
    def energy_unit(self) -> float:
        """k_B·T* = ħ·(ħn/2m) in ħω_trap: it converts T, η and μ to trap units."""
        return self.density / 2

    @property
    def thermal_energy(self) -> float:
        """k_B·T in ħω_trap."""
        return self.temperature * self.energy_unit

    @property
    def coupling(self) -> float:
        """D² in ħω_trap·a⊥³."""
        return self.r_d / self.width


def check_gas(gas: object) -> None:
    """Raise ValueError unless the argument `gas` is a Gas."""
    if not isinstance(gas, Gas):
        raise ValueError(f"gas must be a Gas, got {gas!r:.80}")
