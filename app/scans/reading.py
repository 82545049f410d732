"""A file's bytes to a Scan, with an account of every choice made and every row dropped."""

from dataclasses import dataclass

import numpy as np

from app.files.text import check_size, decode
from app.scans.choices import DECIMAL_MARKS, UNITS_KHZ, AmbiguousScanError, Choices
from app.scans.columns import (
    Column,
    choose_frequency,
    choose_signal,
    choose_unit,
    error_column,
    labels,
    stated_unit,
)
from app.scans.numbers import decimal_mark, evident_mark, value_of
from app.scans.table import Table, find_table
from app.scans.text_rows import text_rows
from app.scans.workbook import OLD_EXCEL_MARK, ZIP_MARK, workbook_rows
from physics.arrays import Array, Mask
from physics.lab.fitting.scan import Scan

MAX_BYTES = 10_000_000
# What image analysis commonly writes when it finds no cloud.
_FAILURE_CODES = (0, -1, -99, -999, -9999)


@dataclass(frozen=True)
class Reading:
    """frequency, signal, columns: labels, as `Choices` takes them.

    dropped: for each reason, the line numbers of the rows that it cost.
    """

    scan: Scan
    frequency: str
    signal: str
    unit: str
    columns: tuple[str, ...]
    dropped: dict[str, tuple[int, ...]]
    notes: tuple[str, ...]

    @property
    def account(self) -> tuple[str, ...]:
        """Sentences that say how the file was read."""
        used = (
            f"Read {self.scan.signal.size} rows: {self.signal!r} against {self.frequency!r}, "
            f"taken in {self.unit}."
        )
        drops = [
            f"Dropped {len(lines)} row{'s' * (len(lines) > 1)}: {reason} "
            f"(line {', '.join(map(str, lines[:5]))}{', …' * (len(lines) > 5)})."
            for reason, lines in self.dropped.items()
        ]
        return (used, *(drops or ["Dropped 0 rows."]), *self.notes)


def read_scan(data: bytes, choices: Choices | None = None) -> Reading:
    """Read delimited text or .xlsx. Raises AmbiguousScanError rather than guess."""
    choices = choices or Choices()
    check_size(data, MAX_BYTES)
    if data.startswith(OLD_EXCEL_MARK):
        raise ValueError("the file is in the old .xls format: save it as .xlsx or CSV")
    if data.startswith(ZIP_MARK):
        rows, separator = workbook_rows(data, choices.sheet), ""
    else:
        rows, separator = text_rows(decode(data))
    table = find_table(rows)
    columns, notes = _columns(table, separator, choices.decimal)
    frequency = choose_frequency(columns, choices.frequency)
    signal = choose_signal(columns, frequency, choices.signal)
    unit = choose_unit(frequency, choices.unit)
    used = [notes[each.number] for each in (frequency, signal) if each.number in notes]
    if (stated := stated_unit(frequency)) not in (None, unit):
        used.append(f"The header says {stated}, but {unit} was chosen.")
    keep, dropped = _usable_rows(table, frequency, signal)
    errors = None
    if error := error_column(columns, signal):
        if np.all(error.values[keep] > 0):
            errors = error.values[keep]
            used.append(f"Took {error.label!r} as the error of the signal.")
        else:
            used.append(f"Left out {error.label!r} as the error: not all of it is above zero.")
    scan = Scan(frequency.values[keep] * UNITS_KHZ[unit], signal.values[keep], errors)
    offered = tuple(each.label for each in columns)
    return Reading(scan, frequency.label, signal.label, unit, offered, dropped, tuple(used))


def _columns(
    table: Table, separator: str, decimal: str | None
) -> tuple[list[Column], dict[int, str]]:
    """The columns of numbers, and a note for each one in which a mark was read as thousands."""
    if decimal not in (None, *DECIMAL_MARKS):
        raise AmbiguousScanError(f"{decimal!r} is not a decimal mark", "decimal", DECIMAL_MARKS)
    if len(table.numeric) < 2:
        raise ValueError("the file has fewer than two columns that are mostly numbers")
    cells = {column: table.cells(column) for column in table.numeric}
    elsewhere = evident_mark(cell for column in cells.values() for cell in column[:200])
    columns, notes, unique = [], {}, labels(table.names)
    for place, column in cells.items():
        mark = decimal or decimal_mark(column, elsewhere, separator)
        values = np.array([value_of(cell, mark) for cell in column])
        if np.isnan(values).all():
            continue
        columns.append(Column(place + 1, table.names[place], unique[place], values))
        grouping = "." if mark == "comma" else ","
        for cell, value in zip(column, values, strict=True):
            if grouping in cell and np.isfinite(value):
                notes[place + 1] = f"Read {cell!r} in {unique[place]!r} as {value:.10g}."
                break
    if len(columns) < 2:
        raise ValueError(f"the file has no two columns of numbers with a decimal {decimal}")
    return columns, notes


def _usable_rows(
    table: Table, frequency: Column, signal: Column
) -> tuple[Mask, dict[str, tuple[int, ...]]]:
    numbers = np.array([row.line for row in table.rows])
    overfull = [
        any(np.isfinite(value_of(cell, "point")) for cell in row.cells[len(table.names) :])
        for row in table.rows
    ]
    faults = {
        "the frequency is missing or not a number": np.isnan(frequency.values),
        "the signal is missing or not a number": np.isnan(signal.values),
        "more numbers than the table has columns": np.array(overfull),
    }
    sound = np.where(np.any(list(faults.values()), axis=0), np.nan, signal.values)
    faults["the signal is a failure code such as 0 or -1, far from the rest"] = _coded(sound)
    keep, dropped = np.ones(numbers.size, dtype=bool), {}
    for reason, faulty in faults.items():
        if (keep & faulty).any():
            dropped[reason] = tuple(numbers[keep & faulty].tolist())
        keep &= ~faulty
    if not keep.any():
        raise ValueError(f"no row has numbers in both {frequency.label!r} and {signal.label!r}")
    return keep, dropped


def _coded(signal: Array) -> Mask:
    """Failure codes that lie further below the other shots than those lie apart."""
    coded = np.isin(signal, _FAILURE_CODES)
    rest = signal[~coded & np.isfinite(signal)]
    if rest.size < 3 * coded.sum() or not rest.size:
        return np.zeros_like(coded)
    return np.asarray(coded & (rest.min() - signal > np.ptp(rest)) & (np.ptp(rest) > 0))
