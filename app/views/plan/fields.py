"""The inputs of the Plan tab. Their names are the keys of a link; they open on a worked case."""

from collections.abc import Mapping
from dataclasses import replace

from app.session.fields import Field, box, menu
from physics.lab import SPECIES
from physics.model.envelopes import PULSE_SHAPES
from physics.parameters import EXPERIMENT, PULSE, SCAN

MOLECULES = tuple(name for name, each in SPECIES.items() if each.rotational_ghz is not None)
_SHAPES = tuple(PULSE_SHAPES)
_DIPOLES = {"field": "the field", "value": "a given value"}
_WELLS = {"lattice": "lattice, in kHz", "depth": "lattice, in recoils", "harmonic": "harmonic"}

SECTIONS: Mapping[str, Mapping[str, Field]] = {
    "Particle": {
        "species": replace(menu("Species", (*SPECIES, "custom")), default="40K87Rb"),
        "mass_u": box(EXPERIMENT["mass_u"], species=("custom",)),
        "dipole_from": menu("Dipole from", _DIPOLES, needs={"species": tuple(SPECIES)}),
        "field_kv_cm": box(EXPERIMENT["field_kv_cm"], species=MOLECULES, dipole_from=("field",)),
        "dipole_debye": box(EXPERIMENT["dipole_debye"], dipole_from=("value",)),
    },
    "Confinement": {
        "well": menu("Well", _WELLS),
        "trap_khz": box(EXPERIMENT["trap_khz"], well=("lattice", "harmonic")),
        "lab_depth": box(EXPERIMENT["lattice_depth"], well=("depth",)),
        "lattice_spacing_nm": box(EXPERIMENT["lattice_spacing_nm"], well=("lattice", "depth")),
    },
    "Gas": {
        "cloud": menu("Profile", {"uniform": "uniform", "trapped": "trapped cloud"}),
        "density_cm2": box(EXPERIMENT["density_cm2"], cloud=("uniform",)),
        "number": box(EXPERIMENT["number"], cloud=("trapped",)),
        "radial_hz": box(EXPERIMENT["radial_hz"], cloud=("trapped",)),
        "temperature_nk": box(EXPERIMENT["temperature_nk"]),
    },
    "Pulse and scan": {
        "pulse": menu("Pulse", {"auto": "choose for me", **{s: s for s in _SHAPES}}),
        "duration_ms": box(PULSE["duration_ms"], pulse=_SHAPES),
        "ramp_ms": box(PULSE["ramp_ms"], pulse=("ramp",)),
        "pulse_depth": box(PULSE["depth"], pulse=_SHAPES),
        "excited_fraction": box(SCAN["excited_fraction"]),
        "scan_points": box(SCAN["points"]),
    },
}
FIELDS = {name: each for section in SECTIONS.values() for name, each in section.items()}
