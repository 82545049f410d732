"""Signs that the chosen columns do not hold what their author meant."""

import re

import numpy as np

from app.scans.choices import DECIMAL_MARKS, AmbiguousScanError, Choices
from app.scans.column import ScanColumn, quoted
from app.scans.columns import is_bookkeeping, names_frequency
from app.scans.shots import Shots
from app.scans.units import without_unit
from physics.advice import RefusalError

_CLOCK = re.compile(r"\d[:/.-]\d+[:/.-]\d|\d:\d\d")


def check_readable(shots: Shots, choices: Choices) -> None:
    """Refuse a frequency, or a column that was asked for, whose cells are not numbers."""
    wanted = {without_unit(each) for each in (choices.frequency, choices.signal) if each}
    wanted -= {without_unit(each.name) for each in shots.columns} | {""}
    has_frequency = choices.frequency or any(names_frequency(x.name) for x in shots.columns)
    for column in shots.texts:
        is_frequency = not has_frequency and names_frequency(column.name) and len(column.words) > 2
        if column.words and (is_frequency or without_unit(column.name) in wanted):
            raise _unreadable(column)


def check_signal(shots: Shots, signal: ScanColumn, choices: Choices) -> None:
    """A counter is no stand-in for a signal whose cells could not be read."""
    if choices.signal is None and (is_bookkeeping(signal) or not signal.varies):
        for column in shots.texts:
            cell = column.words[0] if column.number and len(column.words) > 2 else ""
            if re.match(r"=|\W*\d", cell) and not _CLOCK.search(cell):
                raise _unreadable(column)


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
