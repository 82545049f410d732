"""MATLAB's .mat, versions 5 to 7, to named arrays. Version 7.3 is HDF5.

SciPy's reader trusts the types and sizes that a file declares, and can crash on a damaged one. So
the file is inflated within the limit and its tags are checked first. An element is a tag (type and
length) and its content. A matrix holds elements: flags, dimensions, name, and then its data.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator

import scipy  # its readers load on first use

from app.scans.limits import MAX_UNPACKED_BYTES, check_unpacked
from app.scans.named_arrays import Arrays
from app.scans.nested import add_nested

OBJECTS_ADVICE = (
    "is a MATLAB table or other object: export it with writetable, or save plain arrays"
)
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OPAQUE = 1, 2, 17
_TEXT_OR_NUMBERS = {4, *range(6, 16)}
_IS_COMPLEX = 0x800


def matlab_arrays(data: bytes) -> Arrays:
    header, arrays, unpacked = data[:_HEADER_BYTES], Arrays(), 0
    order = "<" if header.endswith(b"IM") else ">"
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            inflated = zlib.decompressobj().decompress(content, MAX_UNPACKED_BYTES - unpacked + 1)
            check_unpacked(unpacked := unpacked + len(inflated))
            kind, content = next(_elements(memoryview(inflated), order))
        if kind != _MATRIX:
            raise ValueError("a variable is damaged")
        plain = _plain_matrix(content, order, arrays, None)
        variables = scipy.io.loadmat(io.BytesIO(header + plain), simplify_cells=True)
        for name, value in variables.items():
            if not name.startswith("__"):
                add_nested(arrays, (name,), value)
    return arrays


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # up to four bytes share their eight with the tag
            yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
            position += 8
            continue
        if position + 8 + size > len(data):
            raise ValueError("it is cut short")
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + (kind != _COMPRESSED) * (-size % 8)


def _plain_matrix(content: memoryview, order: str, arrays: Arrays, variable: str | None) -> bytes:
    """The checked matrix as an element. Objects, functions and sparse arrays become empty."""
    parts = list(_elements(content, order))
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0] if parts else 0
    kind = flags & 0xFF
    name = variable or bytes(parts[1 if kind == _OPAQUE else 2][1]).decode("latin-1") or "_"
    if kind == _OPAQUE:
        arrays.leave_out((name,), OBJECTS_ADVICE)
    if kind not in {_CELL, _STRUCT, *_TEXT_OR_NUMBERS}:
        return _element(_MATRIX, b"", order) if variable else b""
    count = math.prod(struct.unpack(f"{order}{len(parts[1][1]) // 4}I", parts[1][1]))
    if kind in _TEXT_OR_NUMBERS:
        leading, children = 4 + bool(flags & _IS_COMPLEX), 0
    elif kind == _CELL:
        leading, children = 3, count
    else:
        name_length = struct.unpack(f"{order}I", parts[3][1])[0]
        leading, children = 5, count * (len(parts[4][1]) // max(name_length, 1))
    kinds = [each for each, _ in parts]
    is_sound = len(parts[0][1]) == 8 and len(kinds) == leading + children and count <= len(content)
    if not (is_sound and {*kinds[:leading]} <= _DATA_TYPES and {*kinds[leading:]} <= {_MATRIX}):
        raise ValueError(f"the variable {name[:40]!r} is damaged")
    pieces = [_element(each, bytes(part), order) for each, part in parts[:leading]]
    pieces += [_plain_matrix(part, order, arrays, name) for _, part in parts[leading:]]
    return _element(_MATRIX, b"".join(pieces), order)


def _element(kind: int, content: bytes, order: str) -> bytes:
    return struct.pack(f"{order}II", kind, len(content)) + content + bytes(-len(content) % 8)
