"""The lines under the Plan tab's boxes that depend on what is entered."""

import contextlib
import re

from app.views.plan.entries import Entries
from app.views.plan.fields import FIELDS
from physics.advice import RefusalError
from physics.lab import SPECIES
from physics.lab.setup.examples import sources_of
from physics.model.envelopes import PULSE_SHAPES
from physics.parameters import EXPERIMENT

_DEPTHS = {
    "amplitude": "As a share of the well's depth: 0.01 is 1%.",
    "position": "How far the lattice moves, in a⊥.",
}


def hints(entries: Entries) -> dict[str, str]:
    found = {
        "lattice_spacing_nm": "Half the wavelength of a reflected beam.",
        "pulse_depth": _DEPTHS.get(entries["drive"], ""),
        "rotational_state": "|N,m⟩, as it is at zero field.",
        "trap_error": "Of its frequency.",
        **dict.fromkeys(("number_error", "temperature_error", "waist_error"), ""),
        "spacing_error": "0.0005 for a reflected beam, 0.002 if crossed.",
        "depth_jitter": "From shot to shot.",
        "shot_noise": "In the excited fraction.",
        "number": "For a stack, list the layers: 1500, 2000, 1500",
    }
    with contextlib.suppress(RefusalError):  # whose message takes the hint's place
        if isinstance(layers := FIELDS["number"].read("", entries["number"]), tuple):
            found["number"] = f"A stack of {len(layers)}, with {sum(layers):.0f} in all."
    found["radial_hz"] = "For an ellipse, give x and y: 40; 55"
    for name in "radial_hz", "waist_um":
        with contextlib.suppress(RefusalError):
            if isinstance(value := FIELDS[name].read("", entries[name]), tuple):
                found[name] = f"An ellipse: {value[0]:g} along x, and {value[1]:g} along y."
            elif value is not None and re.search(r"\d[, ]\d", entries[name]):
                found[name] = f"Read as {value:g}. For an ellipse, put a semicolon between x and y."
    if preset := SPECIES.get(entries["species"]):
        sources = sources_of(preset)
        for name in "c6_au", "polarisability_ratio":
            row = EXPERIMENT[name]
            found[name] = f"{row.help} Preset: {sources.get(row.label)}"
    if shape := PULSE_SHAPES.get(entries["pulse"]):
        found["pulse"] = f"{shape[0].upper()}{shape[1:]}."
    if entries["well"] == "lattice":
        found["trap_khz"] = "Harmonic, at the bottom of a site."
    return found
