"""What every format is read into: columns of numbers, with one entry for each shot."""

from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from app.scans.choices import DECIMAL_MARKS, AmbiguousScanError
from app.scans.column import ScanColumn, labels, text_column
from app.scans.numbers import decimal_mark, evident_mark, value_of
from app.scans.table import Table, find_table, transposed
from app.scans.text_rows import Row
from physics.advice import RefusalError
from physics.arrays import Mask


@dataclass(frozen=True)
class Shots:
    """places: the number of each shot's line, column or entry, as `counted_in` says.

    overfull: the places that hold more numbers than the table has columns.
    notes: on the file under the key 0, and on a column under its number.
    texts: the columns of words, by which rows can be selected.
    """

    columns: list[ScanColumn]
    places: list[int]
    counted_in: str
    overfull: list[int] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)
    texts: list[ScanColumn] = field(default_factory=list)

    def taken(self, rows: Mask) -> "Shots":
        def cut(columns: list[ScanColumn]) -> list[ScanColumn]:
            return [replace(each, values=each.values[rows]) for each in columns]

        columns = [each for each in cut(self.columns) if each.finite.size]
        places = list(compress(self.places, rows))
        return replace(self, columns=columns, texts=cut(self.texts), places=places)


def shots_of_rows(rows: list[Row], separator: str, decimal: str | None) -> Shots:
    turned = transposed(rows)
    table = find_table(turned or rows)
    columns, notes = _columns(table, separator, decimal)
    if turned:
        notes[0] = "The shots run along the rows of the file, so each row was read as a column."
    overfull = [
        row.line
        for row in table.rows
        if any(np.isfinite(value_of(cell, "point")) for cell in row.cells[len(table.names) :])
    ]
    places = [row.line for row in table.rows]
    texts = [
        text_column(at + 1, table.names[at], label, table.cells(at))
        for at, label in enumerate(labels(table.names))
        if at not in table.numeric and table.names[at]
    ]
    return Shots(columns, places, "column" if turned else "line", overfull, notes, texts)


def _columns(
    table: Table, separator: str, decimal: str | None
) -> tuple[list[ScanColumn], dict[int, str]]:
    """The columns of numbers, and a note for each one in which a mark was read as thousands."""
    if decimal not in (None, *DECIMAL_MARKS):
        raise AmbiguousScanError(f"{decimal!r} is not a decimal mark", "decimal", DECIMAL_MARKS)
    if len(table.numeric) < 2:
        raise RefusalError(
            "no_table", [], "the file has fewer than two columns that are mostly numbers"
        )
    cells = {column: table.cells(column) for column in table.numeric}
    elsewhere = evident_mark(cell for column in cells.values() for cell in column[:200])
    columns, notes, unique = [], {}, labels(table.names)
    for place, column in cells.items():
        mark = decimal or decimal_mark(column, elsewhere, separator)
        values = np.array([value_of(cell, mark) for cell in column])
        if np.isnan(values).all():
            continue
        columns.append(ScanColumn(place + 1, table.names[place], unique[place], values))
        grouping = "." if mark == "comma" else ","
        for cell, value in zip(column, values, strict=True):
            if grouping in cell and np.isfinite(value):
                notes[place + 1] = f"Read {cell!r} in {unique[place]!r} as {value:.10g}."
                break
    if len(columns) < 2:
        raise RefusalError(
            "no_table", [], f"the file has no two columns of numbers with a decimal {decimal}"
        )
    return columns, notes
