"""An .xlsx workbook to rows of cells."""

import io
import re
import zipfile
from collections import Counter
from itertools import compress, count, islice, repeat
from operator import is_not
from typing import Any

import openpyxl

from app.scans.choices import AmbiguousScanError
from app.scans.column import is_formula
from app.scans.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MIN_SHOTS,
    OTHER_ROWS,
    LimitError,
    check_size_of_table,
)
from app.scans.text_rows import Row, filled

_EXCEL_ROWS = 2**20
_FORMULA_RESULT = re.compile(rb"(?:</f>|<f [^<>]{0,200}/>)\s*+(?:<v>([^<]{0,9}))?")


def workbook_rows(data: bytes, sheet: str | None) -> list[Row]:
    """The rows of the named sheet, or of the only one that holds a table of numbers."""
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=_has_values(data))
    sheets = {each.title: each for each in book.worksheets}
    if sheet is not None:
        if sheet not in sheets:
            raise AmbiguousScanError(f"there is no sheet {sheet!r}", "sheet", tuple(sheets))
        return _rows(sheets[sheet])
    tables: dict[str, list[Row] | LimitError] = {}
    longest: list[Row] = []
    for name, each in sheets.items():
        try:
            rows = _rows(each)
        except LimitError as error:
            tables[name] = error
        else:
            longest = max(longest, rows, key=len)
            counts = [len(x.numbers) + sum(map(is_formula, filter(None, x.cells))) for x in rows]
            if sum(n >= 2 for n in counts) >= 3 or sum(n >= MIN_SHOTS for n in counts) >= 2:
                tables[name] = rows
    if len(tables) > 1:
        raise AmbiguousScanError("several sheets hold numbers", "sheet", tuple(tables))
    # With no table anywhere, the refusal can at least quote a cell.
    only = next(iter(tables.values())) if tables else longest
    if isinstance(only, LimitError):
        raise only
    return only


def _has_values(data: bytes) -> bool:
    """Whether formulas come with their results. openpyxl saves none, and XlsxWriter saves 0."""
    results: set[bytes] = set()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            if "worksheets/" in member.filename:
                with archive.open(member) as file:
                    results.update(_FORMULA_RESULT.findall(file.read(member.file_size)))
    return not results or bool(results - {b"", b"0"})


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
    rows = [Row(line, filled([*map(x.get, columns, repeat(""))])) for line, x in lines.items()]
    return [row for row in rows if row.cells]


def _kept_columns(lines: list[dict[int, str]]) -> list[int]:
    """All of them, but on a sheet too large for that, far columns only if they are well filled."""
    uses = Counter(at for cells in lines for at in cells)
    near = MAX_CELLS // max(len(lines), 1)
    return [at for at in range(max(uses, default=0) + 1) if at < near or uses[at] >= len(lines) / 5]


def _text(value: object) -> str:
    # With an exponent a stored number cannot be mistaken for one with a thousands separator.
    return f"{value:.16e}" if isinstance(value, float) else str(value)
