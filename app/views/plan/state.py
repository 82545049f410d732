"""The Plan tab's form as the keys of a link."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import param

from app.session.fields import box, menu
from app.session.state import Setting, State
from app.views.plan.entries import DEFAULTS, OPENING, Entries, active, implied
from app.views.plan.fields import FIELDS, SECTIONS, switch
from physics.advice import RefusalError
from physics.lab.design.schedule import REFERENCES
from physics.lab.setup.molecule import MICROWAVES
from physics.parameters import TILT, UNCERTAINTIES

# What a link leaves out of these is its default, and it need not write that.
_OPTIONAL = (
    *("vertical", "waist_um", "c6_au", "lab_tilt", "levitation"),
    *("rotational_state", "pi_rabi_mhz", "pi_detuning_mhz", "lifetime_ms"),
    *("calibrated_at_kv_cm", "polarisation_deg", "polarisability_ratio"),
    *("drive", "repeats", "shuffle", "correlations", "linear"),
    *UNCERTAINTIES,
)
_ANGLE = replace(TILT, label="Its tilt", default=None, help="", unset="far end")
_SLIDERS = {"r_d", "width", "temperature", "eta"}


def to_link(entries: Entries) -> dict[str, str]:
    """Every field that applies. The spacing stands for the wavelength."""
    names = (x for x in active(entries) if x not in _OPTIONAL or entries[x] != DEFAULTS[x])
    return {name: entries[name] for name in names if entries[name] and name != "wavelength_nm"}


def from_link(query: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """The whole form, and a message for each key that it could not take."""
    given, problems = {}, []
    for name, text in query.items():
        if name not in FIELDS:
            problems.append(f"{name[:40]!r} is not a setting")
            continue
        try:
            value = FIELDS[name].read(name, text)
            given[name] = FIELDS[name].write(value) if FIELDS[name].options else text
        except RefusalError as error:
            problems.append(str(error))
    for name in [name for name in given if name not in _OPTIONAL]:
        for key, values in FIELDS[name].needs.items():
            if key not in given and DEFAULTS[key] not in values:
                given[key] = values[0]
    entries = DEFAULTS | given
    # In the order of the form, so that the spacing overrules the wavelength.
    for name in filter(given.__contains__, FIELDS):
        entries |= implied(entries, name, given[name])
    if {"wavelength_nm", "lattice_spacing_nm"} <= given.keys():
        stated, taken = (
            FIELDS["wavelength_nm"].read("", x["wavelength_nm"]) for x in (given, entries)
        )
        problems += ["wavelength_nm must be twice lattice_spacing_nm"] * (stated != taken)
    meant = [name for name in _OPTIONAL if entries[name] != DEFAULTS[name]]
    # Microwaves exclude every other way to a dipole. Without them a spare key has always been idle.
    if entries["dipole_from"] == "microwaves" or given.keys() & MICROWAVES:
        meant += [x for x in SECTIONS["Particle"] if x in given and x in query]
    for name in dict.fromkeys(meant):
        if name not in active(entries):
            needs = (f"{key}={' or '.join(x)}" for key, x in FIELDS[name].needs.items())
            problems.append(f"{name} applies only with {', and '.join(needs)}")
    return entries, problems


class PlanState(State):
    """Keeps the form as typed, good or bad: its fields make sense only together."""

    plan_entries = param.Dict(OPENING)
    plan_step: Setting[str] = Setting(menu("Step", ("line", "proof", "data")))
    proof_reference: Setting[str] = Setting(menu("Reference scan", REFERENCES))
    proof_tilt_deg: Setting[float | None] = Setting(box(_ANGLE, proof_reference=("tilted",)))
    proof_check: Setting[bool] = Setting(switch("Third scan", ("none", "to expose a mistake")))
    plan_editing = param.Boolean(False, doc="Whether a narrow page shows the inputs, not the step.")

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._entered: set[str] = set()

    def enter(self, name: str, text: str) -> None:
        self._entered.add(name)
        super().enter(name, text)

    def apply_other_keys(self, query: Mapping[str, str]) -> list[str]:
        entries, problems = from_link(query)
        # A page always writes the sliders' keys. If it wrote none of this tab's while showing it,
        # it is an earlier version, which left them out when all were at their defaults.
        if query.keys() & FIELDS.keys() or (self.tab == "plan" and self._entered >= _SLIDERS):
            self.plan_entries = entries
        return problems

    def other_keys(self) -> dict[str, str]:
        untouched = self.tab != "plan" and self.plan_entries == OPENING
        return {} if untouched else to_link(self.plan_entries)
