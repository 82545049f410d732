"""Which inputs of an experiment go together. Each complaint names the inputs."""

from collections.abc import Iterator, Mapping
from typing import Any

from physics.advice import refusal
from physics.lab.setup.molecule import MICROWAVES
from physics.lab.setup.species import Species

Inputs = Mapping[str, Any]

_POLARISABILITY = ("polarisation_deg", "calibrated_at_kv_cm", "polarisability_ratio")
# The second input means nothing without the first.
_NEEDS = (
    ("lattice_spacing_nm", "lattice_depth"),
    ("lattice_spacing_nm", "vertical"),
    ("vertical", "levitation"),
    ("radial_hz", "number"),
    ("rabi_mhz", "detuning_mhz"),
    ("detuning_mhz", "rabi_mhz"),
    ("rabi_mhz", "pi_rabi_mhz"),
    ("pi_rabi_mhz", "pi_detuning_mhz"),
    ("pi_detuning_mhz", "pi_rabi_mhz"),
)
_CLASHES = (
    ("field_kv_cm", "rabi_mhz", "dressing is modelled at zero static field"),
    ("rotational_state", "rabi_mhz", "dressed molecules are in the highest dressed state"),
    ("tilt_deg", "rabi_mhz", "dressing is modelled about the layer's normal alone"),
    ("c6_au", "rabi_mhz", "the wall keeps dressed molecules from short range"),
    ("c6_au", "lifetime_ms", "the measured lifetime replaces the computed loss"),
)


def check_combination(given: Inputs, preset: Species | None) -> None:
    """Refuse all that is missing from `given`, or too much in it."""
    problems = [
        *(_exactly_one(given, "species", "mass_u") or _particle(given, preset)),
        *_exactly_one(given, "trap_khz", "lattice_depth"),
        *_exactly_one(given, "density_cm2", "number"),
        *(f"`{a}` is missing: `{b}` needs it" for a, b in _NEEDS if b in given and a not in given),
        *(
            f"`{name}` describes a cloud: give it with `number`, not `density_cm2`"
            for name in ("radial_hz", "waist_um")
            if name in given and "number" not in given
        ),
        *["`temperature_nk` is missing"] * ("temperature_nk" not in given),
        *_polarisability(given, preset),
        *(
            f"`{a}` and `{b}` do not go together: {why}"
            for a, b, why in _CLASHES
            if given.get(a) and b in given
        ),
    ]
    if problems:
        raise refusal("combination", "; ".join(problems))


def _exactly_one(given: Inputs, first: str, second: str) -> list[str]:
    if first in given and second in given:
        return [f"give `{first}` or `{second}`, not both: got {given[first]} and {given[second]}"]
    return [] if first in given or second in given else [f"`{first}` or `{second}` is missing"]


def _particle(given: Inputs, preset: Species | None) -> Iterator[str]:
    of_rotor = [name for name in ("rotational_state", *MICROWAVES) if name in given]
    if of_rotor and preset is None:
        yield f"`{of_rotor[0]}` needs the `species` of a molecule, and not `mass_u`"
    elif of_rotor and preset is not None and preset.rotational_ghz is None:
        yield f"`{of_rotor[0]}` needs a molecule, but the `species` {preset.name} is an atom"
    elif of_rotor and "dipole_debye" in given:
        yield f"give `{of_rotor[0]}` or `dipole_debye`, not both: each sets the dipole"
    elif any(name in given for name in MICROWAVES):
        return
    elif preset is None:
        if "field_kv_cm" in given:
            yield "`field_kv_cm` needs a species: with `mass_u` give the induced `dipole_debye`"
        elif "dipole_debye" not in given:
            yield "`dipole_debye` is missing: `mass_u` needs it"
    elif preset.rotational_ghz is None:
        if "field_kv_cm" in given:
            yield f"`field_kv_cm` does not apply to {preset.name}, whose dipole is magnetic"
        if "c6_au" in given:
            yield f"`c6_au` does not apply to {preset.name}, which is not lost in collisions"
    else:
        yield from _exactly_one(given, "field_kv_cm", "dipole_debye")
        if given.get("dipole_debye", 0) > preset.dipole_debye:
            yield (
                f"`dipole_debye` must be at most the permanent dipole of {preset.name}, "
                f"{preset.dipole_debye:g}, got {given['dipole_debye']:g}"
            )


def _polarisability(given: Inputs, preset: Species | None) -> Iterator[str]:
    named = " and ".join(f"`{name}`" for name in _POLARISABILITY if name in given)
    if not named:
        return
    if (
        preset is None
        or preset.rotational_ghz is None
        or not given.keys() & {"field_kv_cm", "rabi_mhz"}
    ):
        yield f"{named} can only be given for a molecule's species with its `field_kv_cm`"
    elif "polarisation_deg" not in given:
        yield f"`polarisation_deg` is missing: {named} cannot do without it"
    elif preset.polarisability is None and "polarisability_ratio" not in given:
        yield (
            f"{named} cannot be used without polarisabilities, and {preset.name} has no sourced "
            "ones: give `polarisability_ratio`, which is α∥/α⊥ at your wavelength"
        )
    elif given.get("polarisability_ratio") == -2:
        yield "`polarisability_ratio` must not be -2, where the light traps nothing at zero field"
