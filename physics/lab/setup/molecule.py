"""What the fields make of a particle: its dipole, its wall and how it is aligned."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from physics.lab.setup.dressing import Dressing, dressed
from physics.lab.setup.species import Species
from physics.lab.setup.stark import GROUND, Crossing, State, nearest_crossing, rotor_in_field

MICROWAVES = ("rabi_mhz", "detuning_mhz", "pi_rabi_mhz", "pi_detuning_mhz")
_DIPOLE_SETTINGS = ("dipole_debye", "field_kv_cm", "pi_rabi_mhz", "detuning_mhz")


@dataclass(frozen=True)
class Molecule:
    """dipole_debye: in the lab frame, along the field. That of a dressed molecule is √|c₃|·d.

    alignment: ⟨P₂(cos θ)⟩ of its axis.
    crossing: a shielding resonance of its state near its static field.
    """

    dipole_debye: float
    alignment: float = 0.0
    dressing: Dressing | None = None
    crossing: Crossing | None = None

    @property
    def shielded(self) -> bool:
        return bool(self.dressing or self.crossing)


def molecule_of(given: Mapping[str, Any], preset: Species | None) -> Molecule:
    """`given` are the inputs of an experiment, already checked to go together."""
    if preset is None or "dipole_debye" in given:
        return Molecule(given["dipole_debye"])
    if preset.rotational_ghz is None:
        return Molecule(preset.dipole_debye)
    if "rabi_mhz" in given:
        dressing = dressed(*(given.get(name, 0.0) for name in MICROWAVES))
        dipole = preset.dipole_debye * math.sqrt(abs(dressing.c3))
        return Molecule(dipole, dressing.alignment, dressing)
    return in_static_field(preset, given["field_kv_cm"], given.get("rotational_state", GROUND))


def in_static_field(preset: Species, field_kv_cm: float, state: State) -> Molecule:
    assert preset.rotational_ghz is not None
    arguments = preset.dipole_debye, preset.rotational_ghz, field_kv_cm, state
    rotor = rotor_in_field(*arguments)
    dipole = preset.dipole_debye * rotor.orientation
    return Molecule(dipole, rotor.alignment, crossing=nearest_crossing(*arguments))


def dipole_setting_of(given: Mapping[str, Any]) -> str | None:
    """The input that tunes the dipole; None for an atom's own moment."""
    present = {name for name, value in given.items() if value is not None}
    if not given.get("pi_rabi_mhz"):  # a field that is off cannot be lowered
        present -= {"pi_rabi_mhz"}
    return next((name for name in _DIPOLE_SETTINGS if name in present), None)


def to_change_dipole(given: Mapping[str, Any], preset: Species | None, *, weaken: bool) -> str:
    """Such as "lower `field_kv_cm`", or "" for an atom. Not every dipole grows with its field."""
    if (name := dipole_setting_of(given)) is None:
        return ""
    nudged = {**given, name: given[name] + 1e-3 * max(abs(given[name]), 1e-3)}
    now, then = (abs(molecule_of(each, preset).dipole_debye) for each in (given, nudged))
    return f"{'lower' if (then > now) == weaken else 'raise'} `{name}`"
