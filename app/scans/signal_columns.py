"""Which column is the signal, or which columns are its repeats."""

import numpy as np

from app.scans.choices import AmbiguousScanError
from app.scans.column import ScanColumn
from app.scans.columns import distinct, is_bookkeeping, named_column, names_frequency, question
from app.scans.error_columns import without_errors
from app.scans.repeats import Repeats, repeats_among
from app.scans.second_setting import is_crossed
from app.scans.steps import is_scanned


def choose_signal(columns: list[ScanColumn], frequency: ScanColumn, wanted: str | None) -> Repeats:
    others = [each for each in columns if each is not frequency]
    if wanted is not None:
        return _named_signal(columns, frequency, wanted)
    # An error beyond a column without numbers is no stand-in for that column.
    if len(others) == 1 and (without_errors(others) or others[0].number <= frequency.number + 1):
        return Repeats(others, frequency)
    families = offered_repeats(columns, frequency)
    members = {column for each in families for column in each.columns}
    plausible = [
        each
        for each in _candidates(columns, frequency)
        if each in members or not (is_bookkeeping(each) or is_crossed(each, frequency))
    ]
    plausible = [x for x in plausible if x in members or not x.is_aside] or plausible
    if len(plausible) == 1:
        return Repeats(plausible, frequency)
    # Beside a second list of frequencies, a second signal may belong to that one.
    if any(names_frequency(x.name) and is_scanned(x.finite) for x in plausible):
        families = []
    for each in families:
        rest = [column for column in plausible if column not in each.columns]
        if all(map(each.is_summed_up_by, rest)) and each.are_evident:
            return each
    raise question("signal", [*families, *(plausible or others)])


def offered_repeats(columns: list[ScanColumn], frequency: ScanColumn) -> list[Repeats]:
    families = repeats_among(_candidates(columns, frequency), frequency)
    return [each for each in families if each.are_alike]


def _candidates(columns: list[ScanColumn], frequency: ScanColumn) -> list[ScanColumn]:
    return [
        each
        for each in distinct([each for each in without_errors(columns) if each is not frequency])
        if not np.array_equal(each.values, frequency.values, equal_nan=True)
    ]


def _named_signal(columns: list[ScanColumn], frequency: ScanColumn, wanted: str) -> Repeats:
    """A column, a set of repeats by its label or its stem, or a list such as "Mon, Tue"."""
    others = [each for each in columns if each is not frequency]
    families = repeats_among(_candidates(columns, frequency), frequency)
    for each in families:
        if wanted == each.label:
            return each
    try:
        signals = [named_column(columns, wanted, "signal")]
    except AmbiguousScanError as unclear:
        stem = wanted.strip("/ ").lower()
        called = [x for x in families if f"/{x.stem.lower()}".endswith((f"/{stem}", f".{stem}"))]
        if len(called) == 1 and called[0].is_counted and called[0].are_alike:
            return called[0]
        if "," not in wanted:
            listed = [each for each in columns if each.label in unclear.options]
            alike = [x for x in families if x.are_alike and x.columns[0] in listed]
            raise question("signal", [*alike, *listed], unclear.reason) from None
        names = wanted.split(",")
        signals = list(dict.fromkeys(named_column(columns, x.strip(), "signal") for x in names))
    if frequency in signals:
        raise question("signal", others, f"{wanted!r} is already the frequency")
    return Repeats(signals, frequency)
