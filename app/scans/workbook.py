"""An .xlsx workbook to rows of cells."""

import io
import warnings
import zipfile
from typing import Any

import openpyxl

from app.scans.choices import AmbiguousScanError
from app.scans.numbers import is_number
from app.scans.text_rows import MAX_COLUMNS, Row, check_row_count, filled

ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 50_000_000


def workbook_rows(data: bytes, sheet: str | None) -> list[Row]:
    """The rows of the named sheet, or of the only one that holds a table of numbers."""
    sheets = _sheets(data)
    if sheet is not None:
        if sheet not in sheets:
            raise AmbiguousScanError(f"there is no sheet {sheet!r}", "sheet", tuple(sheets))
        return sheets[sheet]
    tables = [
        name
        for name, rows in sheets.items()
        if sum(sum(map(is_number, row.cells)) >= 2 for row in rows) >= 3
    ]
    if len(tables) > 1:
        raise AmbiguousScanError("several sheets hold numbers", "sheet", tuple(tables))
    return sheets[tables[0]] if tables else []


def _sheets(data: bytes) -> dict[str, list[Row]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over {_MAX_UNPACKED_BYTES / 1e6:g} MB")
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: _rows(sheet) for sheet in book.worksheets}
    # openpyxl has no error class of its own: a damaged file raises whatever its parsers do.
    except Exception as error:
        raise ValueError(f"the file is not a readable .xlsx workbook: {error}") from None


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size
    rows = []
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if cells := filled([_text(value) for value in values[: MAX_COLUMNS + 1]]):
            rows.append(Row(line, cells))
            check_row_count(len(rows))
    return rows


def _text(value: object) -> str:
    # With an exponent a stored number cannot be mistaken for one with a thousands separator.
    if isinstance(value, float):
        return f"{value:.16e}"
    return "" if value is None else str(value)
