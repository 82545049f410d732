"""Signs that the chosen columns do not hold what their author meant."""

import re

import numpy as np

from app.scans.choices import DECIMAL_MARKS, AmbiguousScanError, Choices
from app.scans.column import ScanColumn, is_formula, quoted
from app.scans.columns import is_bookkeeping, names_frequency
from app.scans.shots import Shots
from app.scans.times import only_keeps_order
from app.scans.units import without_unit
from physics.advice import Advice, RefusalError

_NEARLY_NUMBER = re.compile(r"\W*\d+([.,]\d+)?(\W*|\s\S+)")


def check_readable(shots: Shots, choices: Choices) -> None:
    """Refuse a frequency, or a column that was asked for, whose cells are not numbers."""
    wanted = {without_unit(each) for each in (choices.frequency, choices.signal) if each}
    wanted -= {without_unit(each.name) for each in shots.columns} | {""}
    has_frequency = choices.frequency or any(names_frequency(x.name) for x in shots.columns)
    for column in shots.texts:
        is_frequency = not has_frequency and names_frequency(column.name) and len(column.words) > 2
        if column.words and (is_frequency or without_unit(column.name) in wanted):
            raise _unreadable(column)


def check_has_results(shots: Shots, frequency: ScanColumn) -> None:
    """Refuse a list of shots without results, whose counter would pass for the signal."""
    others = [each for each in shots.columns if each is not frequency]
    if not others or not all(map(only_keeps_order, others)):
        return
    unread_signals(shots, others[0])
    named = (each for each in shots.texts if each.number and each.name)
    blank = [each for each in named if each.finite.size < len(shots.places) / 2]
    cause = f"{blank[0].label!r} is empty, or nearly" if blank else "no column holds results"
    text = (
        f"{cause}, and {others[0].label!r} only gives the order of the shots: fill in what each "
        "shot measured"
    )
    raise RefusalError("no_results", ["signal"], text)


def unread_signals(shots: Shots, signal: ScanColumn) -> list[Advice]:
    """Name the columns that seem meant for numbers. A counter is no stand-in for one of them."""
    unread = [
        each
        for each in shots.texts
        if each.number
        and each.finite.size > len(shots.places) / 2
        and (is_formula(each.words[0]) or _NEARLY_NUMBER.fullmatch(each.words[0]))
    ]
    if unread and (is_bookkeeping(signal) or not signal.varies):
        raise _unreadable(unread[0])
    return [_unreadable(each).advice.within("Not read: ", ".") for each in unread[:1]]


def check_decimal_mark(column: ScanColumn, unit: str = "") -> None:
    """Ask about 27.100 Hz, and about 1.474 beside 995. No one means 27,100 kHz by 27.100."""
    if column.straddles or (column.grouped and unit == "Hz"):
        mark = "point" if "." in column.grouped else "comma"
        reason = f"in {column.grouped!r} the {mark} could mark decimals or thousands"
        raise AmbiguousScanError(reason, "decimal", DECIMAL_MARKS)


def check_one_unit(frequency: ScanColumn, shots: Shots) -> None:
    """Refuse frequencies in two groups that a factor of 1000 would bring together."""
    values = np.unique(frequency.finite[frequency.finite > 0])
    if values.size < 3 or frequency.finite.min() < 0:
        return
    gap = int(np.argmax(np.diff(np.log(values))))
    low, high = values[: gap + 1], values[gap + 1 :]
    if high[0] > 100 * low[-1] and high[0] < 1300 * low[-1] and high[-1] > 770 * low[0]:
        stray = (low if low.size < high.size else high)[0]
        place = shots.places[int(np.argmax(frequency.values == stray))]
        raise RefusalError(
            "mixed_units",
            [],
            f"{frequency.label!r} holds both {low[-1]:g} and {high[0]:g} ({shots.counted_in} "
            f"{place}), as if some rows were in Hz and others in kHz: write them in one unit",
        )


def _unreadable(column: ScanColumn) -> RefusalError:
    text = f"{column.label!r} holds no numbers, but cells such as {quoted(column.words[0])}"
    return RefusalError("unread_cell", [], text)
