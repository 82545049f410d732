"""The results that all visitors share, bounded in bytes."""

import threading
from collections.abc import Hashable
from typing import Any

import numpy as np
from cachetools import LRUCache

# About what the Python objects around the arrays of a response and its charts cost.
ENTRY_OVERHEAD = 100_000


class ResultCache:
    """Forgets the least recently used results once they hold more than `max_bytes`."""

    def __init__(self, max_bytes: int) -> None:
        self._entries: LRUCache[Hashable, tuple[Any, int]] = LRUCache(
            max_bytes, getsizeof=lambda entry: entry[1]
        )
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return int(self._entries.currsize)

    def __getitem__(self, key: Hashable) -> Any:
        with self._lock:
            return self._entries[key][0]

    def store(self, key: Hashable, value: Any, pickled_bytes: int) -> None:
        """Keep `value` unless it alone is over the bound. Its arrays become read-only."""
        _freeze(value)
        size = max(pickled_bytes, getattr(value, "nbytes", 0)) + ENTRY_OVERHEAD
        if size <= self._entries.maxsize:
            with self._lock:
                self._entries[key] = (value, size)


def _freeze(value: Any) -> None:
    """The results of `physics` are immutable already; this covers arrays in plain containers."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            _freeze(item)
