"""What the columns of a table are called, from the one or more header rows above it."""

import re
from itertools import pairwise, zip_longest

from app.scans.columns import names_frequency
from app.scans.numbers import is_number, value_of
from app.scans.text_rows import Row

_UNIT_CELL = re.compile(r"[(\[]?\s*[kKmMgG]?[hH][zZ]\s*[)\]]?")
_MAX_LEVELS = 5


def column_names(
    above: list[Row], typical: tuple[int, ...], width: int, body: list[Row]
) -> list[str]:
    """`typical` lists the columns that hold numbers, and `body` is the first rows of those."""
    if above and (numbered := _numbered(above[-1].cells, width)):
        return numbered
    headers = [
        (row, names) for row in reversed(above) if (names := _as_header(row, typical, width, body))
    ]
    # A remark can split into the right number of words, so comments come last, and among them
    # one that names a unit comes first.
    headers.sort(key=lambda each: (each[0].comment, each[0].comment and not _names_unit(each[1])))
    # But a title loses to any row that names the frequency.
    headers.sort(
        key=lambda each: not any(map(names_frequency, each[1])) and _is_title(each[0], above)
    )
    nearest = headers[0][1] if headers else []
    return _with_units(headers) or _levels(above, typical, width) or nearest


def _is_title(row: Row, above: list[Row]) -> bool:
    return row.comment or row is not above[-1]


def _numbered(cells: list[str], width: int) -> list[str]:
    """A header such as freq_kHz, 0, 1, 2. One other number would make the row a setting."""
    is_numbered = len(cells) == width and all(map(is_number, cells[1:]))
    if is_numbered and names_frequency(cells[0]) and (width > 2 or cells[1] == "0"):
        return [cells[0], *(f"#{value_of(cell, 'point'):g}" for cell in cells[1:])]
    return []


def _is_remark(names: list[str]) -> bool:
    """Whether the words of a comment give values, as in KRb_20kHz run3 or depth=0.02."""
    bare = [re.sub(r"[(\[].*", "", name).lower() for name in names]
    return any(
        is_number(x) or "=" in x or re.search(r"\d[ _-]*[kmg]?hz", x) for x in bare
    ) and not any(re.search(r"freq|^f[\d_]", name) and "=" not in name for name in bare)


def _with_units(headers: list[tuple[Row, list[str]]]) -> list[str]:
    """Names over a row of units. Origin writes a row of remarks under those."""
    by_line = {row.line: names for row, names in headers}
    for row, units in headers[:3]:
        titles = by_line.get(row.line - 1, [])
        pairs = list(zip_longest(titles, units, fillvalue=""))
        in_hertz = [title for title, unit in pairs if _UNIT_CELL.fullmatch(unit)]
        # Further up, a setting such as `unit, Hz` must not outrank the true header.
        is_header = row is headers[0][0] or any(
            names_frequency(t) and "hz" not in t.lower() for t in in_hertz
        )
        if titles and in_hertz and (is_header or not any(map(names_frequency, headers[0][1]))):
            return [f"{title} ({unit.strip('()[] ')})" if unit else title for title, unit in pairs]
    return []


def _levels(above: list[Row], typical: tuple[int, ...], width: int) -> list[str]:
    """Names such as atoms/N, from the several header rows that pandas and lyse write.

    A row above is a further level if it has gaps or repeats, or if those below leave gaps.
    """
    levels: list[list[str]] = []
    for row in above[::-1][:_MAX_LEVELS]:
        cells = row.cells
        if row.comment or len(cells) > width or sum(map(is_number, cells)) >= len(typical) / 2:
            break
        named = {at for level in levels for at, name in enumerate(level) if name}
        # Over the numbers of the rows, pandas leaves the first name blank.
        is_needed = bool(set(typical) - named - ({0} if len(cells) < width else set()))
        if levels and (len(cells) < 2 or not (is_needed or _is_grouping(cells))):
            break
        # A remark under the header is no level, but the name of an index is.
        if len(levels) == 1 == len(levels[0]) and cells[0] and not _is_grouping(cells):
            return []
        levels.insert(0, cells)
    if len(levels) < 2:
        return []
    stacks = [list(stack) for stack in zip_longest(*levels, fillvalue="")]
    for left, stack in pairwise(stacks):
        if not stack[0] and stack[1] and left[1]:
            stack[0] = left[0]  # a merged cell is named only at its left end
    return ["/".join(filter(None, stack)) for stack in stacks]


def _is_grouping(cells: list[str]) -> bool:
    return "" in cells or len(set(cells)) < len(cells)


def _names_unit(names: list[str]) -> bool:
    return any("hz" in name.lower() for name in names) and not any(map(is_number, names))


def _as_header(row: Row, typical: tuple[int, ...], width: int, body: list[Row]) -> list[str] | None:
    """The names in `row`, if some way to split it gives a word for each column of numbers."""
    splittings = [
        list(names)
        for names in row.splittings()
        if any(map(str.isalpha, "".join(names)))
        and sum(map(is_number, names[:width])) < len(typical) / 2
        and not (row.comment and _is_remark(names))
    ]
    # Runs of tabs that align the numbers leave empty columns, which the header need not share.
    used = [at for at in range(width) if any(each.cells[at : at + 1] != [""] for each in body)]
    for names in splittings:
        if len(names) == width:
            return names
        # Over the numbers of the rows, pandas leaves the first name blank.
        is_indexed = not names[0] and 0 in used and "\t" not in row.text
        if len(words := list(filter(None, names))) == len(used) and not is_indexed:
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
