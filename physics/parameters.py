"""Every number that a user gives: its name, limits, default, unit, label and help.

The checks of the arguments, the flags, links, sliders, forms, exports and sweeps all read this.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from physics import units
from physics.validation import checked_integer, checked_number


@dataclass(frozen=True)
class Parameter:
    """One row of the table.

    low, high: the limits, both allowed unless `above_low`. None is no limit.
    default: where the flags and the page start.
    unset: what None means, if the parameter may be left out.
    symbol, tex, long_name: its name in a formula, on an axis and in a Dataset.
    stops: round values across the range of interest, for a slider.
    page_high: a tighter upper limit for a page, whose workers are shared.
    """

    name: str
    label: str
    unit: str
    low: float
    high: float | None
    default: float | None
    help: str = ""
    _: KW_ONLY
    above_low: bool = False
    whole: bool = False
    unset: str = ""
    symbol: str = ""
    tex: str = ""
    long_name: str = ""
    stops: tuple[float, ...] = ()
    page_high: float | None = None

    def checked(self, value: object) -> float:
        """Return `value` as a number, or raise ValueError with the name and the rule it breaks."""
        if self.whole and self.high is not None:
            return checked_integer(self.name, value, at_least=int(self.low), at_most=int(self.high))
        low = {"above" if self.above_low else "at_least": self.low}
        return checked_number(self.name, value, **low, at_most=self.high)


def check_fields(instance: object, table: Mapping[str, Parameter], *, optional: bool) -> None:
    """Check and convert the fields of a frozen dataclass. If `optional`, any may be None."""
    for name, parameter in table.items():
        if (value := getattr(instance, name)) is not None or not (optional or parameter.unset):
            object.__setattr__(instance, name, parameter.checked(value))


def given_fields(instance: Any) -> dict[str, Any]:
    """The fields of a dataclass that differ from their defaults."""
    values = ((each, getattr(instance, each.name)) for each in fields(instance))
    return {each.name: value for each, value in values if value != each.default}


def _table(*rows: Parameter) -> Mapping[str, Parameter]:
    return {row.name: row for row in rows}


def _stops(start: float, *stretches: tuple[float, float]) -> tuple[float, ...]:
    """Round values from `start` through stretches of (end, step)."""
    stops = [start]
    for end, step in stretches:
        stops += np.arange(stops[-1] + step, end + step / 2, step).round(6).tolist()
    return tuple(stop + 0.0 for stop in stops)  # without −0.0


# fmt: off
GAS = _table(
    Parameter(
        "r_d", "Interaction", "1", -0.5, 2.0, 0.05,
        "Dipolar over kinetic energy, mD²√n/ħ². Below 0 it attracts.",
        symbol="r_d", tex=r"r_d = m D^2 \sqrt{n}\,/\,\hbar^2", long_name="interaction strength r_d",
        stops=_stops(-0.5, (-0.2, 0.02), (-0.05, 0.005), (0.06, 0.001), (0.3, 0.005), (1.0, 0.01)),
    ),
    Parameter(
        "width", "Width", "1", 1e-4, None, 0.45,
        "Layer thickness over particle spacing. A wider layer fills more subbands.",
        symbol="√n·a⊥", tex=r"\sqrt{n}\,a_\perp", long_name="transverse width √n·a⊥",
        stops=_stops(0.02, (0.6, 0.005)), page_high=2.0,
    ),
    Parameter(
        "temperature", "Temperature", "T*", 0, None, 0.1, "k_B·T* = ħ²n/2m.",
        symbol="T/T*", tex=r"T\,/\,T^*", long_name="temperature T",
        stops=_stops(0.0, (2.0, 0.05), (20.0, 0.2)), page_high=1000.0,
    ),
    Parameter(
        "lattice_depth", "Lattice depth", "E_R", 1.0, 1e12, None,
        "In recoil energies. A shallower well is more anharmonic.", unset="a harmonic well",
        symbol="s", long_name="lattice depth", stops=_stops(20.0, (100.0, 1.0), (400.0, 5.0)),
    ),
)
TILT = Parameter(
    "tilt_deg", "Tilt", "°", 0, 90, 0.0, "Degrees from the layer's normal to the dipoles.",
    symbol="θ", tex=r"\theta\ \ [\mathrm{deg}]", long_name="tilt θ of the dipoles",
    stops=tuple(sorted((*_stops(0.0, (90.0, 1.0)), 54.7))),
)
# Every field of a Gas. Files and links leave out a tilt of 0, so it is not among the rows of GAS.
TILTED_GAS = _table(*GAS.values(), TILT)
ETA = Parameter(
    "eta", "Switching rate", units.RATE, 0, 1e12, 0.01,
    "In ħn/2m. It broadens every line; 0 is the adiabatic limit.",
    symbol="η", long_name="switching rate η", page_high=10.0,
    stops=(0.0, *(float(f"{eta:.2g}") for eta in np.logspace(-4, 0, 81))),
)
# fmt: on
# What sets a spectrum, with the parameters that may be left out at the end.
SPECTRUM = _table(*sorted((*GAS.values(), ETA, TILT), key=lambda row: bool(row.unset)))

# The lab's limits are far wider than any experiment: they catch a wrong unit and keep every
# conversion finite. Its defaults are a worked case with KRb.
# fmt: off
EXPERIMENT = _table(
    Parameter("mass_u", "Mass", "u", 1, 1e4, 127),
    Parameter("field_kv_cm", "Electric field", "kV/cm", 0, 1e3, 5),
    Parameter("dipole_debye", "Induced dipole", "D", 0, 100, 0.2),
    Parameter("trap_khz", "Trap frequency", "kHz", 1e-3, 1e5, 17),
    Parameter("lattice_depth", "Depth of lattice", "recoils", GAS["lattice_depth"].low, 1e10, 40),
    Parameter("lattice_spacing_nm", "Lattice spacing", "nm", 10, 1e9, 540),
    Parameter("density_cm2", "Density", "cm⁻²", 1, 1e14, 4e8),
    Parameter("number", "Number in layer", "", 1, 1e10, 4000),
    Parameter("radial_hz", "Radial frequency", "Hz", 1e-2, 1e6, 35),
    Parameter("temperature_nk", "Temperature", "nK", 0, 1e7, 100),
    Parameter("waist_um", "Beam waist", "µm", 1, 1e7, None, unset="plane waves"),
    Parameter(
        "levitation", "Levitation", "", 0, 1, 0.0,
        "The share of gravity that a field gradient cancels, from 0 to 1.",
    ),
    Parameter(
        "calibrated_at_kv_cm", "Calibrated at", "kV/cm", 0, 1e3, None,
        "The field at which the lattice was calibrated.", unset="the field in use",
    ),
    Parameter(
        "polarisation_deg", "Polarisation", "°", -360, 360, None,
        "The angle between the light's polarisation and the field.", unset="not given",
    ),
    Parameter(
        "polarisability_ratio", "α∥/α⊥", "", -100, 100, None,
        "The polarisability along the molecule over that across it.", unset="the preset",
    ),
    Parameter(
        "c6_au", "C₆", "a.u.", 1, 1e10, None,
        "The van der Waals coefficient, which sets the loss.", unset="the preset",
    ),
    Parameter("rabi_mhz", "Rabi frequency", "MHz", 1e-2, 500, 11, "Ω/2π of the circular field."),
    Parameter(
        "detuning_mhz", "Detuning", "MHz", -500, 500, 30,
        "Δ/2π of the circular field. Blue is positive.",
    ),
    Parameter(
        "pi_rabi_mhz", "Rabi frequency, π", "MHz", 0, 500, None,
        "Of a second field, linear along the layer's normal.", unset="no π field",
    ),
    Parameter(
        "pi_detuning_mhz", "Detuning, π", "MHz", -500, 500, None,
        "Of that second field.", unset="no π field",
    ),
    Parameter(
        "lifetime_ms", "Lifetime", "ms", 1e-3, 1e9, None,
        "The measured 1/e lifetime, in place of the computed loss.", unset="unknown",
    ),
    TILT,
)
# fmt: on
PULSE = _table(
    Parameter("duration_ms", "Duration", "ms", 1e-6, 1e7, 5),
    Parameter("ramp_ms", "Each ramp", "ms", 1e-6, 1e7, 1),
    Parameter("depth", "Modulation depth", "", 1e-12, 1, None, unset="suggested"),
)
SCAN = _table(
    Parameter("excited_fraction", "Excited fraction", "", 1e-9, 1, 0.05),
    Parameter("points", "Scan points", "", 5, 2000, 41, whole=True),
    Parameter("repeats", "Repeats", "", 1, 50, 1, whole=True),
)
# One standard deviation each. Past these limits an error is no longer a small correction.
# fmt: off
UNCERTAINTIES = _table(
    Parameter(
        "shot_noise", "Noise of a shot", "", 1e-6, 1, 0.02,
        "The scatter of the excited fraction that one shot reads.",
    ),
    Parameter("trap_error", "Trap error", "", 0, 0.1, 0.01, "Of its frequency: 0.01 is 1%."),
    Parameter("number_error", "Number error", "", 0, 0.5, 0.1, "Or of the density: 0.1 is 10%."),
    Parameter("temperature_error", "Temperature error", "", 0, 0.5, 0.1, "0.1 is 10%."),
    Parameter("waist_error", "Waist error", "", 0, 0.3, 0.05, "0.05 is 5%."),
    Parameter(
        "spacing_error", "Spacing error", "", 0, 0.05, 0.0005,
        "Of the lattice: 0.0005 is 0.05%, for a reflected beam. Crossed beams have about 0.002.",
    ),
    Parameter(
        "depth_jitter", "Depth jitter", "", 0, 0.05, 0.001,
        "The rms change of the lattice depth from shot to shot: 0.001 is 0.1%.",
    ),
)
# fmt: on
# A pulse of `evolve`, in trap units. No allowed basis holds a well that is moved any further.
MODULATION = _table(
    Parameter("omega", "Frequency", units.FREQUENCY, 0, 100, 1.989, "Ω in ω_trap."),
    Parameter(
        "depth", "Depth", "1", 0, 10, 0.01, "ΔV/V, at most 1; for a shaken well, its reach in a⊥."
    ),
    Parameter("periods", "Duration", "periods", 1e-3, 1e5, 60, "In trap periods."),
    Parameter(
        "ramp_periods",
        "Each ramp",
        "periods",
        0,
        5e4,
        None,
        "In trap periods, for the shape 'ramp'.",
        above_low=True,
        unset="a quarter of the duration",
    ),
)
