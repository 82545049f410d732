"""An .xlsx workbook to rows of cells."""

import io
from collections import Counter
from itertools import compress, count, islice, repeat
from operator import is_not
from typing import Any

import openpyxl

from app.scans.choices import AmbiguousScanError
from app.scans.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MIN_SHOTS,
    OTHER_ROWS,
    LimitError,
    check_size_of_table,
)
from app.scans.numbers import is_number
from app.scans.text_rows import Row, filled

_EXCEL_ROWS = 2**20


def workbook_rows(data: bytes, sheet: str | None) -> list[Row]:
    """The rows of the named sheet, or of the only one that holds a table of numbers."""
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {each.title: each for each in book.worksheets}
    if sheet is not None:
        if sheet not in sheets:
            raise AmbiguousScanError(f"there is no sheet {sheet!r}", "sheet", tuple(sheets))
        return _rows(sheets[sheet])
    tables: dict[str, list[Row] | LimitError] = {}
    for name, each in sheets.items():
        try:
            rows = _rows(each)
        except LimitError as error:
            tables[name] = error
        else:
            counts = [sum(map(is_number, filter(None, row.cells))) for row in rows]
            if sum(n >= 2 for n in counts) >= 3 or sum(n >= MIN_SHOTS for n in counts) >= 2:
                tables[name] = rows
    if len(tables) > 1:
        raise AmbiguousScanError("several sheets hold numbers", "sheet", tuple(tables))
    only = next(iter(tables.values()), [])
    if isinstance(only, LimitError):
        raise only
    return only


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size
    lines: dict[int, dict[int, str]] = {}
    for line, values in enumerate(islice(sheet.iter_rows(values_only=True), _EXCEL_ROWS), start=1):
        # The gaps may outnumber the cells a thousandfold, so no Python code runs for them.
        beyond = values[MAX_COLUMNS:]
        searched = values if beyond.count(None) < len(beyond) else values[:MAX_COLUMNS]
        places = compress(count(), map(is_not, searched, repeat(None)))
        if cells := {at: text for at in places if (text := _text(values[at])).strip()}:
            lines[line] = cells
            check_size_of_table(rows=len(lines) - OTHER_ROWS)
            check_size_of_table(columns=max(cells) + 1)
    columns = _kept_columns(list(lines.values()))
    rows = [
        Row(line, filled([cells.get(at, "") for at in columns])) for line, cells in lines.items()
    ]
    return [row for row in rows if row.cells]


def _kept_columns(lines: list[dict[int, str]]) -> list[int]:
    """All of them, but on a sheet too large for that, far columns only if they are well filled."""
    uses = Counter(at for cells in lines for at in cells)
    near = MAX_CELLS // max(len(lines), 1)
    return [at for at in range(max(uses, default=0) + 1) if at < near or uses[at] >= len(lines) / 5]


def _text(value: object) -> str:
    # With an exponent a stored number cannot be mistaken for one with a thousands separator.
    return f"{value:.16e}" if isinstance(value, float) else str(value)
