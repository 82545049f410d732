"""The inputs of the Plan tab. Their names are the keys of a link.

Each default is what a link means by leaving the key out, and so can never change.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from app.session.fields import Field, box, menu, read_number, written
from app.session.numbers import unreadable
from physics.advice import RefusalError
from physics.lab import SPECIES
from physics.lab.setup.stark import HIGHEST_N, State
from physics.model.envelopes import PULSE_SHAPES
from physics.parameters import EXPERIMENT, PULSE, SCAN, UNCERTAINTIES

MOLECULES = tuple(name for name, each in SPECIES.items() if each.rotational_ghz is not None)
_SHAPES = tuple(PULSE_SHAPES)
_DIPOLES = {"field": "a static field", "microwaves": "microwaves", "value": "a given value"}
_STATES = {f"{n},{m}": (n, m) for n in range(HIGHEST_N + 1) for m in range(-n, n + 1)}
_WELLS = {"lattice": "lattice, in kHz", "depth": "lattice, in recoils", "harmonic": "harmonic"}
_DRIVES = {"amplitude": "modulate the depth", "position": "shake the lattice"}
_LATTICE = ("lattice", "depth")
_SPACING = EXPERIMENT["lattice_spacing_nm"]
_WAVELENGTH = replace(
    _SPACING,
    name="wavelength_nm",
    label="Wavelength",
    low=2 * _SPACING.low,
    high=2 * (_SPACING.high or 0),
    default=2 * (_SPACING.default or 0),
)
_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
# Digits on both sides of a bare comma or space could also be one number, as in 1,5 or 4 000.
_ONE_NUMBER = re.compile(r"[\d.]{1,2}(?:[, ]\d{3})+|\d{3}(?:[, ]\d{3})*[, ]0\d\d(?:[, ]\d{3})*")
_DECIMAL_COMMA = re.compile(r"\d+,\d{1,2}(?:\D.*)?|\d{1,2},\d+\D.*")


def _read_flag(name: str, text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise unreadable("not_a_flag", name, "be true or false", text)
    return _FLAGS[text.lower()]


def switch(label: str, texts: tuple[str, str], default: bool = False, **details: Any) -> Field:
    """A menu for an argument that is true or false. `texts` has the default's first."""
    values = (str(default).lower(), str(not default).lower())
    options = dict(zip(values, texts, strict=True))
    field = menu(label, options, parse=_read_flag, write=lambda x: str(x).lower(), **details)
    return replace(field, default=default)


def _read_layers(name: str, text: str) -> float | tuple[float, ...]:
    """One number, or a list with one for each layer."""
    inside = re.sub(r" ?([*x×·^]) ?", r"\1", " ".join(text.strip(" []()").split()))
    if _ONE_NUMBER.fullmatch(inside) or _DECIMAL_COMMA.fullmatch(inside):
        raise RefusalError(
            "unclear_list",
            [name],
            f"`{name}` is unclear, since {text[:40]!r} may be one number or a list: "
            "write 4000 for one layer, or 1500; 2000; 1500 for a stack",
        )
    words = re.split(r" ?[;,] ?| ", inside.rstrip(",;"))
    numbers = tuple(read_number(EXPERIMENT["number"], name, word) for word in words)
    return numbers if len(numbers) > 1 or "[" in text else numbers[0]


def _write_layers(value: float | tuple[float, ...]) -> str:
    if not isinstance(value, tuple):
        return written(value)
    return ", ".join(map(written, value)) if len(value) > 1 else f"[{written(value)}]"


def _pair(name: str) -> Field:
    """One number, or one along x and one along y. A bare comma marks decimals, as in any box."""
    row = EXPERIMENT[name]

    def read(key: str, text: str) -> float | tuple[float, ...]:
        words = re.split(r";|, ", text.strip(" []()"))
        numbers = tuple(read_number(row, key, word) for word in words)
        if len(numbers) > 2:
            raise unreadable("wrong_shape", key, "be one number, or two as in 40; 55", text)
        return numbers if len(numbers) > 1 else numbers[0]

    def write(value: Any) -> str:
        return "; ".join(map(written, value)) if isinstance(value, tuple) else written(value)

    return replace(box(row, cloud=("trapped",)), parse=read, write=write)


def _read_state(name: str, text: str) -> State:
    key = "".join(text.split()).strip("()[]|>⟩").replace("−", "-")
    if key not in _STATES:
        rule = f"be N,m such as 1,0, with |m| ≤ N ≤ {HIGHEST_N}"
        raise unreadable("not_an_option", name, rule, text)
    return _STATES[key]


def _microwave(name: str, *, more: bool = False) -> Field:
    """It also shows for an atom, so that the Experiment refuses the pair by name."""
    return box(EXPERIMENT[name], more=more, species=tuple(SPECIES), dipole_from=("microwaves",))


def _light(name: str) -> Field:
    return box(EXPERIMENT[name], more=True, species=MOLECULES, dipole_from=("field", "microwaves"))


SECTIONS: Mapping[str, Mapping[str, Field]] = {
    "Particle": {
        "species": menu("Species", (*SPECIES, "custom")),
        "mass_u": box(EXPERIMENT["mass_u"], species=("custom",)),
        "dipole_from": menu("Dipole from", _DIPOLES, needs={"species": tuple(SPECIES)}),
        "field_kv_cm": box(EXPERIMENT["field_kv_cm"], species=MOLECULES, dipole_from=("field",)),
        "rabi_mhz": _microwave("rabi_mhz"),
        "detuning_mhz": _microwave("detuning_mhz"),
        "dipole_debye": box(EXPERIMENT["dipole_debye"], dipole_from=("value",)),
        "rotational_state": menu(
            "Rotational state",
            {key: f"|{key.replace('-', '−')}⟩" for key in _STATES},
            parse=_read_state,
            more=True,
            needs={"species": MOLECULES, "dipole_from": ("field",)},
        ),
        "lab_tilt": box(EXPERIMENT["tilt_deg"], more=True),
        "pi_rabi_mhz": _microwave("pi_rabi_mhz", more=True),
        "pi_detuning_mhz": _microwave("pi_detuning_mhz", more=True),
        "lifetime_ms": box(EXPERIMENT["lifetime_ms"], more=True),
        "c6_au": box(
            EXPERIMENT["c6_au"],
            more=True,
            species=(*MOLECULES, "custom"),
            dipole_from=("field", "value"),
        ),
    },
    "Confinement": {
        "trap_khz": box(EXPERIMENT["trap_khz"], well=("lattice", "harmonic")),
        "lab_depth": box(EXPERIMENT["lattice_depth"], well=("depth",)),
        "wavelength_nm": box(_WAVELENGTH, more=True, well=_LATTICE),
        "lattice_spacing_nm": box(_SPACING, well=_LATTICE),
        "vertical": switch("Direction", ("level", "vertical"), needs={"well": _LATTICE}),
        "waist_um": _pair("waist_um"),
        "well": menu("Well", _WELLS, more=True),
        "levitation": box(EXPERIMENT["levitation"], more=True, well=_LATTICE, vertical=("true",)),
        "calibrated_at_kv_cm": _light("calibrated_at_kv_cm"),
        "polarisation_deg": _light("polarisation_deg"),
        "polarisability_ratio": _light("polarisability_ratio"),
    },
    "Gas": {
        "density_cm2": box(EXPERIMENT["density_cm2"], cloud=("uniform",)),
        "number": replace(
            box(EXPERIMENT["number"], cloud=("trapped",)), parse=_read_layers, write=_write_layers
        ),
        "radial_hz": _pair("radial_hz"),
        "temperature_nk": box(EXPERIMENT["temperature_nk"]),
        "cloud": menu("Profile", {"uniform": "uniform", "trapped": "trapped cloud"}, more=True),
    },
    "Pulse and scan": {
        "pulse": menu("Pulse", {"auto": "choose for me", **{s: s for s in _SHAPES}}),
        "duration_ms": box(PULSE["duration_ms"], pulse=_SHAPES),
        "ramp_ms": box(PULSE["ramp_ms"], pulse=("ramp",)),
        "pulse_depth": box(PULSE["depth"], pulse=_SHAPES),
        "drive": menu("Drive", _DRIVES, more=True),
        "excited_fraction": box(SCAN["excited_fraction"], more=True),
        "scan_points": box(SCAN["points"], more=True),
        "repeats": box(SCAN["repeats"], more=True),
        "shuffle": switch("Order", ("rising", "shuffled"), more=True),
        "correlations": switch("Interactions", ("exact pairs", "mean field"), True, more=True),
        "linear": switch("Response", ("saturating", "linear"), more=True),
    },
}
# These have a form of their own, beside the protocol that they decide.
ERRORS = {
    **{x: box(UNCERTAINTIES[x]) for x in ("shot_noise", "spacing_error", *UNCERTAINTIES)},
    "waist_error": box(UNCERTAINTIES["waist_error"], cloud=("trapped",)),
}
FIELDS = {name: each for section in (*SECTIONS.values(), ERRORS) for name, each in section.items()}
# Explore has a lattice_depth and a tilt_deg in the link, so a few fields have names of their own.
ARGUMENTS = {name: each.row.name if each.row else name for name, each in FIELDS.items()}
ARGUMENTS["pulse"] = "shape"
NAMES = {argument: name for name, argument in ARGUMENTS.items()}
