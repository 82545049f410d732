"""What is typed in the form, to and from a Setup."""

import contextlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from app.session.fields import written
from app.views.plan.fields import ARGUMENTS, FIELDS, MOLECULES, NAMES
from physics.advice import RefusalError
from physics.lab import Experiment, Pulse, Uncertainties
from physics.lab.planning.plan import Setup
from physics.lab.setup.examples import example_for

Entries = Mapping[str, str]

DEFAULTS = {name: each.write(each.default) for name, each in FIELDS.items()}
_TYPICAL_DENSITY = 1e8  # cm⁻², at which every example stays weakly coupled
# Each of these sets the other, times a factor.
_TWINS = {"wavelength_nm": ("lattice_spacing_nm", 0.5), "lattice_spacing_nm": ("wavelength_nm", 2)}


def active(entries: Entries) -> list[str]:
    """The fields that apply, given the menus."""
    menus = dict(entries)
    if menus["species"] == "custom":
        menus["dipole_from"] = "value"
    names = [name for name, each in FIELDS.items() if each.applies(menus)]
    # A magnetic atom needs no field, so its menu shows only to undo another choice.
    if menus["species"] not in MOLECULES and menus["dipole_from"] == "field":
        names.remove("dipole_from")
    return names


def refusals(entries: Entries) -> dict[str, str]:
    """For each field that applies and cannot be read, why not."""
    found = {}
    for name in active(entries):
        try:
            _read(entries, name)
        except RefusalError as error:
            found[name] = error.advice.worded(lambda x: f"“{FIELDS[NAMES[x]].label}”") + "."
    return found


def implied(entries: Entries, name: str, text: str) -> dict[str, str]:
    """One entry, with the others that must change along with it."""
    changes = {name: text}
    if name in _TWINS:
        twin, factor = _TWINS[name]
        with contextlib.suppress(RefusalError):  # which `refusals` reports
            changes[twin] = written(factor * FIELDS[name].read(name, text))
    # The pulse that the planner chooses modulates the depth.
    elif (name, text) == ("drive", "position") and entries["pulse"] == "auto":
        changes["pulse"] = "blackman"
    elif (name, text) == ("pulse", "auto"):
        changes["drive"] = "amplitude"
    return changes


def to_setup(entries: Entries) -> Setup:
    values = {ARGUMENTS[name]: _read(entries, name) for name in active(entries)}
    if values["species"] == "custom":
        del values["species"]

    def arguments(kind: type[Experiment | Pulse | Setup | Uncertainties]) -> dict[str, Any]:
        return {each.name: values[each.name] for each in fields(kind) if each.name in values}

    values["uncertainties"] = Uncertainties(**arguments(Uncertainties))
    pulse = None if values["shape"] == "auto" else Pulse(**arguments(Pulse))
    return Setup(Experiment(**arguments(Experiment)), pulse, **arguments(Setup))


def from_setup(setup: Setup) -> dict[str, str]:
    """The entries that give `setup` back."""
    experiment, pulse = setup.experiment, setup.pulse
    dipole_from = "field" if experiment.rabi_mhz is None else "microwaves"
    well = "lattice" if experiment.lattice_depth is None else "depth"
    return {
        **DEFAULTS,
        "species": "custom",
        "dipole_from": dipole_from if experiment.dipole_debye is None else "value",
        "well": "harmonic" if experiment.lattice_spacing_nm is None else well,
        "cloud": "uniform" if experiment.number is None else "trapped",
        **from_arguments(experiment.inputs | ({} if pulse is None else pulse.inputs)),
        **from_arguments({k: v for k, v in setup.options.items() if k != "uncertainties"}),
        **from_arguments(setup.uncertainties.inputs),
    }


def from_arguments(arguments: Mapping[str, object]) -> dict[str, str]:
    entries: dict[str, str] = {}
    for argument, value in arguments.items():
        name = NAMES[argument]
        entries |= implied(DEFAULTS | entries, name, FIELDS[name].write(value))
    return entries


def starting_point(species: str) -> dict[str, str]:
    """The example of a species, which also works with the other choices of each menu."""
    experiment = example_for(MOLECULES[0] if species == "custom" else species)
    layer = experiment.layer
    others = {
        "mass_u": layer.mass_u,
        "dipole_debye": layer.dipole_debye,
        "lab_depth": layer.lattice_depth,
        "density_cm2": _TYPICAL_DENSITY,
    }
    rounded = {name: written(float(f"{value:.3g}")) for name, value in others.items()}
    return from_setup(Setup(experiment)) | rounded | {"species": species}


def example_entries(name: str) -> dict[str, str]:
    """One of the examples. The other choices of each menu have its species' values."""
    entries = from_setup(Setup(example_for(name)))
    return starting_point(entries["species"]) | {each: entries[each] for each in active(entries)}


def _read(entries: Entries, name: str) -> Any:
    return FIELDS[name].read(ARGUMENTS[name], entries[name])


OPENING = starting_point(DEFAULTS["species"])
