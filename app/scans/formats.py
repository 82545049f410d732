"""Which format a file is in, going by its content and never by its name."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from importlib.util import find_spec

from app.files.text import decode
from app.scans.arrays import shots_of_arrays
from app.scans.choices import Choices
from app.scans.failed_shots import is_cut_short
from app.scans.igor import igor_arrays
from app.scans.limits import check_archive
from app.scans.matlab import matlab_arrays
from app.scans.named_arrays import Arrays
from app.scans.nested import json_arrays
from app.scans.numpy_files import NPY_MARK, npy_arrays, npz_arrays
from app.scans.shots import Shots, shots_of_rows
from app.scans.text_rows import mathematica_rows, text_rows
from physics.advice import RefusalError, refusal

FORMATS = "text, .xlsx, JSON, .npy, .npz, .mat, HDF5, Igor text or a Mathematica list"
# NumPy 2 prints a number in a list or a tuple as np.float64(27.1).
_NUMPY_SCALAR = re.compile(
    r"\b(?:(?:np|numpy)\.[a-z]{3,8}\d{1,3}|array|tensor)\(\[?([^(),\[\]\n]{1,60})\]?\)|\bnp\.(True|False)_"
)
# For each format that is not read: how it begins, its name, and how to get a scan out of it.
_UNREAD = (
    (rb"\xd0\xcf\x11\xe0", "in the old .xls format", "save it as .xlsx or CSV"),
    (rb"PK.{28}mimetypeapplication/vnd\.oasis", "an OpenDocument file", "save it as .xlsx or CSV"),
    (
        rb"\x80[\x02-\x05]|\([dl]p\d\r?\n|c\w[\w.]*\n\w+\np0\n",
        "a Python pickle, which could run code and is never opened",
        "save the numbers with numpy.savez or DataFrame.to_csv",
    ),
    (rb"PAR1|ARROW1\x00", "a Parquet or Arrow table", "save it with DataFrame.to_csv"),
    (rb"CDF[\x01\x02\x05]", "NetCDF-3", "save it as NetCDF-4, or with to_dataframe().to_csv"),
    (rb"TDSm", "LabVIEW's TDMS", "open it with NI's Excel importer and save it as .xlsx"),
    (rb"CPYU?A ", "an Origin project", "export the worksheet with File > Export > ASCII"),
    (
        rb"[\x02\x03\x05]\x00.{0,4}\x00\x00|[\x01\x04]\x00\x00\x00",
        "binary, perhaps an Igor wave or experiment",
        "save the waves with Data > Save Waves > Save Igor Text",
    ),
    (
        rb"\(\* Content-type: application/(vnd\.wolfram\.)?mathematica|Notebook\[",
        "a Mathematica notebook",
        'write the list with Export["scan.csv", data]',
    ),
    (rb"SQLite format 3", "an SQLite database", "export the table with sqlite3 -header -csv"),
    (rb"SIMPLE  =", "FITS", 'save the table with astropy\'s Table.write("scan.csv")'),
    (rb"root\x00", "a ROOT file", "save the branches with uproot and numpy.savez"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a", "a compressed archive", "unpack it first"),
    (
        rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*|GIF8[79]a|%PDF-",
        "a picture or a PDF, not text",
        "export the numbers behind it as CSV",
    ),
    (rb"(\xef\xbb\xbf)?\s*<(\?xml|(?i:!doctype|html))", "XML or HTML", "save the table as CSV"),
)


def read_shots(data: bytes, choices: Choices) -> Shots:
    """The columns of numbers in a file of any of the FORMATS."""
    for start, name, advice in _UNREAD:
        if re.match(start, data[:200], re.DOTALL):
            raise RefusalError("unread_format", [], f"the file is {name}: {advice}")
    if data.startswith(b"PK\x03\x04"):
        return _from_archive(data, choices)
    for matches, name, read in (
        (data.startswith(NPY_MARK), ".npy file", npy_arrays),
        (_is_hdf5(data), "HDF5 or .mat file", _hdf5_arrays),
        (data.startswith(b"MATLAB") and b"MAT-file" in data[:30], ".mat file", matlab_arrays),
    ):
        if matches:
            with _damage_named(name):
                arrays = read(data)
            return shots_of_arrays(arrays, choices)
    return _from_text(data, choices)


def _is_hdf5(data: bytes) -> bool:
    """The mark may follow a block of the writer's own, as it does in a .mat file."""
    return any(data.startswith(b"\x89HDF\r\n\x1a\n", at) for at in (0, 512, 1024, 2048, 4096))


def _hdf5_arrays(data: bytes) -> Arrays:
    if not find_spec("h5py"):
        text = "the file is HDF5, which needs h5py: run pip install h5py, or export the scan as CSV"
        raise refusal("needs_h5py", text)
    from app.scans.hdf5 import hdf5_arrays

    return hdf5_arrays(data)


def _from_archive(data: bytes, choices: Choices) -> Shots:
    with _damage_named(".xlsx workbook or .npz file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_archive(archive)
    names = archive.namelist()
    if any(name.endswith(".npy") for name in names):
        with _damage_named(".npz file"):
            arrays = npz_arrays(archive)
        return shots_of_arrays(arrays, choices)
    if "[Content_Types].xml" not in names or "xl/workbook.bin" in names:
        raise refusal(
            "unread_format",
            "the file is a zip archive, but neither .xlsx nor .npz: unpack it, or export the "
            "table as CSV from the program that made it",
        )
    from app.scans.workbook import workbook_rows  # openpyxl is slow to load

    with _damage_named(".xlsx workbook"):
        rows = workbook_rows(data, choices.sheet)
    return shots_of_rows(rows, "", choices.decimal)


def _from_text(data: bytes, choices: Choices) -> Shots:
    try:
        text = decode(data)
    except RefusalError as error:
        raise error.within(after=f": export the scan as {FORMATS}") from None
    text = _NUMPY_SCALAR.sub(lambda match: match[1] or match[2], text)
    if re.match(r"\s*IGOR\s*\n", text):
        return shots_of_arrays(igor_arrays(text), choices)
    if (arrays := json_arrays(text)) is not None:
        return shots_of_arrays(arrays, choices)
    if rows := mathematica_rows(text):
        return shots_of_rows(rows, ",", "point")
    shots = shots_of_rows(*text_rows(text), choices.decimal)
    if text[-1].isdigit() and is_cut_short(shots.columns[-1].values):
        shots.faults["the file ends in the middle of a number"] = shots.places[-1:]
    return shots


@contextlib.contextmanager
def _damage_named(kind: str) -> Iterator[None]:
    """The libraries have no error class for a damaged file, and warn of parts that are not read."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except RefusalError:
        raise
    except Exception as error:
        text = f"the file is not a readable {kind}: {str(error)[:200]}"
        raise RefusalError("damaged_file", [], text) from None
