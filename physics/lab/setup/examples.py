"""An experiment to start from for each species, and where its numbers come from."""

import re
from typing import Any

from physics.advice import RefusalError
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.species import Species, species_named

TYPICAL = "Field, lattice and cloud start at typical values, which are not from one experiment."
ILLUSTRATIVE = (
    "The fields, lattice, cloud and lifetime are illustrative, and no lab's own. Put in the "
    "lifetime that you have measured."
)

_SPACING_NM = 532  # 1064 nm light, reflected on itself
_KEYS = ("field_kv_cm", "trap_khz", "waist_um", "number", "radial_hz", "temperature_nk")
# Chosen so that band 2 is well confined, subband 1 nearly empty, and the gas outlives the pulse.
_STARTS: dict[str, tuple[float | None, ...]] = {
    "40K87Rb": (5, 20, 350, 5000, 40, 100),
    "23Na40K": (0.8, 45, 500, 3000, 70, 150),
    "40K133Cs": (0.4, 18, 400, 2000, 35, 100),
    "6Li133Cs": (0.4, 20, 400, 1000, 30, 60),
    "161Dy": (None, 20, 300, 6000, 70, 100),
    "167Er": (None, 20, 250, 8000, 50, 100),
}
# The dressed cloud is small because it attracts: a little over twice as many would collapse.
_SHIELDED: dict[str, tuple[str, tuple[float | None, ...], dict[str, Any]]] = {
    "shielded-NaK": (
        "23Na40K",
        (None, 45, 500, 300, 60, 75),
        {"rabi_mhz": 11, "detuning_mhz": 15, "lifetime_ms": 500},
    ),
    "shielded-KRb": (
        "40K87Rb",
        (12.7, 20, 350, 5000, 40, 100),
        {"rotational_state": (1, 0), "lifetime_ms": 5000},
    ),
}
SHIELDED = tuple(_SHIELDED)
EXAMPLES = (*_STARTS, *SHIELDED)


def example(name: str) -> Experiment:
    """An experiment to start from: a trapped cloud in one layer of a vertical lattice.

    The name is "KRb", "NaK", "KCs", "LiCs", "Dy" or "Er", with or without the mass numbers, or
    "shielded-NaK" or "shielded-KRb". The settings are typical, and no lab's own. Change any of them
    with `dataclasses.replace`.

    >>> example("shielded-NaK").rabi_mhz
    11.0
    """
    return example_for(example_named(name))


def example_named(text: str) -> str:
    """The preset that `text` names, in either case and with or without its mass numbers."""
    for name in EXAMPLES:
        if str(text).lower() in (name.lower(), re.sub(r"\d", "", name).lower()):
            return name
    text = f"an example must be one of {', '.join(EXAMPLES)}, got {text!r:.60}"
    raise RefusalError("not_an_option", [], text)


def example_for(species: str) -> Experiment:
    """A trapped cloud in one layer of a vertical lattice, for a species or one of `SHIELDED`."""
    if species in SHIELDED:
        name, start, shielding = _SHIELDED[species]
    else:
        name, shielding = species_named(species).name, {}
        start = _STARTS[name]
    values: dict[str, Any] = dict(zip(_KEYS, start, strict=True)) | shielding
    return Experiment(name, lattice_spacing_nm=_SPACING_NM, vertical=True, **values)


def sources_of(preset: Species) -> dict[str, str]:
    """For each constant of a species, its source or that it has none."""
    standing = f" Note that {preset.caveat}." if preset.caveat else ""
    dipole = f"{preset.dipole_debye:g} D. " * (preset.rotational_ghz is not None) + preset.source
    sources = {"Mass": f"{preset.mass_u:.3f} u, from AME2020.", "Dipole": dipole + standing}
    if preset.c6_au is not None:
        sources["C₆"] = f"{preset.c6_au:,.0f} a.u. {preset.c6_source}"
    if preset.polarisability is not None:
        along, across = preset.polarisability
        sources["α∥/α⊥"] = f"{along / across:.3g} at 1064 nm. {preset.polarisability_source}"
    elif preset.rotational_ghz is not None:
        sources["α∥/α⊥"] = "No sourced value: give your own."
    return sources
