"""What is typed in the form, to and from a Setup and a link."""

import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import param

from app.files.experiment import Setup
from app.session.fields import written
from app.session.state import State
from app.views.plan.fields import FIELDS, MOLECULES
from physics.lab import Experiment, Pulse

Entries = Mapping[str, str]

DEFAULTS = {name: written(each.default) for name, each in FIELDS.items()}
# Explore already has a lattice_depth in the link, so a few fields have names of their own.
_ARGUMENTS = {name: each.row.name for name, each in FIELDS.items() if each.row}


def with_labels(text: str) -> str:
    """Advice from the planner, with each argument's name replaced by the label of its box."""
    labels = {_ARGUMENTS.get(name, name): each.label for name, each in FIELDS.items()}
    return re.sub(
        r"\w+_\w+", lambda key: f"“{labels[key[0]]}”" if key[0] in labels else key[0], text
    )


def active(entries: Entries) -> list[str]:
    """The fields that apply, given the menus."""
    menus = dict(entries)
    if menus["species"] == "custom":
        menus["dipole_from"] = "value"
    names = [name for name, each in FIELDS.items() if each.applies(menus)]
    # A magnetic atom needs no field, so its menu shows only to undo a given value.
    if menus["species"] not in MOLECULES and menus["dipole_from"] == "field":
        names.remove("dipole_from")
    return names


def refusals(entries: Entries) -> dict[str, str]:
    """For each field that applies and cannot be read, why not."""
    found = {}
    for name in active(entries):
        try:
            FIELDS[name].read(name, entries[name])
        except ValueError as error:
            found[name] = str(error)
    return found


def to_setup(entries: Entries) -> Setup:
    values: dict[str, Any] = {
        _ARGUMENTS.get(name, name): FIELDS[name].read(name, entries[name])
        for name in active(entries)
    }
    if values["species"] == "custom":
        del values["species"]
    values["shape"] = values["pulse"]

    def arguments(kind: type[Experiment] | type[Pulse]) -> dict[str, Any]:
        return {each.name: values[each.name] for each in fields(kind) if each.name in values}

    pulse = None if values["pulse"] == "auto" else Pulse(**arguments(Pulse))
    experiment = Experiment(**arguments(Experiment))
    return Setup(experiment, pulse, values["excited_fraction"], values["points"])


def from_setup(setup: Setup) -> dict[str, str]:
    """The entries that give `setup` back. Fields that do not apply to it are left out."""
    experiment, pulse = setup.experiment, setup.pulse
    given = {
        **experiment.inputs,
        **({} if pulse is None else pulse.inputs),
        "excited_fraction": setup.excited_fraction,
        "points": setup.points,
    }
    well = "lattice" if experiment.lattice_depth is None else "depth"
    return {
        "species": "custom",
        "dipole_from": "field" if experiment.dipole_debye is None else "value",
        "well": "harmonic" if experiment.lattice_spacing_nm is None else well,
        "cloud": "uniform" if experiment.number is None else "trapped",
        "pulse": "auto",
        "pulse_depth": "",
        **from_arguments(given),
    }


def from_arguments(arguments: Mapping[str, object]) -> dict[str, str]:
    names = {argument: name for name, argument in _ARGUMENTS.items()} | {"shape": "pulse"}
    return {names.get(name, name): written(value) for name, value in arguments.items()}


def to_link(entries: Entries) -> dict[str, str]:
    """Nothing for the opening case, and otherwise every field that applies."""
    values = {name: entries[name] for name in active(entries) if entries[name]}
    return {} if all(text == DEFAULTS[name] for name, text in values.items()) else values


def from_link(query: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """The good entries, and a message for each bad one. A field sets the menu that it needs."""
    entries, problems = {}, []
    for name, text in query.items():
        try:
            if name not in FIELDS:
                raise ValueError(f"{name[:40]!r} is not a setting")
            FIELDS[name].read(name, text)
            entries[name] = text
        except ValueError as error:
            problems.append(str(error))
    for name in list(entries):
        for menu, values in FIELDS[name].needs.items():
            if menu not in entries and DEFAULTS[menu] not in values:
                entries[menu] = values[0]
    return entries, problems


class PlanState(State):
    """Keeps the form as typed, good or bad: its fields make sense only together."""

    plan_entries = param.Dict(DEFAULTS)

    def apply_other_keys(self, query: Mapping[str, str]) -> list[str]:
        entries, problems = from_link(query)
        self.plan_entries = self.plan_entries | entries
        return problems

    def other_keys(self) -> dict[str, str]:
        return to_link(self.plan_entries)
