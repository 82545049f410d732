"""Array types, and the read-only arrays that results hand out."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complexfloating[Any, Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def read_only(values: ArrayLike) -> Array:
    """Return a float copy of `values` that cannot be written to."""
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def in_single_precision(values: Array) -> NDArray[Any]:
    """For products that need seven digits only, and then take half the time.

    What is far below those digits becomes 0, since products that underflow are slow.
    """
    single = values.astype(np.float32)
    size = np.abs(single)
    single *= size > 1e-12 * size.max(initial=0)
    return single


def stored_bytes(result: object) -> int:
    """The bytes held in the arrays of a result and of everything that it holds."""
    if isinstance(result, np.ndarray):
        return result.nbytes
    if isinstance(result, tuple | list):
        return sum(stored_bytes(item) for item in result)
    if isinstance(result, dict):
        return sum(stored_bytes(item) for item in result.values())
    return stored_bytes(vars(result)) if hasattr(result, "__dict__") else 0
