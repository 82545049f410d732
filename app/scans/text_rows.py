"""Text to rows of cells: find the separator, and the ways a header line might split."""

import csv
import re
from dataclasses import dataclass
from functools import cached_property

from app.scans.limits import OTHER_ROWS, check_size_of_table
from app.scans.numbers import tidy
from app.scans.quantities import PLUS_MINUS, is_quantity
from app.scans.units import UNIT
from physics.advice import RefusalError

# Spreadsheet errors such as #N/A and #DIV/0! are failed shots, not comments.
_COMMENT = re.compile(r"""\s*"?(?:#(?![A-Z/0]+[!?]|N/A|NV\b)|%|//|!)+""")
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+#(?![A-Z/0]+[!?]|N/A|NV\b).*")
# A name with the bracketed unit that follows it, or a quoted name.
_SPACED_NAME = re.compile(r'"[^"]*"|\S+(?: +(?:\([^)]{0,99}\)|\[[^]]{0,99}\]|(?:/|in) \S+))?')
# The spaces inside 27 kHz and 101 ± 2, and those inside a date with its time.
_WITHIN_QUANTITY = re.compile(
    rf"(?<=[\d)]) (?=(?:{UNIT}|{PLUS_MINUS})(?: |$))|(?:(?<=±)|(?<=\+-)|(?<=\+/-)) (?=[\d.])"
)
_TIMESTAMP = re.compile(
    r"(?<!\S)(?:(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|(?:\d\d? [A-Z]\w\w|[A-Z]\w\w \d\d?,?) \d{4})"
    r" +\d\d?:\d\d\S*(?: [AP]M| UTC| [+-]\d\d:?00)?"
    r"|[A-Z]\w\w [A-Z]\w\w +\d\d? \d\d:\d\d:\d\d \d{4})(?!\S)"
)
# A tuple or a list as Python prints it, alone on its line.
_BRACKETED = re.compile(r"\s*[(\[]+\s*([-+\d.][^()\[\]]*[, ][^()\[\]±]*)[)\]]+,?\s*")
# A line of only these is blank, or a rule under the header.
_RULES = " \t\f\u00a0-=|:+"
_SAMPLE_LINES = 60


@dataclass(frozen=True)
class Row:
    """A line that is not blank. `text` lacks the comment mark, and is empty in a workbook."""

    line: int
    cells: list[str]
    comment: bool = False
    text: str = ""

    @cached_property
    def numbers(self) -> tuple[int, ...]:
        """The places of the cells that hold one."""
        return tuple([at for at, cell in enumerate(self.cells) if cell and is_quantity(cell)])

    def splittings(self) -> list[list[str]]:
        """Headers are often typed with another separator than the numbers under them."""
        text = self.text.strip()
        others = [_split(text, separator) for separator in "\t;|," if separator in text]
        others.append(re.split(r"\s{2,}", text))
        # Single spaces count only in a comment or a spaced table. Elsewhere they make a title.
        if self.comment or (len(self.cells) > 1 and not re.search(r"[,;|]", text)):
            others.append([name.strip('"') for name in _SPACED_NAME.findall(text)])
        splittings = [self.cells, *others]
        # A word such as Data: may lead the names.
        return splittings + [x[1:] for x in splittings if len(x) > 2 and x[0].endswith(":")]


def filled(cells: list[str]) -> list[str]:
    """Tidy the cells, and drop the empty ones that trailing separators leave."""
    while cells and not cells[-1].strip():
        cells.pop()
    check_size_of_table(columns=len(cells))
    return [cell and tidy(cell) for cell in cells]


def text_rows(text: str) -> tuple[list[Row], str]:
    """Return the rows and their separator; a space stands for any run of white space."""
    lines = [(number, line) for number, line in _records(text) if line.strip(_RULES)]
    lines = [(number, _unbracketed(line)) for number, line in lines]
    uncommented = [line for _, line in lines if not _COMMENT.match(line)]
    check_size_of_table(rows=max(len(uncommented), len(lines) // 2) - OTHER_ROWS)
    separator = _separator(uncommented)
    if separator == " ":
        lines = _with_whole_timestamps(lines)
    rows = []
    for number, line in lines:
        if mark := _COMMENT.match(line):
            line = '"' * ('"' in mark.group()) + line[mark.end() :]
        else:
            line = _TRAILING_COMMENT.sub("", line) if line.lstrip()[0] in "+-.0123456789" else line
        if cells := _split(line, separator):
            rows.append(Row(number, cells, mark is not None, line))
    return rows, separator


def mathematica_rows(text: str) -> list[Row]:
    """A row for each innermost {list}, numbered by its line. Empty if the text is not such."""
    text = re.sub(r"\(\*(?:(?!\(\*|\*\)).)*\*\)", "", text)
    if not re.match(r"\s*+(\w++\s*+=\s*+)?\{[^{}]*+[{}]", text):
        return []
    rows, line, position = [], 1, 0
    for match in re.finditer(r"\{([^{}]*+)\}", text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        # A long line continues after a backslash, and 2.5`16*^-3 is 2.5e-3 with its precision.
        inner = re.sub(r"\\\n|`+[\d.]*", "", match[1]).replace("*^", "e").replace("\n", " ")
        rows.append(Row(line, _split(inner, ",")))
        check_size_of_table(rows=len(rows) - OTHER_ROWS)
    return rows if sum(len(row.cells) > 1 for row in rows) > max(1, len(rows) / 2) else []


def _records(text: str) -> list[tuple[int, str]]:
    """Numbered lines, rejoining the two halves of a quoted cell that holds a line break."""
    records: list[tuple[int, str]] = []
    is_open = False
    for number, line in enumerate(text.split("\n"), start=1):
        odd = line.count('"') % 2 == 1
        if is_open and odd:
            records[-1] = (records[-1][0], f"{records[-1][1]} {line}")
        elif line:
            records.append((number, line))
        is_open = odd and not is_open and bool(re.search(r'(?:^|[,;\t|])"[^"]*$', line))
    return records


def _unbracketed(line: str) -> str:
    match = _BRACKETED.fullmatch(line) if line[-1] in ")], " and len(line) < 200 else None
    return match[1] if match else line


def _with_whole_timestamps(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Quote each date with its time, unless the header has a name for each of the two."""
    stamped = (
        at for at, (_, x) in enumerate(lines) if _TIMESTAMP.search(x) and not _COMMENT.match(x)
    )
    for at in stamped:
        cells = _split(lines[at][1], " ")
        if sum(map(is_quantity, cells)) < 2:
            continue
        header = _COMMENT.sub("", lines[max(at - 1, 0)][1], count=1)
        if len(_SPACED_NAME.findall(header)) != len(cells):
            return [(number, _TIMESTAMP.sub(r'"\g<0>"', line)) for number, line in lines]
        break
    return lines


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = _WITHIN_QUANTITY.sub("\u00a0", " ".join(re.split(r"[ \t]+", line.strip())))
    if '"' not in line and len(line) <= csv.field_size_limit():
        return filled(line.split(separator))  # several times as fast as a reader for each line
    try:
        return filled(next(csv.reader([line], delimiter=separator, skipinitialspace=True), []))
    except csv.Error as error:
        raise RefusalError("no_table", [], f"the file is not a table: {error}") from None


def _separator(lines: list[str]) -> str:
    """The one that leaves most digits in whole numbers, and among equals CleverCSV's choice.

    That cannot come first, since a decimal comma makes as tidy a table as the true separator does.
    """
    body = [line[:2000] for line in lines if any(map(str.isdigit, line))]
    sample = body[:: max(1, len(body) // _SAMPLE_LINES)]
    if not sample:
        return ","
    # A tab or semicolon in most rows is never part of a number, whatever else is there.
    strong = [s for s in "\t;|" if sum(s in line.strip() for line in sample) > len(sample) / 2]
    candidates = strong or [",", " "]

    def merit(separator: str) -> tuple[int, bool]:
        cells = [cell for line in sample for cell in _split(line, separator) if is_quantity(cell)]
        digits = sum(sum(map(str.isdigit, cell)) for cell in cells)
        # "27,1 101,02" split at commas would pass for 27, 1 101 and 02.
        return digits, not any(re.search(r"\d \d", cell) for cell in cells)

    merits = {each: merit(each) for each in candidates + [" "] * ("\t" in candidates)}
    best = [each for each in merits if merits[each] == max(merits.values())]
    if len(best) > 1:
        from clevercsv import Detector  # it takes longer to load than most scans to read

        dialect = Detector().detect("\n".join(sample)[:20_000], delimiters=candidates)
        if dialect is not None and dialect.delimiter in best:
            return str(dialect.delimiter)
    return best[0]
