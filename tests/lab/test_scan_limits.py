"""Scan files that are too large, damaged, unsafe to open or in a format that is not read."""

import gzip
import json
import pickle
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from app.scans import Choices, read_scan
from physics.advice import RefusalError
from tests.lab.test_scan_formats import NAMED, PAIRS, RECORDS, hdf5, igor, saved
from tests.lab.test_scans import FREQUENCY as F
from tests.lab.test_scans import SIGNAL as S
from tests.lab.test_scans import read, workbook


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_no_pickle_is_run(tmp_path):
    objects = np.array([Touch(tmp_path / "ran")] * 9)
    for content in pickle.dumps(objects), saved(np.save, objects), saved(np.savez, N=objects):
        with pytest.raises(RefusalError, match=r"pickle.*numpy\.savez"):
            read(content)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("way", ["link", "soft link", "storage", "virtual"])
def test_hdf5_reads_no_other_file(way, tmp_path):
    other, raw = str(tmp_path / "other.h5"), str(tmp_path / "raw")
    (tmp_path / "other.h5").write_bytes(hdf5(NAMED))
    S.tofile(raw)

    def fill(file):
        file["freq_khz"] = F
        if way == "storage":
            file.create_dataset("N", S.shape, "f8", external=[(raw, 0, S.nbytes)])
        elif way == "virtual":
            layout = h5py.VirtualLayout(S.shape, "f8")
            layout[:] = h5py.VirtualSource(other, "N", S.shape)
            file.create_virtual_dataset("N", layout)
        elif way == "link":
            file["N"] = h5py.ExternalLink(other, "N")
        else:
            file.update(far=h5py.ExternalLink(other, "/"), N=h5py.SoftLink("/far/N"))

    with pytest.raises(RefusalError, match=r"no table.*another file"):
        read(hdf5(fill))


def declared(shape, **options):
    return hdf5(lambda file: [file.create_dataset(name, shape, "f8", **options) for name in "fN"])


def overfull_chunk(file):
    dataset = file.create_dataset("f", (9, 2), "f8", compression="gzip", chunks=(9, 2))
    dataset.id.write_direct_chunk((0, 0), zlib.compress(bytes(10**6)))


def zipped(name):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(name, "1,2")

    return saved(write)


def matlab_with(old, new, variables=NAMED):
    return saved(savemat, variables).replace(struct.pack("<II", *old), struct.pack("<II", *new))


REFUSED = {
    "limit of 100,000 rows": lambda: saved(np.save, np.ones((100_001, 2))),
    "f has more than the limit of 100,000 rows": lambda: declared((10**12,), chunks=(9,)),
    "limit of 1000 columns": lambda: json.dumps(
        [dict.fromkeys(map("k{}".format, range(1001)), 1)] * 7
    ),
    "limit of 5,000,000 cells": lambda: json.dumps([[1] * 1000, *[[]] * 90_000]),
    "unpacks to over the limit": lambda: saved(np.savez_compressed, N=np.zeros(7 * 10**6)),
    "unpacks to over": lambda: saved(savemat, {"N": np.zeros(7 * 10**6)}, do_compression=True),
    "over the limit of 50 MB": lambda: saved(np.save, PAIRS).replace(
        b"2), }" + b" " * 9, b"2" + b"0" * 9 + b"), }"
    ),
    "limit of 50 MB": lambda: declared((100_000, 40), chunks=True),
    "inflates to more than it declares": lambda: hdf5(overfull_chunk),
    "'freq_khz' is damaged": lambda: matlab_with((9, F.nbytes), (8, F.nbytes)),
    "'c' is damaged": lambda: matlab_with(
        (1, 3), (10**5, 10**5), {"c": np.array([7, 8, 9], object)}
    ),
    "readable .mat file: it is cut short": lambda: saved(savemat, NAMED)[:-50],
    "not a readable HDF5": lambda: hdf5(NAMED)[:-50],
    "not a readable .npy": lambda: saved(np.save, PAIRS)[:-50],
    "not valid JSON.*line 1": lambda: json.dumps(RECORDS)[:-50],
    "nested too deeply": lambda: "[" * 100_000,
    "differ in length": lambda: igor(" f N", [[1, 2], [3]]),
    "N has 82 entries, where freq_khz has 41": lambda: saved(np.savez, freq_khz=F, N=[*S, *S]),
    "compressed archive: unpack it": lambda: gzip.compress(b"1,2"),
    "zip archive.*unpack it": lambda: zipped("scan.csv"),
    "Parquet.*to_csv": lambda: b"PAR1\x15\x04",
    "Origin project.*Export": lambda: b"CPYUA 4.3 188\n\x00",
    "Igor.*Save Igor Text": lambda: b"\x05\x00\x12\x34\x38\x02\x00\x00",
    "not text: export the scan as": lambda: b"\x07\x08\x00\x01" * 9,
}


@pytest.mark.parametrize("named", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(named):
    with pytest.raises(RefusalError, match=named):
        read(REFUSED[named]())


def test_the_limit_of_rows_counts_shots():
    rows = [f"{27 + at / 25_000},{at % 7}\n" for at in range(100_001)]
    data = "# run 7\nf (kHz),N\n" + "".join(rows)
    assert read(data.removesuffix(rows[-1])).scan.signal.size == 100_000
    with pytest.raises(RefusalError, match="limit of 100,000 rows"):
        read(data)


def test_a_far_column_of_a_long_sheet_is_read():
    rows = [{2: "f (kHz)", 1000: "N"}, *({2: 27 + at / 1500, 1000: at % 7} for at in range(6000))]
    reading = read_scan(workbook(A=rows), Choices(frequency="2"))
    assert reading.scan.signal.tolist() == [at % 7 for at in range(6000)]
