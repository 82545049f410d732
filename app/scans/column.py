"""One column of a scan file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from physics.advice import Advice
from physics.arrays import Array, Mask

_MAX_QUOTED = 60


@dataclass(frozen=True, eq=False)
class ScanColumn:
    """number: counted from 1. label: unique in its file. values: NaN where there is no number.

    words: in a column of text, its distinct cells. `values` then holds their places among these.
    aliases: what else the file calls it.
    errors: those that stand in the cells beside the values.
    notes: for the user, if the column is used.
    is_aside: a flag or a reading of the room, which is the signal only if nothing else is.
    grouped: a cell such as 27.100, if nothing shows that its mark stands for decimals.
    straddles: whether other cells, such as 995 beside 1.474, suggest that it stands for thousands.
    """

    number: int
    name: str
    label: str
    values: Array
    words: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    errors: Array | None = None
    notes: tuple[Advice, ...] = ()
    is_aside: bool = False
    grouped: str = ""
    straddles: bool = False

    @property
    def finite(self) -> Array:
        return np.asarray(self.values[np.isfinite(self.values)])

    @property
    def lower_name(self) -> str:
        return self.name.lower()

    @property
    def keyword(self) -> str:
        """Its name as an argument would have it: duration_ms for "Duration (ms)"."""
        return "_".join(re.findall(r"[^\W_]+", self.lower_name))

    @property
    def varies(self) -> bool:
        return bool(self.finite.size and self.finite.max() > self.finite.min())

    def taken(self, rows: Mask) -> "ScanColumn":
        errors = None if self.errors is None else self.errors[rows]
        return replace(self, values=self.values[rows], errors=errors)


def text_column(number: int, name: str, label: str, cells: Sequence[str]) -> ScanColumn:
    if name.lower() in ("scan", "drive"):  # in which a spreadsheet may capitalise a retyped cell
        spellings = {cell.lower(): cell for cell in reversed(cells)}
        cells = [spellings[cell.lower()] for cell in cells]
    places = {word: at for at, word in enumerate(dict.fromkeys(filter(None, cells)))}
    values = np.array([places.get(cell, np.nan) for cell in cells], dtype=float)
    return ScanColumn(number, name, label, values, tuple(places))


def labels(names: list[str]) -> list[str]:
    """Names, made unique by the column's number where one is missing, repeated or a number."""
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"column {number}" + f": {name}" * bool(name)
        for number, name in enumerate(names, start=1)
    ]


def is_flag(name: str, truths: Array) -> bool:
    """Whether true and false say that a shot worked, and not what it found."""
    known = truths[np.isfinite(truths)]
    is_rare = known.size > 0 and not 0.1 < known.mean() < 0.9
    marks = ("ok", "valid", "good", "bad", "lock", "flag", "fail", "keep", "use", "done")
    return is_rare or any(mark in name.lower() for mark in marks)


def magnitude_note(label: str) -> Advice:
    return Advice("magnitude_taken", [], f"Took the magnitude of {label!r}, which is complex.")


def is_formula(cell: str) -> bool:
    return cell.startswith("=") and bool(cell.strip("="))


def quoted(cell: str) -> str:
    """The cell for a message, with advice if it is a formula."""
    advice = ", a formula saved without its value (open the file in a spreadsheet and save it)"
    return repr(cell[:_MAX_QUOTED].replace("\u00a0", " ")) + advice * is_formula(cell)
