"""One column of numbers."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array


@dataclass(frozen=True, eq=False)
class Column:
    """number: counted from 1. label: unique in its file. values: NaN where there is no number."""

    number: int
    name: str
    label: str
    values: Array

    @property
    def finite(self) -> Array:
        return np.asarray(self.values[np.isfinite(self.values)])

    @property
    def words(self) -> str:
        return self.name.lower()


def labels(names: list[str]) -> list[str]:
    """Names, made unique by the column's number where one is missing, repeated or a number."""
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"column {number}" + f": {name}" * bool(name)
        for number, name in enumerate(names, start=1)
    ]
