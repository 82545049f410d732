"""A file's bytes to a Scan, with an account of every choice made and every row dropped."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from app.files.text import check_size, read_limited
from app.scans.choices import UNITS_KHZ, Choices
from app.scans.column import ScanColumn
from app.scans.columns import choose_frequency, choose_signal, choose_unit, stated_unit
from app.scans.error_columns import error_column
from app.scans.formats import read_shots
from app.scans.limits import MAX_BYTES, check_size_of_table
from app.scans.selection import selected, values_of
from app.scans.shots import Shots
from physics.advice import RefusalError
from physics.arrays import Array, Mask
from physics.lab.fitting.scan import Scan

# What image analysis commonly writes when it finds no cloud.
_FAILURE_CODES = (0, -1, -99, -999, -9999)


@dataclass(frozen=True)
class Reading:
    """frequency, signal, columns: labels, as `Choices` takes them.

    dropped: for each reason, the rows that it cost, as numbers of what `counted_in` names.
    """

    scan: Scan
    frequency: str
    signal: str
    unit: str
    columns: tuple[str, ...]
    dropped: dict[str, tuple[int, ...]]
    notes: tuple[str, ...]
    counted_in: str = "line"

    @property
    def account(self) -> tuple[str, ...]:
        """Sentences that say how the file was read."""
        used = (
            f"Read {self.scan.signal.size} rows: {self.signal!r} against {self.frequency!r}, "
            f"taken in {self.unit}."
        )
        drops = [
            f"Dropped {len(lines)} row{'s' * (len(lines) > 1)}: {reason} "
            f"({self.counted_in} {', '.join(map(str, lines[:5]))}{', …' * (len(lines) > 5)})."
            for reason, lines in self.dropped.items()
        ]
        return (used, *(drops or ["Dropped 0 rows."]), *self.notes)


def read_scan(data: bytes | str | PathLike[str], choices: Choices | None = None) -> Reading:
    """Read a path or bytes in any of the FORMATS. Raises AmbiguousScanError rather than guess.

    >>> reading = read_scan(b"frequency (Hz),atoms\\n29000,81\\n29500,52\\n30000,79\\n")
    >>> reading.scan
    Scan of 3 shots from 29 to 30 kHz
    """
    choices = choices or Choices()
    shots = _selected_shots(data, choices)
    columns, notes = shots.columns, shots.notes
    frequency = choose_frequency(columns, choices.frequency)
    signal = choose_signal(columns, frequency, choices.signal)
    unit = choose_unit(frequency, choices.unit)
    used = [notes[number] for number in (0, frequency.number, signal.number) if number in notes]
    if (stated := stated_unit(frequency)) not in (None, unit):
        used.append(f"The header says {stated}, but {unit} was chosen.")
    keep, dropped = _usable_rows(shots, frequency, signal)
    check_size_of_table(rows=int(keep.sum()))
    errors = None
    if error := error_column(columns, signal, in_order=shots.counted_in != "entry"):
        if np.all(error.values[keep] > 0):
            errors = error.values[keep]
            used.append(f"Took {error.label!r} as the error of the signal.")
        else:
            used.append(f"Left out {error.label!r} as the error: not all of it is above zero.")
    scan = Scan(frequency.values[keep] * UNITS_KHZ[unit], signal.values[keep], errors)
    offered = tuple(each.label for each in columns)
    return Reading(
        scan, frequency.label, signal.label, unit, offered, dropped, tuple(used), shots.counted_in
    )


def column_values(
    data: bytes | str | PathLike[str], column: str, choices: Choices | None = None
) -> tuple[str, ...]:
    """The distinct values of the column of that name, as `Choices.where` takes them, or none.

    >>> column_values(b"f (Hz),scan,N\\n29,signal,81\\n29,reference,52\\n", "scan")
    ('signal', 'reference')
    """
    shots = _selected_shots(data, choices or Choices())
    named = [each for each in shots.columns + shots.texts if each.lower_name == column.lower()]
    return tuple(values_of(named[0])) if named else ()


def _selected_shots(data: bytes | str | PathLike[str], choices: Choices) -> Shots:
    if isinstance(data, str | PathLike):
        data = read_limited(Path(data), MAX_BYTES)
    check_size(data, MAX_BYTES)
    return selected(read_shots(data, choices), choices.where)


def _usable_rows(
    shots: Shots, frequency: ScanColumn, signal: ScanColumn
) -> tuple[Mask, dict[str, tuple[int, ...]]]:
    numbers = np.array(shots.places)
    faults = {
        "the frequency is missing or not a number": np.isnan(frequency.values),
        "the signal is missing or not a number": np.isnan(signal.values),
        "more numbers than the table has columns": np.isin(numbers, shots.overfull),
    }
    sound = np.where(np.any(list(faults.values()), axis=0), np.nan, signal.values)
    faults["the signal is a failure code such as 0 or -1, far from the rest"] = _coded(sound)
    keep, dropped = np.ones(numbers.size, dtype=bool), {}
    for reason, faulty in faults.items():
        if (keep & faulty).any():
            dropped[reason] = tuple(numbers[keep & faulty].tolist())
        keep &= ~faulty
    if not keep.any():
        raise RefusalError(
            "no_shots", [], f"no row has numbers in both {frequency.label!r} and {signal.label!r}"
        )
    return keep, dropped


def _coded(signal: Array) -> Mask:
    """Failure codes that lie further below the other shots than those lie apart."""
    coded = np.isin(signal, _FAILURE_CODES)
    rest = signal[~coded & np.isfinite(signal)]
    if rest.size < 3 * coded.sum() or not rest.size:
        return np.zeros_like(coded)
    return np.asarray(coded & (rest.min() - signal > np.ptp(rest)) & (np.ptp(rest) > 0))
