"""A commented experiment file to start from."""

import textwrap

import tomli_w

from app.files.experiment import FORMAT_VERSION
from physics.lab.setup.examples import TYPICAL, example_for, sources_of
from physics.model.envelopes import PULSE_SHAPES
from physics.parameters import EXPERIMENT

_NOTES = {
    "field_kv_cm": "or the induced dipole_debye",
    "trap_khz": "harmonic, at the bottom of a site; or lattice_depth, in recoils",
    "lattice_spacing_nm": "half the wavelength, for a beam reflected on itself",
    "vertical": "false for a level lattice",
    "number": "in the layer; for a stack, a list such as [1500, 2000, 1500]",
    "radial_hz": "with the lattice on",
    "waist_um": "the 1/e² radius of the beams; leave it out for plane waves",
}
_OPTIONS = f"""
# Without [pulse], the plan chooses one. Shapes: {", ".join(PULSE_SHAPES)}.
# [pulse]
# shape = "blackman"
# duration_ms = 10
# depth = 0.003                # leave it out for the suggested depth
# drive = "amplitude"          # "position" shakes the lattice, and takes the depth in a⊥

[scan]
excited_fraction = 0.05        # what the suggested depth excites at the peak
points = 41
repeats = 1                    # passes through the points
shuffle = false                # true takes each pass in a random order

[model]
correlations = true            # false leaves out exact pair collisions and loss
linear = false                 # true leaves out saturation

[uncertainties]                # one standard deviation of each
shot_noise = 0.02              # of the excited fraction that one shot reads
trap_error = 0.01              # relative, as are the rest
number_error = 0.1
temperature_error = 0.1
waist_error = 0.05
"""


def example_file(species: str) -> str:
    """The species' starting point, with the optional keys as comments."""
    experiment = example_for(species)
    preset = experiment.preset
    assert preset is not None
    sources = [f"{name}: {text}" for name, text in sources_of(preset).items()]
    header = ["Plan this file with `polar-excitons plan FILE`.", TYPICAL, *sources]
    lines = [textwrap.fill(x, 98, initial_indent="# ", subsequent_indent="#   ") for x in header]
    lines.append(f"\nformat_version = {FORMAT_VERSION}")
    lines += [_line(key, value, _NOTES.get(key, "")) for key, value in experiment.inputs.items()]
    if preset.rotational_ghz is not None:
        along, across = preset.polarisability or (3, 1)
        optional = {
            "calibrated_at_kv_cm": 0,
            "polarisation_deg": 90,
            "polarisability_ratio": round(along / across, 2),
            "c6_au": preset.c6_au,
        }
        lines.append("\n# Optional: put in your own values.")
        lines += [_line(k, v, EXPERIMENT[k].help, "# ") for k, v in optional.items()]
    return "\n".join(lines) + "\n" + _OPTIONS


def _line(key: str, value: object, note: str, prefix: str = "") -> str:
    setting = prefix + tomli_w.dumps({key: value}).strip().removesuffix(".0")
    return f"{setting:<30} # {note}" if note else setting
