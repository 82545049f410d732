"""A file of scans: one, or those of a filled-in protocol with the settings that it lists."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from app.scans.choices import AmbiguousScanError, Choices
from app.scans.column import ScanColumn
from app.scans.columns import choose_frequency, names_clock
from app.scans.limits import MIN_SHOTS
from app.scans.reading import Reading, reading_of, shots_in
from app.scans.selection import conditions, selected, values_of
from app.scans.shots import Shots
from app.scans.signal_columns import choose_signal
from app.scans.steps import is_counter
from app.scans.times import is_timing
from physics.advice import Advice, RefusalError
from physics.parameters import EXPERIMENT, PULSE

_ROLES = ("signal", "reference", "check")
_SETTINGS = {"drive", *PULSE, *EXPERIMENT}
_MOST_SCANS = 20
_MOST_VALUES = 5  # of a setting within one role. A column with more was measured, and not set.


@dataclass(frozen=True)
class ScanFile:
    """One scan of a file, and the `choices` that read it.

    role: in a protocol, "signal", "reference" or "check".
    stated: in a protocol, the value of each of its columns of settings in this scan.
    designed_for: in a protocol, the `key: value` lines above its table.
    """

    name: str
    reading: Reading
    choices: Choices = field(default_factory=Choices)
    role: str = ""
    stated: Mapping[str, Any] = field(default_factory=dict)
    designed_for: Mapping[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.name[:80] + f" ({self.role})" * bool(self.role)


def read_scans(name: str, data: bytes, choices: Choices) -> tuple[ScanFile, ...]:
    """A protocol is known by its column `scan`, and gives its signal first."""
    whole = shots_in(data, choices)
    shots = selected(whole, choices.where)
    column = next((each for each in shots.texts if each.keyword == "scan"), None)
    words = [] if column is None else [*values_of(column)]
    if column is None or not words or {word.lower() for word in words} - {*_ROLES}:
        return (ScanFile(name, reading_of(whole, choices), choices),)
    settings = [
        each
        for each in shots.texts + shots.columns
        if each.keyword in _SETTINGS and _is_set(each, column)
    ]
    choices = _with_columns(shots, settings, choices)
    files: list[ScanFile] = []
    notes: list[Advice] = []
    for word in sorted(words, key=lambda each: _ROLES.index(each.lower())):
        own = f"{column.label}={word}"
        for met, part, stated in _parts(selected(shots, own), [x.label for x in settings], [own]):
            if len(files) + len(notes) >= _MOST_SCANS:
                text = f"its columns of settings split this protocol into over {_MOST_SCANS} scans"
                raise RefusalError("too_many_scans", [], text)
            where = " & ".join(dict.fromkeys([*conditions(choices.where), *met]))
            given = replace(choices, where=where)
            if (reading := _reading(whole, given, choices.where)) is None:
                text = f"Left out the rows with {' & '.join(met)}: too few of them have a result."
                notes.append(Advice("scan_left_out", [], text))
                continue
            logged, on_logged = _logged(part, reading, stated)
            reading = replace(reading, notes=(*reading.notes, *on_logged))
            files.append(
                ScanFile(name, reading, given, word.lower(), stated | logged, whole.remarks)
            )
    if not files:
        raise _not_filled_in()
    if lacking := " or ".join(sorted({"depth", "duration_ms"} - files[0].stated.keys())):
        text = f"The list has no column {lacking}, so the pulse is taken from the plan."
        notes.append(Advice("pulse_assumed", [], text))
    first = replace(files[0].reading, notes=(*files[0].reading.notes, *notes))
    return (replace(files[0], reading=first), *files[1:])


def _is_set(column: ScanColumn, role: ScanColumn) -> bool:
    """A column of results may be called `number` too."""
    each_role = (column.taken(role.values == x).finite for x in np.unique(role.finite))
    return all(np.unique(values).size <= _MOST_VALUES for values in each_role)


def _with_columns(shots: Shots, settings: list[ScanColumn], given: Choices) -> Choices:
    """The result is what was added to the protocol's own columns, whatever it is called."""
    own = next((x.label for x in shots.columns if x.keyword == "frequency_khz"), None)
    frequency = choose_frequency(shots.columns, given.frequency or own)
    if given.signal is not None:
        return replace(given, frequency=frequency.label)
    others = [x for x in shots.columns if x is not frequency and x not in settings and x.varies]
    others = [x for x in others if not names_clock(x.name) and not _numbers_rows(x)]
    # Results may be named like a counter, such as "run".
    added = [each for each in others if not is_timing(each)] or others
    if not added:
        raise _not_filled_in()
    signal = added[0] if len(added) == 1 else choose_signal([frequency, *added], frequency, None)
    return replace(given, frequency=frequency.label, signal=signal.label)


def _numbers_rows(column: ScanColumn) -> bool:
    return is_counter(column.finite) and np.unique(column.finite).size == column.finite.size


def _parts(
    shots: Shots, labels: list[str], met: list[str]
) -> Iterator[tuple[list[str], Shots, dict[str, Any]]]:
    """Rows that differ in a setting are scans of their own. Each comes with what selects it."""
    stated = {}
    for column in (each for each in shots.texts + shots.columns if each.label in labels):
        values = values_of(column)
        if len(values) == 1:
            ((text, number),) = values.items()
            stated[column.keyword] = text.lower() if column.words else number
        elif values:
            for condition in (f"{column.label}={text}" for text in values):
                yield from _parts(selected(shots, condition), labels, [*met, condition])
            return
    yield met, shots, stated


def _reading(whole: Shots, choices: Choices, asked: str | None) -> Reading | None:
    """None if too few of these shots were taken. `asked` is the user's own choice of rows."""
    everywhere, here = (
        {x.label for x in y.columns} for y in (whole, selected(whole, choices.where))
    )
    if choices.signal in everywhere - here:
        return None
    try:
        reading = reading_of(whole, choices)
    except AmbiguousScanError as question:
        if question.choice != "where":
            raise
        # The answer must hold for every scan.
        own = {*conditions(choices.where)} - {*conditions(asked)}
        options = (" & ".join(x for x in conditions(y) if x not in own) for y in question.options)
        raise AmbiguousScanError(question.reason, "where", tuple(options)) from None
    return reading if np.unique(reading.scan.frequency_khz).size >= MIN_SHOTS else None


def _logged(
    shots: Shots, reading: Reading, stated: Mapping[str, Any]
) -> tuple[dict[str, float], list[Advice]]:
    """Settings that were measured in each shot. A scan has one value of each, so their mean."""
    logged = {
        each.keyword: float(each.finite.mean())
        for each in shots.columns
        if each.keyword in _SETTINGS - stated.keys() and each.label != reading.signal
    }
    text = "The column {!r} changes from shot to shot. The fit takes its mean, {:.5g}."
    return logged, [Advice("setting_varies", [], text.format(*each)) for each in logged.items()]


def _not_filled_in() -> RefusalError:
    text = (
        "this protocol is not filled in: add a column with what each shot measured, for at least "
        f"{MIN_SHOTS} frequencies of a scan"
    )
    return RefusalError("not_filled_in", [], text)
