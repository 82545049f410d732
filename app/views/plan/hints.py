"""The lines under the Plan tab's boxes that depend on what is entered."""

import contextlib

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
        "lattice_spacing_nm": "Give either. For beams at an angle, the spacing.",
        "pulse_depth": _DEPTHS.get(entries["drive"], ""),
        "rotational_state": "|N,m⟩, as it is at zero field.",
        "number": "For a stack, list the layers: 1500, 2000, 1500",
    }
    with contextlib.suppress(RefusalError):  # whose message takes the hint's place
        if isinstance(layers := FIELDS["number"].read("", entries["number"]), tuple):
            found["number"] = f"A stack of {len(layers)}, with {sum(layers):.0f} in all."
    if preset := SPECIES.get(entries["species"]):
        sources = sources_of(preset)
        found["species"] = "Starts on typical values. See Sources, below."
        for name in "c6_au", "polarisability_ratio":
            row = EXPERIMENT[name]
            found[name] = f"{row.help} Preset: {sources.get(row.label)}"
    if shape := PULSE_SHAPES.get(entries["pulse"]):
        found["pulse"] = f"{shape[0].upper()}{shape[1:]}."
    if entries["well"] == "lattice":
        found["trap_khz"] = "Harmonic, at the bottom of a site."
    return found
