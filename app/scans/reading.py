"""A file's bytes to a Scan, with an account of every choice made and every row dropped."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from app.files.text import check_size, read_limited
from app.scans.checks import (
    check_decimal_mark,
    check_has_results,
    check_one_unit,
    check_readable,
    unread_signals,
)
from app.scans.choices import UNITS_KHZ, Choices
from app.scans.column import ScanColumn
from app.scans.columns import choose_frequency, choose_unit
from app.scans.error_columns import error_column, without_errors
from app.scans.failed_shots import coded, never_taken
from app.scans.formats import read_shots
from app.scans.limits import MAX_BYTES, check_size_of_table
from app.scans.second_setting import pooling_notes
from app.scans.selection import selected
from app.scans.shots import Shots
from app.scans.signal_columns import choose_signal, offered_repeats
from app.scans.times import shot_times
from app.scans.units import frequency_unit
from physics.advice import Advice, RefusalError, advice
from physics.arrays import Array, Mask
from physics.lab.fitting.scan import Scan


@dataclass(frozen=True)
class Reading:
    """frequency, signal, columns: labels, as `Choices` takes them.

    dropped: for each reason, the rows that it cost, as numbers of what `counted_in` names.
    time: the label of the column that gave `scan.time`, if one did.
    """

    scan: Scan
    frequency: str
    signal: str
    unit: str
    columns: tuple[str, ...]
    dropped: dict[str, tuple[int, ...]]
    notes: tuple[Advice, ...]
    counted_in: str = "line"
    time: str | None = None

    @property
    def account(self) -> tuple[str, ...]:
        """Sentences that say how the file was read."""
        used = (
            f"Read {self.scan.signal.size} rows: {self.signal!r} against {self.frequency!r}, "
            f"taken in {self.unit}."
        )
        if self.scan.time is not None:
            source = "the rows" if self.time is None else repr(self.time)
            used += f" Their order in time is that of {source}."
        drops = [
            f"Dropped {len(lines)} row{'s' * (len(lines) > 1)}: {reason} "
            f"({self.counted_in} {', '.join(map(str, lines[:5]))}{', …' * (len(lines) > 5)})."
            for reason, lines in self.dropped.items()
        ]
        return (used, *(drops or ["Dropped 0 rows."]), *self.notes)


def read_scan(data: bytes | str | PathLike[str], choices: Choices | None = None) -> Reading:
    """Read a path or bytes in any of the FORMATS. Raises AmbiguousScanError rather than guess.

    The scan's `time` is the file's column of dates, times or shot numbers. Without one it is the
    order of the rows, or None if they are sorted.

    >>> reading = read_scan(b"frequency (Hz),atoms\\n29000,81\\n29500,52\\n30000,79\\n")
    >>> reading.scan
    Scan of 3 shots from 29 to 30 kHz
    """
    choices = choices or Choices()
    return reading_of(shots_in(data, choices), choices)


def shots_in(data: bytes | str | PathLike[str], choices: Choices) -> Shots:
    """All the rows of a file, of which several scans may be read."""
    if isinstance(data, str | PathLike):
        data = read_limited(Path(data), MAX_BYTES)
    check_size(data, MAX_BYTES)
    return read_shots(data, choices)


def reading_of(whole: Shots, choices: Choices) -> Reading:
    shots = selected(whole, choices.where)
    check_readable(shots, choices)
    frequency = choose_frequency(shots.columns, choices.frequency)
    if choices.signal is None:
        check_has_results(shots, frequency)
    repeats = choose_signal(shots.columns, frequency, choices.signal)
    signals = repeats.columns
    unit = choose_unit(frequency, choices.unit)
    unread = [] if choices.signal else unread_signals(shots, signals[0])
    for each in signals:
        check_decimal_mark(each)
    check_decimal_mark(frequency, unit)
    check_one_unit(frequency, shots)
    # One note of each kind is enough for repeats.
    on_signals = {note.code: note for each in reversed(signals) for note in each.notes}
    notes = [*shots.notes, *unread, *frequency.notes, *on_signals.values(), *repeats.notes]
    if (stated := frequency_unit(frequency.name)) not in (None, unit):
        notes.append(advice("unit_overruled", f"The header says {stated}, but {unit} was chosen."))
    others = [x for x in without_errors(shots.columns) if x is not frequency and x not in signals]
    notes += pooling_notes(shots.texts + others, frequency, choices.where)
    keep, dropped = _usable_shots(shots, frequency, signals)
    check_size_of_table(rows=int(keep.sum()))
    errors, on_errors = _errors(shots, signals, keep)
    frequencies = np.broadcast_to(frequency.values, keep.shape)[keep] * UNITS_KHZ[unit]
    time = clock = None
    if len(signals) == 1:  # nothing says in which order repeats side by side were taken
        time, clock = shot_times(whole, shots.places, frequency, signals[0], keep[0])
    scan = Scan(frequencies, np.array([x.values for x in signals])[keep], errors, time=time)
    offered = [each.label for each in shots.columns]
    offered += [each.label for each in offered_repeats(shots.columns, frequency)]
    return Reading(
        scan,
        frequency.label,
        repeats.label,
        unit,
        tuple(dict.fromkeys([*offered, repeats.label])),
        dropped,
        (*notes, *on_errors),
        shots.counted_in,
        clock,
    )


def _usable_shots(
    shots: Shots, frequency: ScanColumn, signals: list[ScanColumn]
) -> tuple[Mask, dict[str, tuple[int, ...]]]:
    """The mask has a row for each repeat."""
    values = np.array([each.values for each in signals])
    places = np.broadcast_to(shots.places, values.shape)
    faults = {reason: np.isin(places, faulty) for reason, faulty in shots.faults.items()}
    faults["the frequency is missing or not a number"] = np.isnan(frequency.values)
    faults["the signal is missing or not a number"] = np.isnan(values)
    for faulty in faults.values():
        values = np.where(faulty, np.nan, values)
    unfilled = np.array([never_taken(frequency.values, each) for each in values])
    faults["the run stopped, and left a filler such as 0 for the signal"] = unfilled
    codes = coded(frequency.values, np.where(unfilled, np.nan, values))
    faults["the signal is a failure code such as 0 or -1, far from the rest"] = codes
    keep, dropped = np.ones(values.shape, dtype=bool), {}
    for reason, faulty in faults.items():
        if (keep & faulty).any():
            dropped[reason] = tuple(sorted(places[keep & faulty].tolist()))
        keep &= ~faulty
    if not keep.any():
        text = f"no row has numbers in both {frequency.label!r} and {signals[0].label!r}"
        raise RefusalError("no_shots", [], text)
    return keep, dropped


def _errors(
    shots: Shots, signals: list[ScanColumn], keep: Mask
) -> tuple[Array | None, list[Advice]]:
    """Those in the cells of each signal, or else in its column of errors."""
    stated = []
    for signal in signals:
        if signal.errors is not None:
            stated.append((f"the errors in the cells of {signal.label!r}", signal.errors))
        elif error := error_column(shots.columns, signal, in_order=shots.counted_in != "entry"):
            check_decimal_mark(error)
            stated.append((repr(error.label), error.values))
        else:
            return None, []
    source, errors = stated[0][0], np.array([values for _, values in stated])[keep]
    if np.all(errors > 0):
        return errors, [Advice("error_taken", [], f"Took {source} as the error of the signal.")]
    text = f"Left out {source} as the error: not all of it is above zero."
    return None, [Advice("error_left_out", [], text)]
