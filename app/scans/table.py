"""Rows to a table: where the numbers start, and what their columns are called."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice, zip_longest

from app.scans.blocks import joined_blocks
from app.scans.column import ScanColumn, quoted
from app.scans.columns import names_frequency
from app.scans.headers import column_names
from app.scans.limits import MIN_SHOTS
from app.scans.quantities import is_quantity
from app.scans.text_rows import Row
from physics.advice import RefusalError, refusal

_NO_NUMBER = re.compile(r"(?i)|nan|[+-]?inf(inity)?|n/?a|#\S+|(about|ca\.?|[~≈<>]) ?[\d.,]+")
_HEADER_SEARCH_ROWS = 50
# The most rows that a file with its shots from left to right may have.
_MAX_SERIES = 100


@dataclass(frozen=True)
class Table:
    """names: one for each column, empty where the file gives none.

    rows: all from the first shot on, comments aside, whether they can be used or not.
    numeric: the columns that hold numbers.
    blocks: columns that the file lacks, which tell its parts apart.
    """

    names: list[str]
    rows: list[Row]
    numeric: list[int]
    blocks: list[ScanColumn]

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]


def transposed(rows: list[Row]) -> list[Row]:
    """The columns as rows if the shots run from left to right, and otherwise nothing."""
    numeric = (row for row in rows if not row.comment and len(row.numbers) >= 2)
    series = list(islice(numeric, _MAX_SERIES + 1))
    long = [row for row in series if len(row.numbers) >= MIN_SHOTS]
    if len(long) < 2 or len(series) > _MAX_SERIES:
        return []
    titles = [row.cells[0] for row in long if not is_quantity(row.cells[0])]
    is_titled = len(titles) == len(long) and 0 < sum(map(names_frequency, titles)) <= len(long) / 2
    has_header = any(len(row.cells) >= len(long[0].cells) for row in rows[: rows.index(long[0])])
    if not is_titled and (len(series) >= MIN_SHOTS or (has_header and not titles)):
        return []
    columns = zip_longest(*(row.cells for row in long), fillvalue="")
    return [Row(number, list(cells)) for number, cells in enumerate(columns, start=1)]


def find_table(rows: list[Row]) -> Table:
    """Find the block of numbers among titles, settings, comments and footers."""
    places = [() if row.comment else row.numbers for row in rows]
    plentiful = Counter(each for each in places if len(each) >= 2)
    if not plentiful:
        raise no_table(
            rows,
            "the file has no table of numbers: it needs a column of frequencies and a column of "
            "signals, with one row for each shot",
        )
    typical = plentiful.most_common(1)[0][0]
    start = places.index(typical)
    # Shots may have failed before the first complete one.
    while start and _is_failed_shot(rows[start - 1], typical):
        start -= 1
    body = [row for row in rows[start:] if not row.comment]
    lengths = Counter(len(row.cells) for row, p in zip(rows, places, strict=True) if p == typical)
    width = lengths.most_common(1)[0][0]
    names = column_names(rows[:start][-_HEADER_SEARCH_ROWS:], typical, width, body[:20])
    if not names and start:
        _check_commas(rows[start - 1], body, width)
    names += [""] * (width - len(names))
    body, blocks = joined_blocks(rows[start:], names)
    counts = Counter(place for row in body for place in row.numbers)
    # A protocol lists all of its shots, however few of them have been taken.
    least = min(MIN_SHOTS, len(body) / 5) if "scan" in names else len(body) / 5
    numeric = [column for column in range(len(names)) if counts[column] >= least]
    return Table(names, body, numeric, blocks)


def no_table(rows: list[Row], reason: str) -> RefusalError:
    """A refusal that quotes a cell which looks as if it were meant for a number."""
    plain = [row for row in rows if not row.comment]
    for row in plain[len(plain) // 2 :][:_HEADER_SEARCH_ROWS]:
        unread = [cell for cell in row.cells if cell and not is_quantity(cell)]
        # A formula or a stray sign is a likelier cause than a date or a name beside it.
        unread.sort(key=lambda x: (x[0] != "=", ":" in x, not re.search(r"\d", x)))
        if unread and len(plain) > 1:
            text = f"{reason}; line {row.line} holds no number in {quoted(unread[0])}"
            return RefusalError("unread_cell", [], text)
    return RefusalError("no_table", [], reason)


def _check_commas(header: Row, body: list[Row], width: int) -> None:
    """Refuse rows such as 27,1,101,02 under a header of two names."""
    if 2 <= len(header.cells) < width and all(re.fullmatch(r"[\d,-]+", row.text) for row in body):
        raise refusal(
            "commas_twice",
            f"line {body[0].line} has more numbers than the header has names, so commas may mark "
            "both decimals and columns: save the file with semicolons or decimal points",
        )


def _is_failed_shot(row: Row, typical: tuple[int, ...]) -> bool:
    """A row that opens like a shot. A setting such as `depth, 0.02` opens with a word."""
    places = row.numbers
    # A column of shot numbers may be headed No.
    if row.comment or not places or row.cells[places[0]].isalpha():
        return False
    openings = row.cells[typical[0] :][:1]
    is_alike = places[0] == typical[0] or set(places) >= set(typical)
    return is_alike or any(map(_NO_NUMBER.fullmatch, openings))
