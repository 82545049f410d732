"""NumPy's .npy and .npz to named arrays. An array of objects is a pickle, and stays unread."""

import io
import math
import zipfile

import numpy as np
from numpy.lib import format as npy

from app.scans.limits import check_unpacked
from app.scans.named_arrays import Arrays, Path

NPY_MARK = npy.MAGIC_PREFIX


def npy_arrays(data: bytes) -> Arrays:
    arrays = Arrays()
    _add(arrays, (), data)
    return arrays


def npz_arrays(archive: zipfile.ZipFile) -> Arrays:
    arrays = Arrays()
    for member in archive.infolist():
        if member.filename.endswith(".npy"):
            with archive.open(member) as file:
                # Asked for everything, zipfile would inflate past the declared size.
                data = file.read(member.file_size)
            _add(arrays, (member.filename.removesuffix(".npy"),), data)
    return arrays


def _add(arrays: Arrays, path: Path, data: bytes) -> None:
    file = io.BytesIO(data)
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        arrays.leave_out(
            path,
            "holds Python objects, a pickle that could run code: save plain arrays of numbers, "
            "as in numpy.savez(file, freq_khz=f, signal=s)",
        )
        return
    check_unpacked(math.prod(shape) * dtype.itemsize)
    arrays.add(path, np.load(io.BytesIO(data), allow_pickle=False))
