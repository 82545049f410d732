"""The inputs of the Plan tab. Their names are the keys of a link; they open on a worked case."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from app.session.limits import write_number
from physics.lab import SPECIES
from physics.lab.setup.pulses import PULSE_SHAPES
from physics.parameters import EXPERIMENT, PULSE, SCAN, Parameter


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
    row: Parameter | None = None


def _box(row: Parameter, **needs: tuple[str, ...]) -> Field:
    default = "" if row.default is None else write_number(row.default)
    return Field(row.label, default, row.unit, needs=needs, placeholder=row.unset, row=row)


MOLECULES = tuple(name for name, each in SPECIES.items() if each.rotational_ghz is not None)
_SHAPES = tuple(PULSE_SHAPES)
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
        "mass_u": _box(EXPERIMENT["mass_u"], species=("custom",)),
        "dipole_from": Field(
            "Dipole from",
            "field",
            options={"field": "the field", "value": "a given value"},
            needs={"species": tuple(SPECIES)},
        ),
        "field_kv_cm": _box(EXPERIMENT["field_kv_cm"], species=MOLECULES, dipole_from=("field",)),
        "dipole_debye": _box(EXPERIMENT["dipole_debye"], dipole_from=("value",)),
    },
    "Confinement": {
        "well": Field("Well", "lattice", options=_WELLS),
        "trap_khz": _box(EXPERIMENT["trap_khz"], well=("lattice", "harmonic")),
        "lab_depth": _box(EXPERIMENT["lattice_depth"], well=("depth",)),
        "lattice_spacing_nm": _box(EXPERIMENT["lattice_spacing_nm"], well=("lattice", "depth")),
    },
    "Gas": {
        "cloud": Field(
            "Profile", "uniform", options={"uniform": "uniform", "trapped": "trapped cloud"}
        ),
        "density_cm2": _box(EXPERIMENT["density_cm2"], cloud=("uniform",)),
        "number": _box(EXPERIMENT["number"], cloud=("trapped",)),
        "radial_hz": _box(EXPERIMENT["radial_hz"], cloud=("trapped",)),
        "temperature_nk": _box(EXPERIMENT["temperature_nk"]),
    },
    "Pulse and scan": {
        "pulse": Field(
            "Pulse", "auto", options={"auto": "choose for me", **{s: s for s in PULSE_SHAPES}}
        ),
        "duration_ms": _box(PULSE["duration_ms"], pulse=_SHAPES),
        "ramp_ms": _box(PULSE["ramp_ms"], pulse=("ramp",)),
        "pulse_depth": _box(PULSE["depth"], pulse=_SHAPES),
        "excited_fraction": _box(SCAN["excited_fraction"]),
        "scan_points": _box(SCAN["points"]),
    },
}
FIELDS = {name: each for section in SECTIONS.values() for name, each in section.items()}
