"""`polar-excitons spectrum` and `sweep`, and the files they write."""

import io
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest
import xarray

import physics
from app import __version__
from app.cli import main
from app.commands import sweep as sweep_command
from app.exports.netcdf import netcdf_bytes
from app.exports.sweep import write_csv
from app.files.output import CSV, check_output, write_atomically
from benchmarks.local_server import ROOT
from physics.sweeps import Grid, assemble, solve_point
from tests.advice import refused
from tests.app.pipes import reader_gone

GAS = physics.Gas(r_d=0.05, width=0.45, temperature=0.1)
PLANE = ["sweep", "--width", "0.25:0.45:3", "--temperature", "0.1,10000", "--samples", "100"]


def status_of(*words):
    try:
        return main([str(word) for word in words])
    except SystemExit as stop:
        return stop.code


@pytest.fixture(scope="module")
def plane():
    return physics.sweep(
        GAS, eta=0.01, samples=100, width=[0.25, 0.35, 0.45], temperature=[0.1, 1e4]
    )


def test_spectrum_prints_the_excitons_and_writes_the_curve(tmp_path, capsys):
    out = tmp_path / "spectrum.csv"
    assert status_of("spectrum", "--r-d", 0.05, "--width", 0.45, "--eta", 0.02, "--out", out) == 0
    assert re.search(r"1 +1\.9891[67]\d+ .* 0→2", capsys.readouterr().out)
    table = pandas.read_csv(out, comment="#")
    response = physics.tdhf(physics.hartree_fock(GAS))
    np.testing.assert_allclose(table.absorption, response.absorption(table.omega, 0.02), rtol=1e-9)
    np.testing.assert_allclose(table.rate_1_to_3, response.rates(table.omega, 0.02)[1, 3], 1e-9)
    for line in (
        f"program: polar-excitons {__version__}",
        "eta: 0.02",
        "unit of omega: omega_trap",
    ):
        assert f"# {line}\n" in out.read_text()


def test_spectrum_prints_json(capsys):
    assert status_of("spectrum", "--width", 0.2, "--json") == 0
    record = json.loads(capsys.readouterr().out)
    assert record["excitons"][0]["frequency"] == pytest.approx(1.9944359, abs=2e-6)
    assert record["continua"][0]["transition"] == "0_to_2"


def test_netcdf_reads_back_as_the_dataset(plane, tmp_path, capsys):
    assert status_of(*PLANE, "--out", tmp_path / "plane.nc") == 0
    printed = capsys.readouterr()
    assert "6/6" in printed.err
    assert "3 of the points failed" in printed.err
    assert "3 of 6" in printed.out
    loaded = xarray.load_dataset(tmp_path / "plane.nc")
    assert loaded.attrs.pop("program") == f"polar-excitons {__version__}"
    xarray.testing.assert_allclose(loaded, plane, rtol=1e-6, atol=1e-9)
    assert loaded.attrs == plane.attrs
    assert loaded.omega.attrs == plane.omega.attrs


def test_csv_holds_the_spectra_and_the_points(plane, tmp_path):
    assert status_of(*PLANE, "--out", tmp_path / "plane.csv") == 0
    table = pandas.read_csv(tmp_path / "plane.csv", comment="#")
    rows = table[(table.width == 0.45) & (table.temperature == 0.1)]
    point = plane.sel(width=0.45, temperature=0.1)
    np.testing.assert_allclose(rows.omega, point.omega)
    np.testing.assert_allclose(rows.rate_1_to_3, point.rates.sel(transition="1->3"), rtol=1e-6)
    assert rows.exciton_frequency_1.iloc[0] == pytest.approx(point.exciton_frequency.values[1])
    assert rows.populations_1.iloc[0] == pytest.approx(point.populations.values[1])
    failed = table[table.status == "failed"]
    assert failed.temperature.tolist() == [1e4] * 3
    assert failed.reason.str.contains("48").all()


def test_a_sweep_with_nothing_solved_can_still_be_saved(tmp_path):
    empty = assemble(Grid(GAS, eta=0, axes={"r_d": [0, 1]}, omega=[1.9, 2.0]), {})
    write_atomically(tmp_path / "empty.nc", netcdf_bytes(empty))
    assert xarray.load_dataset(tmp_path / "empty.nc").status.values.tolist() == ["pending"] * 2
    write_csv(empty, text := io.BytesIO())
    assert text.getvalue().splitlines()[-1].startswith(b"1.0,pending,")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_keeps_the_finished_points_though_it_ends_the_reader_too(stop, tmp_path):
    out, log = tmp_path / "part.nc", b""
    command = ["-m", "app", "sweep", "--r-d=0.01:0.5:2000", "--samples=100", f"--out={out}"]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(
        [sys.executable, *command], cwd=ROOT, start_new_session=True, **streams
    ) as process:
        try:
            while not re.search(rb" ([3-9]|\d\d+)/2000", log) and process.poll() is None:
                log += process.stdout.read1()
            if stop == signal.SIGTERM:
                process.stdout.close()
        finally:
            os.killpg(process.pid, stop)  # as a terminal or a batch system does
        if stop == signal.SIGINT:
            log += process.stdout.read()
            assert (process.wait(), b"Traceback" in log) == (130, False)
    kept = xarray.load_dataset(out)
    solved = int((kept.status == "ok").sum())
    assert set(kept.status.values) == {"ok", "pending"}
    assert int(kept.absorption.notnull().all("sample").sum()) == solved >= 3
    assert kept.partial == f"{solved} of 2000 points solved, {2000 - solved} pending"


def test_an_unfinished_sweep_replaces_no_file_and_carries_its_warnings(
    tmp_path, monkeypatch, capsys
):
    def solve_points(grid, checkpoint):
        yield 1, solve_point(grid.gases[1], grid.sampling)
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(sweep_command, "solve_points", solve_points)
    (out := tmp_path / "line.csv").write_text("precious")
    for name in "line_partial.csv", "line_partial_2.csv":
        assert (
            status_of("sweep", "--r-d=0.1,1.5", "--width=0.1", "--samples=50", "--out", out) == 130
        )
        printed, text = capsys.readouterr(), (tmp_path / name).read_text()
        assert f"Partial result: 1 of 2 points solved, 1 pending. {out} is kept." in printed.out
        (warning, *_) = physics.hartree_fock(physics.Gas(1.5, 0.1, 0.1)).warnings
        assert f"warning: {warning} (At r_d = 1.5.)" in printed.err
        assert f"# warnings: {warning} (At r_d = 1.5.)" in text
        assert "# partial: 1 of 2 points solved, 1 pending\n" in text
    assert out.read_text() == "precious"


@pytest.mark.parametrize(
    "words", ["spectrum", "sweep --width=0.2,0.3 --samples=50", "evolve --width=0.2 --periods=1"]
)
def test_the_file_is_written_though_nobody_reads_the_output(words, tmp_path, monkeypatch):
    with reader_gone(monkeypatch):
        assert status_of(*words.split(), "--out", tmp_path / "kept.csv") == 1
    assert len(pandas.read_csv(tmp_path / "kept.csv", comment="#")) >= 100


@pytest.mark.parametrize("name", ["a.CSV", "a.txt", "a.dat", "a", "width_0.45", os.devnull])
def test_text_may_go_under_a_name_that_promises_no_other_format(name, tmp_path):
    check_output("--out", tmp_path / name, CSV)
    with refused("unknown_ending"):
        check_output("--out", tmp_path / f"{Path(name).name}.gz", CSV)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("spectrum --r-d nan", "r_d must be finite"),
        ("spectrum --eta -1", "eta must be at least 0"),
        ("spectrum --temperature 1e6 --out old.csv", "48"),
        ("spectrum --out missing/a.csv", "does not exist"),
        ("spectrum --out x.pdf", "--out must end in .csv"),
        ("spectrum --out .", "it is a folder"),
        ("sweep --width 0.1:0.6:9999 --eta 1e13 --out old.csv", "eta must be at most"),
        ("sweep --out old.csv", "nothing to sweep"),
        ("sweep --width 0.1:0.6 --out old.csv", "START:STOP:COUNT"),
        ("sweep --width 0.1:inf:3 --out old.csv", "finite"),
        ("sweep --width 0.1:0.6:999999999999 --out old.csv", "COUNT must be"),
        ("sweep --width 0.1:0.6:9999 --r-d 0:1:9999 --out old.csv", "at most 100,000 points"),
        ("sweep --width 0.1:0.6:9999 --out missing/a.nc", "does not exist"),
        ("sweep --width 0.1:0.6:9999 --out a.pickle", ".nc for NetCDF"),
        ("sweep --width 50,60 --out old.csv", "No point was solved"),
    ],
)
def test_a_refusal_names_its_cause_and_touches_no_file(
    words, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("precious")
    assert status_of(*words.split()) in (1, 2)
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.csv": "precious"}


@pytest.mark.parametrize("r_d", ["-4e-1", "-.4"])
def test_a_negative_value_is_not_taken_for_a_flag(r_d, capsys):
    assert status_of("spectrum", "--r-d", r_d, "--width", "0.1") == 2
    assert "would collapse at r_d = -0.4" in capsys.readouterr().err
