"""What a file of named arrays holds, whatever its format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.scans.columns import names_frequency
from app.scans.limits import MAX_ARRAYS, MIN_SHOTS, LimitError
from app.scans.units import frequency_unit
from physics.advice import Advice
from physics.lab.fitting.scan import MAX_SHOTS

# The groups that an array lies in, and then its name. A column of a matrix ends in its number.
Path = tuple[str | int, ...]
Table = dict[Path, NDArray[Any]]


@dataclass
class Arrays:
    """found: the arrays of numbers. texts: the lists of words. words: single ones, such as a unit.

    aliases, notes: what else an array is called, and what its user should know.
    axes: for each side of an array, the path of the vector that runs along it, if the file says.
    left_out: a phrase for each thing that was not read.
    """

    found: Table = field(default_factory=dict)
    texts: dict[Path, list[str]] = field(default_factory=dict)
    words: dict[Path, str] = field(default_factory=dict)
    aliases: dict[Path, tuple[str, ...]] = field(default_factory=dict)
    notes: dict[Path, Advice] = field(default_factory=dict)
    axes: dict[Path, Sequence[Path]] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)

    def add(
        self, path: Path, values: NDArray[Any], unit: str = "", aliases: Iterable[str] = ()
    ) -> Path:
        """Keep `values` if they could be part of a table. A record array gives each field."""
        for name in values.dtype.names or ():
            self.add((*path, name), values[name])
        values, path = np.squeeze(values), with_unit(path, unit)
        is_small = values.ndim in (1, 2) or (values.ndim == 3 and values.size <= MAX_SHOTS)
        if values.dtype.kind in "fiubc" and is_small and values.size:
            self.found[path] = values
            self.aliases[path] = tuple(filter(None, aliases))
        elif values.dtype.kind in "SU" and values.ndim < 2 and values.size <= MAX_SHOTS:
            self.add_text(path, values.tolist())
        elif values.dtype.kind == "M" and values.ndim == 1 and values.size <= MAX_SHOTS:
            self.add_text(path, np.datetime_as_string(values).tolist())
        check_count(self.found)
        return path

    def add_text(self, path: Path, text: Any) -> None:
        """`text` is a string or a list of them, perhaps as bytes."""
        if isinstance(text, list):
            self.texts[path] = [as_text(each) for each in text]
        else:
            self.words[path] = as_text(text)

    def leave_out(self, path: Path, reason: str) -> None:
        self.left_out.append(f"{joined(path)[:80] or 'the array'} {reason}")

    def frequencies(self) -> Table:
        """The vectors that are named for a frequency, and long enough to be a scan's."""
        return {
            path: values
            for path, values in self.found.items()
            if values.ndim == 1 and len(values) >= MIN_SHOTS and self._is_frequency(path)
        }

    def take_units_from_words(self) -> None:
        """A unit may stand beside its array, as freq_unit, as units/freq or as plain unit."""
        for path in list(self.found) if self.words else ():
            group, name = path[:-1], joined(path[-1:])
            places = [
                place
                for word in ("unit", "units")
                for place in [(f"{name}_{word}",), (f"{name}.{word}",), (word, name)]
                + [(word,)] * self._is_frequency(path)
            ]
            if name in ("data", "values"):  # as xarray's to_dict gives them
                places.append(("attrs", "units"))
            stated = (self.words.get((*group, *place), "") for place in places)
            unit = next(filter(frequency_unit, stated), "")
            if path and unit and not frequency_unit(name):
                self.add(path, self.found.pop(path), unit, self.aliases[path])

    def _is_frequency(self, path: Path) -> bool:
        return any(map(names_frequency, (joined(path[-1:]), *self.aliases.get(path, ()))))


def as_text(value: Any) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else value
    return text.strip() if isinstance(text, str) else ""


def with_unit(path: Path, unit: str) -> Path:
    return (*path[:-1], f"{path[-1]} ({unit[:80]})") if unit else path


def joined(path: Path) -> str:
    return "/".join(map(str, path))


def check_count(arrays: Table) -> None:
    if len(arrays) > MAX_ARRAYS:
        raise LimitError(f"has more than the limit of {MAX_ARRAYS:,} lists of numbers")
