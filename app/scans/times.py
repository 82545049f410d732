"""When each shot was taken: by a clock, by a counter, or by the order of the rows."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import numpy as np
from dateutil import parser

from app.scans.column import ScanColumn
from app.scans.columns import names_clock
from app.scans.limits import MIN_SHOTS
from app.scans.shots import Shots
from app.scans.steps import is_counter, is_scanned
from app.scans.units import conversion, unit_in, without_unit
from physics.arrays import Array, Mask

_DAY = 86_400
_UNIX_TIME = 1e9  # in seconds, the year 2001
_TIME_OF_DAY = re.compile(
    r"(?i)(?<![\d:.+-])(2[0-3]|[01]?\d):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?![\d:.])"
    r"(?:\s?([AP])M)?"
)
_DURATION = re.compile(r"hold|duration|pulse|tof|flight|delay|wait|ramp|expos|evap|dauer")
_COUNTER = re.compile(
    r"(shot|run|cycle|seq(uence)?|iter(ation)?|acq(uisition)?|measurement|image|frame|schuss)"
    r"(n[or]|num(ber|mer)?|id|index|order|count(er)?)?|(scan|point)?order|rid"
)
# Such a column may only number the rows of a sorted file.
_ROW_NUMBER = re.compile(r"|unnamed\d|index|idx|id?|n[or]|row")
_MOST_DAYS = 1000
_SHORTEST_CYCLE_S = 0.1  # so "time (ms)" is the duration of something, unless its steps are long
_KNOWN = 0.9  # of the measured shots must have a time
_DISTINCT = 0.2  # of them must differ in it, as they do by a clock that shows only minutes


def shot_times(
    whole: Shots, places: Sequence[int], frequency: ScanColumn, signal: ScanColumn, keep: Mask
) -> tuple[Array | None, str | None]:
    """The times of the shots to `keep` of those at `places`, and the label of their column.

    The whole file chooses the clock, so that its scans share one.
    """
    rows = np.searchsorted(whole.places, places)[keep]
    read = next(each.values for each in whole.columns if each.label == signal.label)
    measured = np.isfinite(read) & (read != 0)
    for label, times in _clocks(whole, (frequency.label, signal.label)):
        known, count = times[measured & np.isfinite(times)], measured.sum()
        if known.size >= _KNOWN * count and np.unique(known).size > max(_DISTINCT * count, 1):
            return _completed(times)[rows], label
    numbered = (
        (each.label, each.values)
        for each in whole.columns
        if _ROW_NUMBER.fullmatch(without_unit(each.name))
        and each.label not in (frequency.label, signal.label)
        and np.unique(each.finite).size == len(whole.places)
        and is_counter(each.finite)
    )
    source, numbers = next(numbered, (None, np.arange(len(whole.places), dtype=float)))
    order = numbers[rows]
    # Rows that were sorted have lost their order, and a fit would take the line for a drift.
    steps = (np.diff(each.values[keep][np.argsort(order)]) for each in (frequency, signal))
    if any(np.all(each >= 0) or np.all(each <= 0) for each in steps):
        return None, None
    return order, source


def is_timing(column: ScanColumn) -> bool:
    """Whether its name says that it is a clock or a counter of shots."""
    return names_clock(column.name) or bool(_COUNTER.fullmatch(without_unit(column.name)))


def only_keeps_order(column: ScanColumn) -> bool:
    """Whether it is a running number or a clock by its values too: results may be called "run"."""
    values = column.finite
    if values.size < MIN_SHOTS or not _is_mostly_distinct(column):
        return False
    if is_timing(column):
        return is_scanned(values) or values.min() > _UNIX_TIME
    return is_counter(values) and values.min() in (0, 1) and np.unique(values).size == values.size


def _clocks(shots: Shots, taken: tuple[str, str]) -> Iterator[tuple[str, Array]]:
    """The columns that may tell the time, the surest first."""
    for each in shots.texts:
        is_duration = _DURATION.search(each.lower_name)
        if not is_duration and (seconds := _stamps(each, shots.texts)) is not None:
            yield each.label, seconds
    columns = [each for each in shots.columns if each.label not in taken and each.varies]
    for each in columns:
        if names_clock(each.name) and _is_mostly_distinct(each):
            step = np.median(np.diff(np.unique(each.finite)))
            if step * (conversion(unit_in(each.name), "s") or np.inf) >= _SHORTEST_CYCLE_S:
                yield each.label, each.values
    for each in columns:
        is_whole = np.all(each.finite % 1 == 0) and _is_mostly_distinct(each)
        if is_whole and _COUNTER.fullmatch(without_unit(each.name)):
            yield each.label, each.values


def _is_mostly_distinct(column: ScanColumn) -> bool:
    """A hold time, or the number of a pass, is the same for many shots."""
    return bool(np.unique(column.finite).size > 0.8 * column.finite.size)


def _stamps(column: ScanColumn, texts: list[ScanColumn]) -> Array | None:
    """The seconds of a column of times of day, with the dates in its cells or in another column."""
    if not any(map(_TIME_OF_DAY.search, column.words[:20])):
        return None
    matches = [_TIME_OF_DAY.search(word[:80]) for word in column.words]
    seconds = _by_row(column, [_since_midnight(x) if x else np.nan for x in matches])
    dates = [x.string[: x.start()] + "00:00:00" + x.string[x.end() :] if x else "" for x in matches]
    beside = (x for x in texts if re.fullmatch("date|datum|day", x.lower_name))
    for each, words in (column, dates), *((x, x.words) for x in beside):
        if np.isfinite(midnights := _by_row(each, _midnights(words))).any():
            return seconds + midnights
    # With no dates, the run has passed midnight in its rows, or else began after the longest pause.
    known = np.isfinite(seconds)
    unwrapped = np.unwrap(seconds[known], period=_DAY)
    if np.all(np.diff(unwrapped) >= 0):
        seconds[known] = unwrapped
        return seconds
    ordered = np.sort(seconds[known])
    start = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - _DAY))]
    return np.asarray(start + (seconds - start) % _DAY)


def _since_midnight(match: re.Match[str]) -> float:
    hours, minutes, seconds, half = match.groups("0")
    hour = int(hours) if half == "0" else int(hours) % 12 + 12 * (half in "Pp")
    return 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))


def _midnights(dates: Sequence[str]) -> list[float]:
    """01/02 is read with its day or its month first, whichever makes the run shorter."""
    if len(distinct := set(dates)) > _MOST_DAYS:
        return [np.nan] * len(dates)

    def span(reading: dict[str, float]) -> float:
        known = [each for each in reading.values() if np.isfinite(each)]
        return max(known, default=0) - min(known, default=0)

    readings = ({x: _midnight(x, day_first) for x in distinct} for day_first in (True, False))
    shorter = min(readings, key=span)
    return [shorter[each] for each in dates]


def _midnight(date: str, day_first: bool) -> float:
    try:
        found = parser.parse(
            date[:80],
            default=datetime(1, 1, 1, tzinfo=UTC),
            dayfirst=day_first and not re.match(r"\d{4}", date),
            tzinfos=lambda _, offset: offset or 0,
        )
        return float(found.timestamp()) if found.year > 1 else np.nan
    except (ValueError, OverflowError):
        return np.nan


def _by_row(column: ScanColumn, of_words: list[float]) -> Array:
    places = np.nan_to_num(column.values, nan=-1).astype(int)
    return np.asarray(np.append(of_words, np.nan)[places])


def _completed(times: Array) -> Array:
    """A missing time lies between those of its neighbours, and equal ones go by their rows."""
    rows, known = np.arange(times.size), np.isfinite(times)
    times = np.interp(rows, rows[known], times[known])
    distinct, group, counts = np.unique(times, return_inverse=True, return_counts=True)
    rank = np.argsort(np.argsort(times, kind="stable")) - (np.cumsum(counts) - counts)[group]
    return np.asarray(times + np.diff(distinct).min() * rank / counts[group])
