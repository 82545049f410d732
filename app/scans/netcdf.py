"""The CF conventions of NetCDF: missing values, packed numbers and named dimensions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.scans.hdf5_datasets import text_of


def unpacked(dataset: Any, stored: NDArray[Any]) -> NDArray[Any]:
    """Fill values and valid ranges apply to the stored numbers, before scale and offset."""
    if stored.dtype.kind not in "fiu":
        return stored
    fills = [*_numbers(dataset, "_FillValue"), *_numbers(dataset, "missing_value")]
    # Entries that were never written hold HDF5's own fill value. Zero, the default, may be true.
    if not dataset.dtype.names and stored.itemsize > 1 and dataset.fillvalue:
        fills.append(dataset.fillvalue)
    missing = np.isin(stored, np.array(fills, stored.dtype if stored.dtype.kind == "f" else float))
    values = stored.astype(float)
    if text_of(dataset, "_Unsigned").lower() == "true":
        values %= 2.0 ** (8 * stored.itemsize)
    else:
        valid = _numbers(dataset, "valid_range")
        for low in valid[:1] + _numbers(dataset, "valid_min"):
            missing |= values < low
        for high in valid[1:] + _numbers(dataset, "valid_max"):
            missing |= values > high
    scale, offset = _numbers(dataset, "scale_factor") or [1], _numbers(dataset, "add_offset") or [0]
    return np.where(missing, np.nan, values * scale[0] + offset[0])


def axis_names(dataset: Any) -> list[str]:
    """The dataset that runs along each side of a matrix, or nothing if none is attached."""
    if dataset.ndim < 2 or "DIMENSION_LIST" not in dataset.attrs:
        return []
    return [
        (dimension[0].name or "").lstrip("/") if len(dimension) else ""
        for dimension, side in zip(dataset.dims, dataset.shape, strict=True)
        if side != 1
    ]


def _numbers(dataset: Any, attribute: str) -> list[float]:
    values = np.ravel(dataset.attrs.get(attribute, []))
    return values[:10].astype(float).tolist() if values.dtype.kind in "fiu" else []
