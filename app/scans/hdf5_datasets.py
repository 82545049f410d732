"""The values of HDF5 datasets, read within the limits and from the file itself only."""

import math
import zlib
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from app.scans.limits import LimitError, check_size_of_table, check_unpacked
from app.scans.matlab import OBJECTS_ADVICE
from app.scans.named_arrays import Arrays, as_text
from physics.lab.fitting.scan import MAX_SHOTS

_DEFLATE, _CHECKSUM = h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32
_PLUGINS = {305: "LZO", 307: "bzip2", 32001: "blosc", 32004: "LZ4", 32015: "zstd", 32026: "blosc2"}
_MAX_STRINGS = 10_000


class Datasets:
    """Those that a file holds under hard links. What cannot be read is named in `arrays`."""

    def __init__(self, file: Any, arrays: Arrays) -> None:
        links: dict[str, Any] = {}
        file.visititems_links(links.__setitem__)
        self._arrays, self._unpacked = arrays, 0
        self.nodes: dict[str, Any] = {}
        for name, link in links.items():
            if isinstance(link, h5py.ExternalLink):
                arrays.leave_out((name,), "is a link to another file")
            # MATLAB keeps the parts of its cells and objects under #refs# and #subsystem#.
            elif isinstance(link, h5py.HardLink) and not name.startswith("#"):
                self.nodes[name] = file[name]

    def read(self, name: str) -> NDArray[Any] | None:
        dataset = self.nodes.get(name)
        if not isinstance(dataset, h5py.Dataset) or not self._is_usable(name, dataset):
            return None
        self._count(_unpacked_bytes(dataset))
        try:
            return self._values(dataset)
        except OSError:
            if not (missing := [x for x in _filters(dataset) if not h5py.h5z.filter_avail(x)]):
                raise
        self._arrays.leave_out(
            (name,),
            f"is compressed with {_PLUGINS.get(missing[0], 'a plugin')}: save it uncompressed, "
            "or with gzip (complib='zlib' in pandas)",
        )
        return None

    def _values(self, dataset: Any) -> NDArray[Any] | None:
        kinds = dataset.dtype
        if kinds.kind == "V":
            fields = [name for name in kinds.names or () if kinds[name].base.kind in "fiubcS"]
            return np.asarray(dataset.fields(fields)[()]) if fields else None
        if kinds.kind != "O":
            return np.asarray(dataset[()])
        if not dataset.ndim:
            self._count(len(text := dataset[()]))
            return np.asarray(text)
        # Strings of any length do not declare their size, so they are read a few at a time.
        words: list[bytes] = []
        for start in range(0, len(dataset), 8):
            self._count(sum(map(len, some := dataset[start : start + 8])))
            words += [each[:200] for each in some]
        return np.array(words)

    def _count(self, size: int) -> None:
        self._unpacked += size
        check_unpacked(self._unpacked)

    def _is_usable(self, name: str, dataset: Any) -> bool:
        sides = sorted((side for side in dataset.shape or () if side != 1), reverse=True)
        reason = ""
        if "MATLAB_object_decode" in dataset.attrs:
            reason = OBJECTS_ADVICE
        elif h5py.check_ref_dtype(dataset.dtype) and len(sides) in (1, 2):
            reason = "is a cell or struct array: save it with -v7, or as plain arrays"
        elif dataset.is_virtual or dataset.external:
            reason = "is stored in another file"
        elif h5py.check_string_dtype(dataset.dtype):
            return dataset.shape is not None and dataset.ndim < 2 and dataset.size <= _MAX_STRINGS
        elif len(sides) == 3:
            return dataset.dtype.kind in "fiubc" and dataset.size <= MAX_SHOTS
        elif dataset.size and len(sides) < 3 and dataset.dtype.kind in "fiubcV":
            try:
                check_size_of_table(*sides)
            except LimitError as error:
                reason = error.excess
            else:
                # netCDF declares a dimension without values as a dataset of zeros.
                is_blank = text_of(dataset, "NAME").startswith("This is a netCDF dimension but")
                is_text = text_of(dataset, "MATLAB_class") == "char"
                return not (is_blank or is_text or "MATLAB_empty" in dataset.attrs)
        if reason:
            self._arrays.leave_out((name,), reason)
        return False


def text_of(node: Any, *attributes: str) -> str:
    """The first of these attributes that is text. pandas writes None as the pickle `N.`."""
    for attribute in attributes:
        value = node.attrs.get(attribute)
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if (text := as_text(value)) not in ("", "N."):
            return text[:80]
    return ""


def _filters(dataset: Any) -> list[int]:
    pipeline = dataset.id.get_create_plist()
    return [pipeline.get_filter(at)[0] for at in range(pipeline.get_nfilters())]


def _unpacked_bytes(dataset: Any) -> int:
    """A chunk is inflated whole, however little of it the dataset uses, and to its true size."""
    if dataset.chunks is None:
        return int(dataset.nbytes)
    chunk_bytes = math.prod(dataset.chunks) * dataset.dtype.itemsize
    total = max(int(dataset.nbytes), chunk_bytes * int(dataset.id.get_num_chunks()))
    check_unpacked(total)
    filters = _filters(dataset)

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
