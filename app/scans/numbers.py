"""Numbers as they are written in either decimal convention."""

import math
import re
from collections.abc import Iterable, Sequence

from app.scans.choices import DECIMAL_MARKS, AmbiguousScanError

_SPACES = " \u00a0\u202f\u2009'’"
# The minus sign, and the full-width characters that East Asian keyboards type.
_WIDE_FORMS = {ord("−"): ord("-"), **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}}
_EXPONENT = r"(?:[eE][+-]?\d+)?"


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}")


_WRITTEN = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PYTHON = {
    "point": str.maketrans("", "", "," + _SPACES),
    "comma": str.maketrans(",", ".", "." + _SPACES),
}


def tidy(cell: str) -> str:
    """Drop padding, and the marks that make a spreadsheet keep a number as text."""
    cell = cell.strip()
    if not cell.isascii():
        cell = cell.translate(_WIDE_FORMS)
    bare = cell.removeprefix("=").strip("\"'").strip()
    return bare if bare != cell and is_number(bare) else cell


def is_number(cell: str) -> bool:
    return bool(cell and (_WRITTEN["point"].fullmatch(cell) or _WRITTEN["comma"].fullmatch(cell)))


def value_of(cell: str, decimal: str) -> float:
    """The number in `cell`, or NaN if it holds no finite one."""
    if not _WRITTEN[decimal].fullmatch(cell):
        return math.nan
    value = float(cell.translate(_TO_PYTHON[decimal]))
    return value if math.isfinite(value) else math.nan


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, going by the cells that read in only one convention."""
    votes = dict.fromkeys(DECIMAL_MARKS, 0)
    for cell in cells:
        marks = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            votes[marks[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def decimal_mark(cells: Sequence[str], elsewhere: str | None, separator: str) -> str:
    """The convention of one column. 27,100 reads both ways, so the rest of the file decides."""
    if mark := evident_mark(cells) or elsewhere:
        return mark
    example = next((cell for cell in cells if "," in cell and is_number(cell)), None)
    if example is None:
        return "point"
    if separator == ";":
        return "comma"
    raise AmbiguousScanError(
        f"in {example!r} the comma could mark decimals or thousands", "decimal", DECIMAL_MARKS
    )


def straddles_thousand(cells: Sequence[str]) -> bool:
    """Whether cells such as 1.474 lie nearer to those without a mark, such as 995, as thousands."""
    marked = [abs(value_of(x.replace(",", "."), "point")) for x in cells if "." in x or "," in x]
    whole = [int(cell) for cell in cells if cell.isdigit() and len(cell) <= 3 and int(cell)]
    # A lone 999 is a failure code.
    return bool(marked and set(whole) - {999}) and max(whole) > math.sqrt(1000) * min(marked)
