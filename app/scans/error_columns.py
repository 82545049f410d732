"""Which columns are errors, and which of them is the signal's."""

import re

import numpy as np

from app.scans.column import ScanColumn

_ERROR_WORDS = re.compile(
    r"(?<![a-z])([xy]?err(or)?s?|std(ev|dev|err)?|sd|sem|unc(ert(ainty)?)?|fehler)(?![a-z])|±|\+/?-"
)
# These mark an error only beside the column that they name. sigma_x is the size of a cloud.
_ERROR_AFFIXES = re.compile(
    r"^(?:[eu][_ ]|[dδ]_?|(?:sigma|σ)_?(?![_ ]?[xyz]\b))|(?<!\b[xyz])[_ ]?(?:sigma|err)$"
)
_UNIT = re.compile(r"[(\[](.*?)[)\]]")


def without_errors(columns: list[ScanColumn]) -> list[ScanColumn]:
    stems = {_stem(each.lower_name) for each in columns}
    return [
        each
        for each in columns
        if not _ERROR_WORDS.search(each.lower_name) and _subject(each) not in stems - {""}
    ]


def error_column(
    columns: list[ScanColumn], signal: ScanColumn, *, in_order: bool
) -> ScanColumn | None:
    """The error that names the signal, or else one after it that names no other column.

    Named arrays are not `in_order`, so there a plain `err` counts only beside a lone signal.
    """
    values = without_errors(columns)
    stems = {_stem(each.lower_name) for each in values} - {""}
    errors = [each for each in columns if each not in values and each is not signal]
    errors.sort(key=lambda each: each.number != signal.number + 1)
    named = [each for each in errors if _subject(each) == _stem(signal.lower_name)]
    unnamed = [
        each
        for each in errors
        if _subject(each) not in stems
        and (each.number == signal.number + 1 if in_order else len(columns) == 3)
    ]
    return next((each for each in named + unnamed if _is_in_unit_of(each, signal)), None)


def _stem(name: str) -> str:
    return re.sub(r"[\W_]|(?<![a-z])(mean|avg|average)(?![a-z])", "", _UNIT.sub("", name))


def _subject(column: ScanColumn) -> str | None:
    """The stem of the column whose error this one would be."""
    if _ERROR_WORDS.search(column.lower_name):
        return _stem(_ERROR_WORDS.sub("", column.lower_name))
    group, slash, name = _UNIT.sub("", column.lower_name).strip().rpartition("/")
    bare = _ERROR_AFFIXES.sub("", name, count=1)
    return _stem(group + slash + bare) if bare != name and np.all(column.finite >= 0) else None


def _is_in_unit_of(error: ScanColumn, signal: ScanColumn) -> bool:
    is_other = "hz" in error.lower_name or "%" in error.name
    return not is_other and _UNIT.findall(error.name) in (
        [],
        [signal.name],
        _UNIT.findall(signal.name),
    )
