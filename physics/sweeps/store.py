"""The finished points of a sweep, which move to a temporary file when there are many.

The limit on a sweep counts frequencies, but a hot gas has a rate for dozens of transitions at each.
"""

import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Self

from physics.arrays import Array
from physics.results.features import Pair
from physics.sweeps.point import Point

IN_MEMORY_BYTES = 200_000_000


class PointStore(Mapping[int, Point]):
    """Points by their index in the grid. A point's rates are read only when they are used."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._starts: dict[int, int] = {}

    def add(self, index: int, point: Point) -> None:
        rates = {pair: self._write(rate) for pair, rate in point.rates.items()}
        self._starts[index] = self._write((replace(point, rates={}), rates))

    def read(self, start: int) -> Any:
        with self._lock:
            self._file.seek(start)
            return pickle.load(self._file)

    def _write(self, value: object) -> int:
        with self._lock:
            start = self._file.seek(0, os.SEEK_END)
            self._file.write(pickle.dumps(value, protocol=5))
            return start

    def __getitem__(self, index: int) -> Point:
        stored: tuple[Point, dict[Pair, int]] = self.read(self._starts[index])
        point, rates = stored
        return replace(point, rates=_StoredRates(self, rates))

    def __contains__(self, index: object) -> bool:
        return index in self._starts

    def __iter__(self) -> Iterator[int]:
        return iter(self._starts)

    def __len__(self) -> int:
        return len(self._starts)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ({at: replace(each, rates=dict(each.rates)) for at, each in self.items()},)


class _StoredRates(Mapping[Pair, Array]):
    def __init__(self, store: PointStore, starts: dict[Pair, int]) -> None:
        self._store, self._starts = store, starts

    def __getitem__(self, pair: Pair) -> Array:
        rate: Array = self._store.read(self._starts[pair])
        return rate

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._starts)

    def __len__(self) -> int:
        return len(self._starts)
