"""Rows to a table: where the numbers start, and what their columns are called."""

import re
from collections import Counter
from dataclasses import dataclass

from app.scans.numbers import is_number
from app.scans.text_rows import Row

_UNIT_CELL = re.compile(r"[(\[]?\s*[kKmM]?[hH][zZ]\s*[)\]]?")
_HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Table:
    """names: one for each column, empty where the file gives none.

    rows: all from the first shot on, comments aside, whether they can be used or not.
    numeric: the columns that hold numbers.
    """

    names: list[str]
    rows: list[Row]
    numeric: list[int]

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]


def find_table(rows: list[Row]) -> Table:
    """Find the block of numbers among titles, settings, comments and footers."""
    places = [() if row.comment else _number_places(row) for row in rows]
    plentiful = Counter(each for each in places if len(each) >= 2)
    if not plentiful:
        raise ValueError(
            "the file has no table of numbers: it needs a column of frequencies and a column of "
            "signals, with one row for each shot"
        )
    typical = plentiful.most_common(1)[0][0]
    start = places.index(typical)
    # Shots may have failed before the first complete one.
    while start and _is_failed_shot(rows[start - 1], typical):
        start -= 1
    body = [row for row in rows[start:] if not row.comment]
    lengths = Counter(len(row.cells) for row, p in zip(rows, places, strict=True) if p == typical)
    width = lengths.most_common(1)[0][0]
    names = _names(rows[:start][-_HEADER_SEARCH_ROWS:], typical, width, body)
    names += [""] * (width - len(names))
    counts = Counter(place for each in places[start:] for place in each)
    numeric = [column for column in range(len(names)) if counts[column] >= len(body) / 5]
    return Table(names, body, numeric)


def _number_places(row: Row) -> tuple[int, ...]:
    return tuple(place for place, cell in enumerate(row.cells) if is_number(cell))


def _is_failed_shot(row: Row, typical: tuple[int, ...]) -> bool:
    """A row that opens like a shot. A setting such as `depth, 0.02` opens with a word."""
    places = _number_places(row)
    if row.comment or not places:
        return False
    return places[0] == typical[0] or row.cells[typical[0] :][:1] in ([""], ["nan"], ["NaN"])


def _names(above: list[Row], typical: tuple[int, ...], width: int, body: list[Row]) -> list[str]:
    """The best header among the lines above the numbers, joined with any row of units."""
    headers = [
        (row, names) for row in reversed(above) if (names := _as_header(row, typical, width, body))
    ]
    if not headers:
        return []
    # A remark can split into the right number of words. Prefer a line that names a unit, then
    # one that is not a comment, then the nearest.
    best = max(
        range(len(headers)),
        key=lambda i: (
            any("hz" in name.lower() for name in headers[i][1]) and _is_table_row(*headers[i]),
            not headers[i][0].comment,
        ),
    )
    names = headers[best][1]
    if any(map(_UNIT_CELL.fullmatch, names)) and best + 1 < len(headers):
        (units_row, units), (names_row, titles) = headers[best : best + 2]
        if units_row.line == names_row.line + 1 and _is_table_row(names_row, titles):
            units += [""] * (len(titles) - len(units))
            return [
                f"{title} ({unit.strip('()[] ')})" if unit else title
                for title, unit in zip(titles, units, strict=False)
            ]
    return names


def _is_table_row(row: Row, names: list[str]) -> bool:
    return row.comment or names == row.cells


def _as_header(row: Row, typical: tuple[int, ...], width: int, body: list[Row]) -> list[str] | None:
    """The names in `row`, if some way to split it gives a word for each column of numbers."""
    splittings = [
        names
        for names in row.splittings()
        if any(any(map(str.isalpha, name)) for name in names)
        and sum(map(is_number, names)) < len(typical) / 2
    ]
    for names in splittings:
        if len(names) == width:
            return list(names)
    if not splittings or splittings[0] != row.cells:
        return None
    names = list(row.cells)
    if any(map(_UNIT_CELL.fullmatch, names)) and len(names) < width:
        return names  # units, of which the last columns have none
    if row.comment or len(names) < 2:
        return None
    # R writes no name over its row numbers.
    if len(names) == width - 1 and [each.cells[0] for each in body[:3]] == ["1", "2", "3"]:
        return ["", *names]
    # Last columns may be empty or unnamed, except where spaces leave no telling which.
    spaced = (
        bool(row.text)
        and len(row.text.split()) == len(names)
        and not re.search(r"[,;|\t]", row.text)
    )
    return names if not spaced and len(names) > width else None
