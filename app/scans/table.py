"""Rows to a table: where the numbers start, and what their columns are called."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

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
    names = _names(rows[:start][-_HEADER_SEARCH_ROWS:], typical, width, body[:20])
    if not names and start:
        _check_commas(rows[start - 1], body, width)
    names += [""] * (width - len(names))
    counts = Counter(place for each in places[start:] for place in each)
    numeric = [column for column in range(len(names)) if counts[column] >= len(body) / 5]
    return Table(names, body, numeric)


def _check_commas(header: Row, body: list[Row], width: int) -> None:
    """Refuse rows such as 27,1,101,02 under a header of two names."""
    if 2 <= len(header.cells) < width and all(re.fullmatch(r"[\d,-]+", row.text) for row in body):
        raise ValueError(
            f"line {body[0].line} has more numbers than the header has names, so commas may mark "
            "both decimals and columns: save the file with semicolons or decimal points"
        )


def _number_places(row: Row) -> tuple[int, ...]:
    return tuple(place for place, cell in enumerate(row.cells) if is_number(cell))


def _is_failed_shot(row: Row, typical: tuple[int, ...]) -> bool:
    """A row that opens like a shot. A setting such as `depth, 0.02` opens with a word."""
    places = _number_places(row)
    if row.comment or not places:
        return False
    return places[0] == typical[0] or row.cells[typical[0] :][:1] in ([""], ["nan"], ["NaN"])


def _names(above: list[Row], typical: tuple[int, ...], width: int, body: list[Row]) -> list[str]:
    """The nearest header above the numbers, joined with any row of units."""
    headers = [
        (row, names) for row in reversed(above) if (names := _as_header(row, typical, width, body))
    ]
    # A remark can split into the right number of words, so comments come last, and among them
    # one that names a unit comes first.
    headers.sort(key=lambda each: (each[0].comment, each[0].comment and not _names_unit(each[1])))
    if not headers:
        return []
    row, names = headers[0]
    titles = next((titles for other, titles in headers if other.line == row.line - 1), None)
    if titles is None or not any(map(_UNIT_CELL.fullmatch, names)):
        return names
    return [
        f"{title} ({unit.strip('()[] ')})" if unit else title
        for title, unit in zip_longest(titles, names, fillvalue="")
    ]


def _names_unit(names: list[str]) -> bool:
    return any("hz" in name.lower() for name in names) and not any(map(is_number, names))


def _as_header(row: Row, typical: tuple[int, ...], width: int, body: list[Row]) -> list[str] | None:
    """The names in `row`, if some way to split it gives a word for each column of numbers."""
    splittings = [
        list(names)
        for names in row.splittings()
        if any(map(str.isalpha, "".join(names))) and sum(map(is_number, names)) < len(typical) / 2
    ]
    # Runs of tabs that align the numbers leave empty columns, which the header need not share.
    used = [at for at in range(width) if any(each.cells[at : at + 1] != [""] for each in body)]
    for names in splittings:
        if len(names) == width:
            return names
        if len(words := list(filter(None, names))) == len(used):
            return [words[used.index(at)] if at in used else "" for at in range(width)]
    if row.comment or row.cells not in splittings:
        return None
    names = list(row.cells)
    if len(names) < width and any(map(_UNIT_CELL.fullmatch, names)):
        return names  # units, of which the last columns have none
    # R writes no name over its row numbers.
    if len(names) == width - 1 > 1 and [each.cells[0] for each in body[:3]] == ["1", "2", "3"]:
        return ["", *names]
    # The last columns may be empty, except where spaces leave no telling which are.
    is_spaced = bool(row.text) and not re.search(r"[,;|\t]", row.text)
    return names if len(names) > width and not is_spaced else None
