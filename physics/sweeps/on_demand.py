"""A variable of a sweep's Dataset that is built only for the points that are looked at."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from physics.arrays import Array

# Up to this size a variable is an ordinary array.
IN_MEMORY_BYTES = 400_000_000


def stacked(of_point: Callable[[int], Array], swept: tuple[int, ...], own: tuple[int, ...]) -> Any:
    """The data of shape `swept + own` whose part for the point at an index is `of_point(index)`."""
    data = _OnDemand(of_point, swept, own)
    if 8 * math.prod(data.shape) > IN_MEMORY_BYTES:
        return indexing.LazilyIndexedArray(data)
    return data.part((slice(None),) * len(data.shape))


class _OnDemand(BackendArray):
    """It follows xarray's recipe for the lazy loading of a backend."""

    def __init__(
        self, of_point: Callable[[int], Array], swept: tuple[int, ...], own: tuple[int, ...]
    ) -> None:
        self.shape, self.dtype = swept + own, np.dtype(float)
        self._of_point = of_point
        self._indices = np.arange(math.prod(swept)).reshape(swept)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.part)

    def part(self, key: tuple[int | slice, ...]) -> Array:
        axes = self._indices.ndim
        indices = np.asarray(self._indices[key[:axes]])
        values = np.empty(np.broadcast_to(0.0, self.shape)[key].shape)
        for place, index in np.ndenumerate(indices):
            values[place] = self._of_point(int(index))[key[axes:]]
        return values
