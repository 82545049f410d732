"""What every format is read into: columns of numbers, with one entry for each shot."""

import re
from dataclasses import dataclass, field, replace
from itertools import compress, count

import numpy as np

from app.scans.cells import bare_numbers, number_column
from app.scans.choices import DECIMAL_MARKS, AmbiguousScanError
from app.scans.column import ScanColumn, labels, text_column
from app.scans.numbers import evident_mark, is_number
from app.scans.side_notes import without_side_notes
from app.scans.summaries import summary_rows
from app.scans.table import Table, find_table, no_table, transposed
from app.scans.text_rows import Row
from physics.advice import Advice, RefusalError
from physics.arrays import Mask

_REMARK = re.compile(r"#? ?(\w{1,40}): (.{1,2000})")


@dataclass(frozen=True)
class Shots:
    """places: the number of each shot's line, column or entry, as `counted_in` says.

    faults: for each reason, the places that hold no shot.
    texts: the columns of words, by which rows can be selected.
    remarks: the `key: value` lines outside the table.
    """

    columns: list[ScanColumn]
    places: list[int]
    counted_in: str
    faults: dict[str, list[int]] = field(default_factory=dict)
    notes: tuple[Advice, ...] = ()
    texts: list[ScanColumn] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)

    def taken(self, rows: Mask) -> "Shots":
        columns = [each.taken(rows) for each in self.columns]
        return replace(
            self,
            columns=[each for each in columns if each.finite.size],
            texts=[each.taken(rows) for each in self.texts],
            places=list(compress(self.places, rows)),
        )


def shots_of_rows(rows: list[Row], separator: str, decimal: str | None) -> Shots:
    """`separator` is empty for a workbook."""
    turned = transposed(rows)
    table = find_table(turned or without_side_notes(rows))
    columns = _columns(table, separator, decimal)
    summaries = summary_rows(table.rows, columns)
    columns = [replace(x, values=np.where(summaries, np.nan, x.values)) for x in columns]
    places, width = [row.line for row in table.rows], len(table.names)
    # A stray separator pushes a number over the table's edge. In a workbook nothing is pushed.
    overfull = [
        x.line for x in table.rows if separator and any(map(is_number, x.cells[width:][:1]))
    ]
    faults = {
        "a summary such as an average, and not a shot": list(compress(places, summaries)),
        "more numbers than the table has columns": overfull,
    }
    used = {at for row in table.rows for at in compress(count(), row.cells)}
    texts = [
        text_column(at + 1, table.names[at], label, table.cells(at))
        for at, label in enumerate(labels(table.names))
        if at not in table.numeric and (at in used or table.names[at])
    ]
    text = "The shots run along the rows of the file, so each row was read as a column."
    notes = (Advice("transposed", [], text),) * bool(turned)
    counted_in = "column" if turned else "line"
    lines = (" ".join(row.cells) for row in rows if row.comment or row.line < places[0])
    remarks = {match[1]: match[2] for match in map(_REMARK.fullmatch, lines) if match}
    return Shots(columns, places, counted_in, faults, notes, texts + table.blocks, remarks)


def _columns(table: Table, separator: str, decimal: str | None) -> list[ScanColumn]:
    if decimal not in (None, *DECIMAL_MARKS):
        raise AmbiguousScanError(f"{decimal!r} is not a decimal mark", "decimal", DECIMAL_MARKS)
    if len(table.numeric) < 2:
        raise no_table(table.rows, "the file has fewer than two columns that are mostly numbers")
    cells = {column: table.cells(column) for column in table.numeric}
    elsewhere = evident_mark(x for column in cells.values() for x in bare_numbers(column[:200]))
    unique = labels(table.names)
    blanks = [ScanColumn(at + 1, table.names[at], unique[at], np.empty(0)) for at in cells]
    columns = [number_column(x, cells[x.number - 1], decimal, elsewhere, separator) for x in blanks]
    columns = [each for each in columns if each.finite.size]
    if len(columns) < 2:
        text = f"the file has no two columns of numbers with a decimal {decimal}"
        raise RefusalError("no_table", [], text)
    return columns
