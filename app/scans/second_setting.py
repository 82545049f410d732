"""A setting other than the frequency that changes within a file, such as a second field."""

import re

import numpy as np

from app.scans.choices import AmbiguousScanError
from app.scans.column import ScanColumn
from app.scans.limits import MIN_SHOTS
from app.scans.selection import ALL, conditions, options, values_of
from app.scans.steps import is_counter, is_evenly_visited, is_scanned
from app.scans.units import unit_in
from physics.advice import Advice
from physics.arrays import Array

_SETTING_WORDS = re.compile(
    r"field|feld|depth|power|ampl|volt|hold|duration|pulse|angle|current|trap|lattice|density|axis_"
    r"|(?<![a-z])(kv|amp|[eb]|tof|on|off)(?![a-z])"
)
_KIND_WORDS = re.compile(r"(?<![a-z])(scan|drive|state|spin|species|header)(?![a-z])")
_REPEAT_WORDS = re.compile(
    r"(?<![a-z])(rep(eat|etition)?s?|run|shot|cyc(le)?|iter(ation)?|pass|loop|sweep|trial|avg"
    r"|average|round|date|day|timestamp|r?id|index|file(name|path)?|sequence)(?![a-z])"
)
_MAX_COMPARED = 20


def names_repeats(name: str) -> bool:
    return bool(_REPEAT_WORDS.search(name.lower())) and not _SETTING_WORDS.search(name.lower())


def names_setting(name: str) -> bool:
    return bool(
        _SETTING_WORDS.search(name.lower()) or _KIND_WORDS.search(name.lower()) or unit_in(name)
    )


def is_crossed(column: ScanColumn, frequency: ScanColumn) -> bool:
    """Whether a whole scan was taken at each of its values, over much the same range.

    A measured value that takes few values fails this, since it falls on the shots by chance.
    """
    scans = _scans(column, frequency)
    in_blocks = int(np.count_nonzero(np.diff(column.finite))) < np.unique(column.finite).size
    return len(scans) > 1 and all(_repeats_scan(each, scans[0], in_blocks) for each in scans[1:])


def pooling_notes(
    columns: list[ScanColumn], frequency: ScanColumn, where: str | None
) -> list[Advice]:
    """Ask which value of a second setting is wanted. Name any column that only might be one."""
    met = [each for each in conditions(where) if each.lower() != ALL]
    may_ask, notes = met == conditions(where), []
    # A column of words says best what the scans are, and the number of a block says least.
    for column in sorted(columns, key=lambda each: (each.name == "block", not each.words)):
        if names_repeats(column.name) or len(_scans(column, frequency)) < 2:
            continue
        values = list(values_of(column))
        name = repr(column.label) + "".join(f" ({each})" for each in column.aliases[:1])
        listed = ", ".join(each[:40] for each in values[:4]) + ", …" * (len(values) > 4)
        crossed = is_crossed(column, frequency)
        if may_ask and _is_setting(column, crossed):
            reason = f"the file holds a scan for each value of {name}: {listed}"
            raise AmbiguousScanError(reason, "where", options(column, met))
        if crossed or column.name != "block":
            text = f"Pooled the shots at {len(values)} values of {name}: {listed}."
            notes.append(Advice("settings_pooled", ["where"], text))
    return notes[:3]


def _is_setting(column: ScanColumn, crossed: bool) -> bool:
    names = " ".join([column.name, *column.aliases]).lower()
    if column.words:
        is_kind = _KIND_WORDS.search(column.lower_name) and not re.search(r"\d", column.words[0])
        is_switch = {word.lower() for word in column.words} == {"on", "off"}
        return bool(is_kind or (crossed and (is_switch or _SETTING_WORDS.search(names))))
    is_named = _SETTING_WORDS.search(names) or unit_in(column.name)
    return crossed and bool(is_named or not is_counter(column.finite))


def _scans(column: ScanColumn, frequency: ScanColumn) -> list[Array]:
    """The frequencies at each of its commonest values, if most shots share theirs with a scan."""
    both = np.isfinite(column.values) & np.isfinite(frequency.values)
    values, counts = np.unique(column.values[both], return_counts=True)
    if counts[counts >= MIN_SHOTS].sum() < 0.8 * frequency.finite.size:
        return []
    commonest = [at for at in np.argsort(-counts)[:_MAX_COMPARED] if counts[at] >= MIN_SHOTS]
    scans = [frequency.values[both & (column.values == values[at])] for at in commonest]
    return [each for each in scans if np.unique(each).size >= 3]


def _repeats_scan(scan: Array, longest: Array, in_blocks: bool) -> bool:
    spacings = np.diff(np.unique(scan))
    overlap = min(scan.max(), longest.max()) - max(scan.min(), longest.min())
    is_set = (
        np.isin(scan, longest).mean() > 0.8
        or (in_blocks and is_scanned(scan))
        or np.allclose(spacings, spacings[0], rtol=0.02, atol=0)
    )
    return bool(overlap > np.ptp(scan) / 3 and is_set and is_evenly_visited(scan))
