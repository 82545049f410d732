"""The inputs of the Plan tab. Their names are the keys of a link; they open on a worked case."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from physics.lab import SPECIES
from physics.lab.planning.plan import EXCITED_FRACTION, POINTS
from physics.lab.setup.pulses import PULSE_SHAPES


@dataclass(frozen=True)
class Field:
    """A box for a number, or with `options` a menu of value and text.

    needs: the values that menus must have for this field to apply.
    placeholder: what an empty box means, if it may be empty.
    """

    label: str
    default: str
    unit: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    needs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    placeholder: str = ""


MOLECULES = tuple(name for name, each in SPECIES.items() if each.rotational_ghz is not None)
_SHAPED = {"pulse": tuple(PULSE_SHAPES)}
_WELLS = {
    "lattice": "lattice, in kHz",
    "depth": "lattice, in recoils",
    "harmonic": "harmonic",
}

SECTIONS: Mapping[str, Mapping[str, Field]] = {
    "Particle": {
        "species": Field(
            "Species", "40K87Rb", options={**{name: name for name in SPECIES}, "custom": "custom"}
        ),
        "mass_u": Field("Mass", "127", "u", needs={"species": ("custom",)}),
        "dipole_from": Field(
            "Dipole from",
            "field",
            options={"field": "the field", "value": "a given value"},
            needs={"species": tuple(SPECIES)},
        ),
        "field_kv_cm": Field(
            "Electric field", "5", "kV/cm", needs={"species": MOLECULES, "dipole_from": ("field",)}
        ),
        "dipole_debye": Field("Induced dipole", "0.2", "D", needs={"dipole_from": ("value",)}),
    },
    "Confinement": {
        "well": Field("Well", "lattice", options=_WELLS),
        "trap_khz": Field("Trap frequency", "17", "kHz", needs={"well": ("lattice", "harmonic")}),
        "lab_depth": Field("Depth of lattice", "40", "recoils", needs={"well": ("depth",)}),
        "lattice_spacing_nm": Field("Spacing", "540", "nm", needs={"well": ("lattice", "depth")}),
    },
    "Gas": {
        "cloud": Field(
            "Profile", "uniform", options={"uniform": "uniform", "trapped": "trapped cloud"}
        ),
        "density_cm2": Field("Density", "4e8", "cm⁻²", needs={"cloud": ("uniform",)}),
        "number": Field("Number in layer", "4000", needs={"cloud": ("trapped",)}),
        "radial_hz": Field("Radial frequency", "35", "Hz", needs={"cloud": ("trapped",)}),
        "temperature_nk": Field("Temperature", "100", "nK"),
    },
    "Pulse and scan": {
        "pulse": Field(
            "Pulse", "auto", options={"auto": "choose for me", **{s: s for s in PULSE_SHAPES}}
        ),
        "duration_ms": Field("Duration", "5", "ms", needs=_SHAPED),
        "ramp_ms": Field("Each ramp", "1", "ms", needs={"pulse": ("ramp",)}),
        "pulse_depth": Field(
            "Modulation depth", "", "ΔV/V", needs=_SHAPED, placeholder="suggested"
        ),
        "excited_fraction": Field("Excited fraction", str(EXCITED_FRACTION)),
        "scan_points": Field("Scan points", str(POINTS)),
    },
}
FIELDS = {name: each for section in SECTIONS.values() for name, each in section.items()}
