"""The dimensionless description of a gas."""

from dataclasses import asdict, dataclass, field
from typing import Any, cast

from physics.advice import refusal
from physics.parameters import GAS, TILTED_GAS, check_fields

MIN_R_D = GAS["r_d"].low
MAX_R_D = cast(float, GAS["r_d"].high)
MIN_WIDTH = GAS["width"].low
MAX_SUBBANDS, MAX_TILTED_SUBBANDS = 48, 32


@dataclass(frozen=True)
class Gas:
    """A uniform quasi-2D gas of identical fermions with aligned dipoles.

    r_d: the interaction strength m·D²·√n/ħ², from −0.5 to 2. Below 0 the dipoles attract in the
        plane, as microwave-dressed ones do.
    width: √n·a⊥, at least 1e-4.
    temperature: T/T* with k_B·T* = ħ²n/2m, at least 0.
    lattice_depth: the depth of the well in recoil energies, or None for a harmonic well.
    tilt_deg: the angle of the dipoles from the layer's normal towards x, from 0 to 90.

    >>> Gas(r_d=0.05, width=0.2, temperature=0.1).coupling
    0.25
    """

    r_d: float
    width: float
    temperature: float
    lattice_depth: float | None = None
    tilt_deg: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        check_fields(self, TILTED_GAS, optional=False)

    def __repr__(self) -> str:
        return "Gas(" + ", ".join(f"{key}={value!r}" for key, value in self.inputs.items()) + ")"

    @property
    def inputs(self) -> dict[str, Any]:
        """The arguments that make this gas, without a `tilt_deg` of 0."""
        return {key: value for key, value in asdict(self).items() if value or key != "tilt_deg"}

    @property
    def most_subbands(self) -> int:
        """How many subbands the solver may keep."""
        return MAX_TILTED_SUBBANDS if self.tilt_deg else MAX_SUBBANDS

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


def check_untilted(gas: Gas, what: str) -> None:
    """Refuse a tilted gas for `what`, a calculation that is built for upright dipoles alone."""
    if gas.tilt_deg:
        raise refusal(
            "not_with_tilt",
            f"{what} is not built for tilted dipoles: `tilt_deg` must be 0 for it, "
            f"got {gas.tilt_deg:g}",
        )


def lower_r_d(gas: Gas) -> str:
    """The advice to weaken the interaction, whichever its sign."""
    return "Lower `r_d`" if gas.r_d > 0 else "Bring `r_d` closer to 0"
