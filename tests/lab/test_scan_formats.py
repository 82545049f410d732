"""Scans in the formats of control systems and analysis programs."""

import io
import json

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray
from scipy.io import savemat

from app.scans import AmbiguousScanError
from tests.lab.cases import SCANS
from tests.lab.test_scans import FREQUENCY as F
from tests.lab.test_scans import SIGNAL as S
from tests.lab.test_scans import read, table, workbook

FIELD = SCANS.parent / "field"
EXPECTED = json.loads((FIELD / "expected.json").read_text())
LAYOUTS = {
    "lyse-plain.csv": ("mod_freq_kHz", "atoms/N", True, 28.20116, 19003.2),
    "lyse-indexed.csv": ("mod_freq_kHz", "atoms/N", True, 28.20116, 19003.2),
    "pandas-mean-std.csv": ("freq_kHz", "N/mean", True, 27.53888, 19499.9),
    "origin-three-rows.dat": ("Frequency (kHz)", "Atom number (counts)", False, 27.58197, 19457.4),
    "igor-xy.itx": ("freq_kHz", "atoms", False, 27.53512, 19338.1),
    "igor-scaled.itx": ("x of atoms (kHz)", "atoms", False, 27.62408667, 19834.5),
    "ndscan.txt": ("mod_freq", "p", True, 27.54501, 0.9837),
    "error-prefix.csv": ("freq (kHz)", "N", True, 27.53754, 19873),
    "gigahertz.csv": ("frequency (GHz)", "N", False, 27.5798, 19835.1),
    "two-rows.csv": ("column 1", "column 2", False, 27.57828, 19435),
    "mathematica.m": ("column 1", "column 2", False, 30.47758, 19218.4),
    "mathematica-lines.txt": ("column 1", "column 2", False, 27.57758, 19822.4),
    "columns.json": ("freq_khz", "N", False, 27.53126, 19118.8),
    "records.json": ("freq_khz", "N", False, 30.43126, 19402.4),
}
E = np.sqrt(S)
FRAME = pd.DataFrame({"freq_khz": F, "N": S})
PAIRS = np.column_stack([F, S])
NAMED = {"freq_khz": F, "N": S}
RECORDS = FRAME.to_dict("records")


def saved(write, *args, **options):
    file = io.BytesIO()
    write(file, *args, **options)
    return file.getvalue()


def hdf5(content, userblock=None):
    """`content` maps names to arrays, or is a function that fills the file."""

    def write(file):
        with h5py.File(file, "w", userblock_size=userblock) as opened:
            content(opened) if callable(content) else opened.update(content)

    return saved(write)


def matlab_7_3(file):
    for name, values in {"scan/freq_khz": F, "scan/N": S, "scan/note": F.astype("u2")}.items():
        file[name] = values[:, None]
        file[name].attrs["MATLAB_class"] = np.bytes_("char" if "note" in name else "double")
    file["#refs#/a"] = E


def with_units(file):
    file.create_dataset("axes/f", data=F * 1e3, compression="gzip", shuffle=True, fletcher32=True)
    file["axes/f"].attrs["units"] = "Hz"
    file.update({"results/N": S, "images": np.ones((F.size, 8, 8)), "roi": np.ones((2, 2))})


def pandas_fixed(file):
    file["df/block0_items"] = file["df/axis0"] = np.array([b"freq_khz", b"N"])
    file.update({"df/block0_values": PAIRS, "df/axis1": 3 * np.arange(F.size)})
    file["df"].attrs["pandas_type"] = "frame"


def grouped(**options):
    frame = pd.DataFrame({("N", "mean"): S, ("N", "std"): E}, index=pd.Index(F, name="freq_khz"))
    return frame.to_csv(**options)


def igor(heading, rows, commands=""):
    body = "\r".join("\t" + "\t".join(map(str, row)) for row in rows)
    return f"IGOR\rWAVES{heading}\rBEGIN\r{body}\rEND\r{commands}"


SAME_SCAN = {
    **{f"json {how}": FRAME.to_json(orient=how) for how in ("columns", "index", "split", "table")},
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json in utf-16": json.dumps(RECORDS).encode("utf-16"),
    "json with settings": json.dumps({"roi": [1, 2], "bin": [2, 2], "data": {"shots": RECORDS}}),
    "json nested shots": json.dumps([{"set": {"f_khz": f}, "got": {"N": s}} for f, s in PAIRS]),
    "json strings": json.dumps({"freq_khz": list(map(str, F)), "N": list(S)}),
    "json header row": json.dumps([["f (kHz)", "N"], *PAIRS.tolist()]),
    "json units": json.dumps({"f": {"unit": "kHz", "values": list(F)}, "N": list(S)}),
    "npy records": saved(
        np.save, FRAME.to_records(index=False).astype([("f_khz", "f8"), ("N", ">f8")])
    ),
    "npz packed": saved(np.savez_compressed, **NAMED, depth=0.02, note="x", meta={"a": 1}),
    "npz grids": saved(np.savez, freq_khz=F[:40].reshape(8, 5), N=S[:40].reshape(8, 5)),
    "mat packed": saved(savemat, NAMED | {"note": "KRb"}, do_compression=True, oned_as="column"),
    "mat struct": saved(savemat, {"scan": NAMED | {"depth": 0.02, "empty": []}}),
    "mat struct array": saved(savemat, {"shots": FRAME.to_records(index=False)}),
    "mat cells": saved(savemat, {"c": np.array([["f (kHz)", "N"], *PAIRS.tolist()], dtype=object)}),
    "mat 7.3": b"MATLAB 7.3 MAT-file".ljust(512) + hdf5(matlab_7_3, 512)[512:],
    "hdf5 units": hdf5(with_units),
    "hdf5 records": hdf5({"shots": FRAME.to_records(index=False)}),
    "hdf5 pandas": hdf5(pandas_fixed),
    "netcdf": bytes(
        xarray.Dataset({"freq_khz": ("shot", F), "N": ("shot", S)}).to_netcdf(engine="h5netcdf")
    ),
    "igor units": igor("/D/O\t'mod f'\tN", PAIRS, "X SetScale d 0,0,\"kHz\", 'mod f'"),
    "igor ends": igor(" N", S[:, None], f'X SetScale/I x {F[0] * 1e3},{F[-1] * 1e3},"Hz", N'),
    "mathematica": '(* run 7 *)\ndata = {{"f (kHz)", "N"},\n'
    + table("", "{{{f}`16*^0, {s}}},")
    + "};",
    "titled rows": FRAME.T.to_csv(),
    "rows in a workbook": workbook(A=[["Scan 7"], ["f (kHz)", *F], ["N", *S]]),
    "two header rows": table("scan,atoms,atoms\nf (kHz),N,N_err", "{f},{s},1"),
    "two header rows with gaps": table("freq_khz,atoms\n,N", "{f},{s}"),
    "grouped": grouped(sep="\t"),
    "merged cells": workbook(
        A=[[None, "N"], [None, "mean", "std"], ["f_khz"], *zip(F, S, E, strict=True)]
    ),
    "origin": table("Detuning\tN\nkHz\t\nlattice\tafter hold", "{f}\t{s}"),
    "remark under the header": table("f (kHz),N\nwarm lattice at 17 Hz", "{f},{s}"),
    "settings that look like units": table("name,seven\nunit,Hz\nf (kHz),N", "{f},{s}"),
}
UNNAMED = {
    "npy rows": saved(np.save, PAIRS.T),
    "npz": saved(np.savez, S, F),
    "mat matrix": saved(savemat, {"freq_scan": PAIRS}),
    "json pairs": json.dumps(PAIRS.tolist()),
    "json by frequency": json.dumps(dict(PAIRS.tolist())),
    "igor matrix": igor(f"/N=({F.size},2) scan", PAIRS),
    "mathematica rows": str(PAIRS.T.tolist()).replace("[", "{").replace("]", "}"),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_every_field_file_reads_with_its_flags(name):
    words = EXPECTED[name]["flags"].replace("--", "").split()
    reading = read((FIELD / name).read_bytes(), **dict(zip(words[::2], words[1::2], strict=True)))
    frequency, signal = reading.scan.frequency_khz, reading.scan.signal
    assert not reading.dropped
    assert frequency[0] < EXPECTED[name]["centre_khz"] < frequency[-1]
    if not name.endswith(".csv") or name in LAYOUTS:
        assert signal.size == 31
        assert frequency[signal.argmin()] == pytest.approx(29, abs=0.1)
    if name in LAYOUTS:
        *columns, one_frequency, its_signal = LAYOUTS[name]
        assert [reading.frequency, reading.signal, reading.scan.error is not None] == columns
        assert signal[np.isclose(frequency, one_frequency, rtol=1e-8)] == [its_signal]


@pytest.mark.parametrize("name", SAME_SCAN | UNNAMED)
def test_every_format_gives_the_same_numbers(name):
    scan = read(UNNAMED[name], unit="kHz").scan if name in UNNAMED else read(SAME_SCAN[name]).scan
    size = 40 if name == "npz grids" else F.size
    assert np.array([scan.frequency_khz, scan.signal]) == pytest.approx(PAIRS[:size].T, rel=1e-12)


@pytest.mark.parametrize("error", ["e_N", "dN", "sigma_N", "N_err", "Nerr", "err", "std(N)"])
def test_the_error_is_found_by_its_name(error):
    for content in hdf5(NAMED | {error: E}), FRAME.assign(**{error: E}).to_csv(index=False):
        assert read(content).scan.error == pytest.approx(E)


@pytest.mark.parametrize("others", [{"T_err": E, "T": 2 * S}, {"err": E, "T": 2 * S}, {"dN": -E}])
def test_another_column_is_not_taken_for_the_error(others):
    assert read(hdf5(NAMED | others), signal="N").scan.error is None


def test_an_error_is_not_taken_for_an_empty_signal():
    with pytest.raises(AmbiguousScanError, match="which column is the signal"):
        read(table("f (kHz),N,N_err", "{f},,{s}"))


def test_a_failed_shot_is_named_by_its_entry():
    reading = read(json.dumps([{"freq_khz": 27, "N": None}, *RECORDS, {"freq_khz": 28}]))
    assert reading.account[1].endswith("the signal is missing or not a number (entry 1, 43).")


@pytest.mark.parametrize(
    ("content", "choice", "options", "answer"),
    [
        (hdf5({"a/f_khz": F, "a/N": E, "b/f_khz": F, "b/N": S}), "sheet", ("a", "b"), "/b"),
        (json.dumps([{"f_khz": list(F), "N": list(N)} for N in (E, S)]), "sheet", ("1", "2"), "2"),
        (hdf5({"g/f_khz": F, "g/x.N": S, "g/x.T": E}), "signal", ("x.N", "x.T"), "N"),
        (hdf5({"g/f_khz": F, "g/x.N": S, "g/x.T": E}), "signal", ("x.N", "x.T"), "/g/x.N"),
        (saved(np.savez, f_khz=F, N=[E, S]), "signal", ("N/1", "N/2"), "N/2"),
        (workbook(A=[["f (kHz)", "N"], *PAIRS.tolist()], B=[[1] * 1024]), "sheet", ("A", "B"), "A"),
    ],
    ids=range(6),
)
def test_the_pickers_are_those_of_text(content, choice, options, answer):
    with pytest.raises(AmbiguousScanError) as raised:
        read(content)
    assert (raised.value.choice, raised.value.options) == (choice, options)
    assert read(content, **{choice: answer}).scan.signal == pytest.approx(S)
