"""HDF5 to named arrays. That covers NetCDF-4, MATLAB 7.3 and pandas' fixed format too.

Only what lies in the file itself is read: a link or a dataset may also point to another file.
"""

import io
import math
import zlib
from typing import Any

import h5py
import numpy as np

from app.scans.arrays import Arrays, Path
from app.scans.limits import MAX_COLUMNS, LimitError, check_size_of_table, check_unpacked
from app.scans.matlab import OBJECTS_ADVICE

_MARK = b"\x89HDF\r\n\x1a\n"
_DEFLATE, _CHECKSUM = h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32


def is_hdf5(data: bytes) -> bool:
    """The mark may follow a block of the writer's own, as it does in a .mat file."""
    return any(data.startswith(_MARK, start) for start in (0, 512, 1024, 2048, 4096))


def hdf5_arrays(data: bytes) -> Arrays:
    arrays, unpacked = Arrays(), 0
    with h5py.File(io.BytesIO(data), "r") as file:
        links: dict[str, Any] = {}
        file.visititems_links(links.__setitem__)
        hard = {name for name, link in links.items() if isinstance(link, h5py.HardLink)}
        for name, link in links.items():
            path = tuple(name.split("/"))
            if isinstance(link, h5py.ExternalLink):
                arrays.leave_out(path, "is a link to another file")
            # MATLAB keeps the parts of its cells and objects under #refs# and #subsystem#.
            if name not in hard or name.startswith("#"):
                continue
            if isinstance(dataset := file[name], h5py.Dataset) and _is_usable(
                dataset, path, arrays
            ):
                check_unpacked(unpacked := unpacked + _unpacked_bytes(dataset))
                items = name.removesuffix("values") + "items"
                _add(arrays, path, dataset, file[items] if items in hard else None)
    return arrays


def _is_usable(dataset: Any, path: Path, arrays: Arrays) -> bool:
    sides = sorted((side for side in dataset.shape or () if side != 1), reverse=True)
    matlab_class = _text(dataset, "MATLAB_class")
    if "MATLAB_object_decode" in dataset.attrs:
        arrays.leave_out(path, OBJECTS_ADVICE)
    elif h5py.check_ref_dtype(dataset.dtype) and len(sides) in (1, 2):
        arrays.leave_out(path, "is a cell or struct array: save it with -v7, or as plain arrays")
    elif _is_elsewhere(dataset):
        arrays.leave_out(path, "is stored in another file")
    elif len(sides) in (1, 2) and matlab_class != "char" and dataset.dtype.kind in "fiuV":
        try:
            check_size_of_table(*sides)
        except LimitError as error:
            arrays.leave_out(path, error.excess)
        else:
            # netCDF declares a dimension without values as a dataset of zeros.
            is_blank = _text(dataset, "NAME").startswith("This is a netCDF dimension but")
            return not is_blank and "MATLAB_empty" not in dataset.attrs
    return False


def _is_elsewhere(dataset: Any) -> bool:
    return bool(dataset.is_virtual or dataset.external)


def _unpacked_bytes(dataset: Any) -> int:
    """A chunk is inflated whole, however little of it the dataset uses, and to its true size."""
    if dataset.chunks is None:
        return int(dataset.nbytes)
    chunk_bytes = math.prod(dataset.chunks) * dataset.dtype.itemsize
    total = max(int(dataset.nbytes), chunk_bytes * int(dataset.id.get_num_chunks()))
    check_unpacked(total)
    pipeline = dataset.id.get_create_plist()
    filters = [pipeline.get_filter(at)[0] for at in range(pipeline.get_nfilters())]

    def check(chunk: Any) -> None:
        skipped, packed = dataset.id.read_direct_chunk(chunk.chunk_offset)
        room = 2 * chunk_bytes + 100
        if not skipped and len(zlib.decompressobj().decompress(packed, room)) == room:
            raise ValueError(f"{dataset.name[:80]} inflates to more than it declares")

    if _DEFLATE in filters:
        if set(filters[filters.index(_DEFLATE) + 1 :]) - {_CHECKSUM}:
            raise ValueError(f"{dataset.name[:80]} is compressed in an unusual way")
        dataset.id.chunk_iter(check)
    return int(total)


def _add(arrays: Arrays, path: Path, dataset: Any, items: Any) -> None:
    """`items` is where pandas keeps the names of the columns of a block of values."""
    if dataset.dtype.kind == "V":
        fields = [
            name for name in dataset.dtype.names or () if dataset.dtype[name].base.kind in "fiu"
        ]
        if fields:
            arrays.add(path, dataset.fields(fields)[()])
    elif (names := _column_names(items)) and dataset.shape[1:] == (len(names),):
        for name, values in zip(names, dataset[()].T, strict=True):
            arrays.add((*path[:-1], name), values)
    else:
        is_index = path[-1] == "axis1" and "pandas_type" in dataset.parent.attrs
        path = (*path[:-1], _text(dataset, "name") or "index") if is_index else path
        arrays.add(path, dataset[()], _text(dataset, "units") or _text(dataset, "unit"))


def _column_names(items: Any) -> list[str]:
    if not isinstance(items, h5py.Dataset) or items.dtype.kind != "S" or _is_elsewhere(items):
        return []
    if items.ndim != 1 or _unpacked_bytes(items) > 1000 * MAX_COLUMNS:
        return []
    return [name.decode(errors="replace") for name in items[()]]


def _text(dataset: Any, attribute: str) -> str:
    """An attribute that is short text. pandas writes a missing name as the pickle `N.`."""
    value = dataset.attrs.get(attribute)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    text = value.decode(errors="replace") if isinstance(value, bytes) else value
    return text.strip()[:80] if isinstance(text, str) and text != "N." else ""
