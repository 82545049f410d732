"""One column of a scan file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array


@dataclass(frozen=True, eq=False)
class ScanColumn:
    """number: counted from 1. label: unique in its file. values: NaN where there is no number.

    words: in a column of text, its distinct cells. `values` then holds their places among these.
    """

    number: int
    name: str
    label: str
    values: Array
    words: tuple[str, ...] = ()

    @property
    def finite(self) -> Array:
        return np.asarray(self.values[np.isfinite(self.values)])

    @property
    def lower_name(self) -> str:
        return self.name.lower()


def text_column(number: int, name: str, label: str, cells: Sequence[str]) -> ScanColumn:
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
