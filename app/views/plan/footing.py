"""What an answer rests on: every setting that it took, the hidden and the default ones too."""

from collections.abc import Iterable
from html import escape

from app.views.plan.entries import OPENING, Entries, active
from app.views.plan.fields import ERRORS, FIELDS
from app.widgets.markup import button

# These change the scan list alone, which states them. The wavelength repeats the spacing.
_IDLE = {"scan_points", "repeats", "shuffle", "wavelength_nm"}
_OF_CALIBRATION = {"polarisation_deg", "polarisability_ratio"}
_LONGEST_VALUE = 40
_SCRIPT = button("python", "Copy as Python", "A script that gives these numbers")
FREE_FOOTING = f'<div class="footing"><p>Rests on the scan alone.</p>{_SCRIPT}</div>'


def footing_html(entries: Entries, step: str) -> str:
    """Each setting is a link to its box. A wide page leaves out those that the form has in view."""
    idle = _IDLE | (set() if entries["calibrated_at_kv_cm"].strip() else _OF_CALIBRATION)
    # The scans of a joint fit each state their own drive.
    idle |= {"line": {*ERRORS}, "data": {"drive", "excited_fraction"}}.get(step, set())
    if step == "proof" and entries["excited_fraction"] == OPENING["excited_fraction"]:
        entries = {**entries, "excited_fraction": ""}
    names = [name for name in active(entries) if name not in idle]
    in_view = [x for x in names if not FIELDS[x].more and x not in ERRORS]
    others = [x for x in names if x not in in_view]
    return (
        f'<div class="footing"><p>Rests on <span class="beside">the inputs at the left, and on '
        f'</span><span class="apart">{_links(entries, in_view)} · </span>'
        f"{_links(entries, others)}</p>{_SCRIPT}</div>"
    )


def _links(entries: Entries, names: Iterable[str]) -> str:
    return " · ".join(
        f'<button data-action="edit-{name}" class="{"changed" * _is_changed(entries, name)}">'
        f"{escape(FIELDS[name].label)}: <b>{escape(_value(name, entries[name]))}</b></button>"
        for name in names
    )


def _is_changed(entries: Entries, name: str) -> bool:
    return entries[name] not in ("", OPENING[name])


def _value(name: str, text: str) -> str:
    field = FIELDS[name]
    if field.row is None:
        return field.options.get(text, text)
    if not text.strip():
        return field.row.unset or "chosen by the protocol"
    unit = field.row.unit
    text = text.strip().removesuffix(unit).strip()
    text = text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
    return f"{text}{' ' * (unit != '°')}{unit}".strip()
