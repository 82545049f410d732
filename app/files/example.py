"""A commented experiment file to start from."""

import textwrap

import tomli_w

from app.files.experiment import FORMAT_VERSION
from physics.lab.setup.examples import ILLUSTRATIVE, SHIELDED, TYPICAL, example_for, sources_of
from physics.lab.setup.experiment import Experiment
from physics.model.envelopes import PULSE_SHAPES
from physics.parameters import EXPERIMENT

_NOTES = {
    "field_kv_cm": "or the induced dipole_debye",
    "trap_khz": "harmonic, at the bottom of a site; or lattice_depth, in recoils",
    "lattice_spacing_nm": "half the wavelength, for a beam reflected on itself",
    "vertical": "false for a level lattice",
    "number": "in the layer; for a stack, a list such as [1500, 2000, 1500]",
    "radial_hz": "with the lattice on; [35, 45] for an elliptical trap",
    "waist_um": "the beams' 1/e² radius, or [x, y]; leave it out for plane waves",
    "rotational_state": "(N, m) at zero field",
    "rabi_mhz": "of a circular microwave field, in place of field_kv_cm",
    "detuning_mhz": "from N = 0 to 1; positive is blue",
    "pi_rabi_mhz": "of a second, linear field, which weakens the attraction",
    "pi_detuning_mhz": "of that field",
    "lifetime_ms": "1/e, as measured; it replaces the computed loss",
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
spacing_error = 0.0005         # crossed beams have about 0.002
depth_jitter = 0.001           # of the lattice, from shot to shot
"""


def example_file(species: str) -> str:
    """The starting point of a species, or of a shielded gas, with the optional keys as comments."""
    experiment = example_for(species)
    preset = experiment.preset
    assert preset is not None
    sources = [f"{name}: {text}" for name, text in sources_of(preset).items()]
    standing = ILLUSTRATIVE if species in SHIELDED else TYPICAL
    header = ["Plan this file with `polar-excitons plan FILE`.", standing, *sources]
    lines = [textwrap.fill(x, 98, initial_indent="# ", subsequent_indent="#   ") for x in header]
    lines.append(f"\nformat_version = {FORMAT_VERSION}")
    lines += [_line(key, value, _NOTES.get(key, "")) for key, value in experiment.inputs.items()]
    if experiment.rabi_mhz is None:
        lines.append(_line("tilt_deg", 30, EXPERIMENT["tilt_deg"].help, "# "))
    lines.append(_line("levitation", 0.5, EXPERIMENT["levitation"].help, "# "))
    if preset.rotational_ghz is not None:
        along, across = preset.polarisability or (3, 1)
        optional: dict[str, object] = {
            "calibrated_at_kv_cm": 0,
            "polarisation_deg": 90,
            "polarisability_ratio": round(along / across, 2),
        }
        if experiment.lifetime_ms is None:
            optional["c6_au"] = preset.c6_au
        lines.append("\n# Optional: put in your own values.")
        lines += [_line(k, v, EXPERIMENT[k].help, "# ") for k, v in optional.items()]
        lines += _other_dipoles(experiment)
    return "\n".join(lines) + "\n" + _OPTIONS


def _other_dipoles(experiment: Experiment) -> list[str]:
    if experiment.rabi_mhz is not None:
        second = {"pi_rabi_mhz": 3, "pi_detuning_mhz": 20}
        return [_line(key, value, _NOTES[key], "# ") for key, value in second.items()]
    if experiment.lifetime_ms is not None:
        return []
    return [
        "\n# Shielded molecules take rotational_state, or rabi_mhz and detuning_mhz, and their",
        f"# lifetime_ms: see `polar-excitons plan --example` with {' or '.join(SHIELDED)}.",
    ]


def _line(key: str, value: object, note: str, prefix: str = "") -> str:
    written = f"{key} = {list(value)}" if isinstance(value, tuple) else tomli_w.dumps({key: value})
    setting = prefix + written.strip().removesuffix(".0")
    return f"{setting:<30} # {note}" if note else setting
