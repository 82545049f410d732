"""A file of scans: one, or the two of a filled-in protocol with the settings that it lists."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from app.scans.choices import AmbiguousScanError, Choices
from app.scans.numbers import value_of
from app.scans.reading import Reading, column_values, read_scan
from app.scans.selection import conditions
from physics.advice import RefusalError

_ROLES = ("signal", "reference")
_NUMERIC_SETTINGS = ("depth", "duration_ms", "number", "density_cm2")


@dataclass(frozen=True)
class ScanFile:
    """One scan of a file, and the `choices` that read it.

    role: in a protocol, "signal" or "reference".
    stated: in a protocol, its columns of settings that hold one value in this scan.
    """

    name: str
    reading: Reading
    choices: Choices = field(default_factory=Choices)
    role: str = ""
    stated: Mapping[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.name[:80] + f" ({self.role})" * bool(self.role)


def read_scans(name: str, data: bytes, choices: Choices) -> tuple[ScanFile, ...]:
    """A protocol is known by its column `scan`, and gives its signal first."""
    roles = {text.lower(): text for text in column_values(data, "scan", choices)}
    if not roles or roles.keys() - {*_ROLES}:
        return (ScanFile(name, read_scan(data, choices), choices),)
    return tuple(_part(name, data, choices, roles[role]) for role in _ROLES if role in roles)


def _part(name: str, data: bytes, given: Choices, role: str) -> ScanFile:
    own = f"scan={role}"
    choices = replace(given, where=" & ".join(dict.fromkeys([*conditions(given.where), own])))
    columns = {each: column_values(data, each, choices) for each in ("drive", *_NUMERIC_SETTINGS)}
    stated = {
        each: values[0] if each == "drive" else value_of(values[0], "point")
        for each, values in columns.items()
        if len(values) == 1
    }
    try:
        reading = read_scan(data, choices)
    except AmbiguousScanError as question:
        if question.choice == "signal" and stated.keys() >= {*question.options}:
            raise _not_filled_in() from None
        if question.choice != "where" or own in conditions(given.where):
            raise
        # The answer must hold for both scans.
        options = (" & ".join(x for x in conditions(each) if x != own) for each in question.options)
        raise AmbiguousScanError(question.reason, "where", tuple(options)) from None
    if reading.signal in stated and given.signal is None:
        raise _not_filled_in()
    return ScanFile(name, reading, choices, role.lower(), stated)


def _not_filled_in() -> RefusalError:
    text = "this protocol is not filled in: add a column with what each shot measured"
    return RefusalError("not_filled_in", [], text)
