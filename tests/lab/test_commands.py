"""The experiment file, and the plan and fit commands."""

import json

import numpy as np
import pytest

from app.cli import main
from app.files.experiment import read_setup, write_setup
from physics import Pulse
from physics.lab.planning.plan import Setup
from tests.lab.cases import LATTICE, SCANS, cached_plan, worked

HAND_WRITTEN = """\
species = "40K87Rb"  # in µ-metal
field_kv_cm = 5
trap_khz = 17
density_cm2 = 4e8
temperature_nk = 100
"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in a folder that holds harmonic.toml and lattice.toml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "harmonic.toml").write_text(HAND_WRITTEN, encoding="utf-8")
    (tmp_path / "lattice.toml").write_text(write_setup(Setup(worked(**LATTICE))), encoding="utf-8")
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("opening", ["", "format_version = 1\n", "[experiment]\n"])
def test_a_hand_written_file_reads(encoding, opening):
    data = (opening + HAND_WRITTEN).replace("\n", "\r\n").encode(encoding)
    assert read_setup(data) == Setup(worked())


def test_pasted_spaces_a_fence_and_a_capital_in_the_shape_do_no_harm():
    text = f"```toml\n{HAND_WRITTEN}[pulse]\nshape =\xa0'Blackman'\nduration_ms = 3\n```\n"
    assert read_setup(text.encode()).pulse == Pulse("blackman", 3)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (HAND_WRITTEN.replace("trap_khz", "trap_kHz"), "'trap_kHz'.*did you mean trap_khz"),
        (HAND_WRITTEN + "[pulse]\nshape = 'square'\ndurtion_ms = 1", "'durtion_ms'.*duration_ms"),
        (HAND_WRITTEN + "[puls]\nshape = 'square'", "'puls'.*did you mean pulse"),
        (HAND_WRITTEN + "[scan]\nnumber = 4", "'number'.*above the first"),
        (HAND_WRITTEN + "duration_ms = 4", r"belongs under \[pulse\]"),
        (HAND_WRITTEN + "[pulse]\nshape = 'square'", "missing duration_ms"),
        (HAND_WRITTEN + "pulse = 'square'", "pulse must be a table"),
        (HAND_WRITTEN + "[experiment]\ntrap_khz = 3", "trap_khz is given both"),
        (HAND_WRITTEN + "[scan]\npoints = 2.5", "points must be an integer"),
        (HAND_WRITTEN + 'format_version = "1"', "without quotes"),
        (HAND_WRITTEN + "format_version = 2", "format_version must be 1, got 2"),
        (HAND_WRITTEN.replace("= 17", "= 17,5"), "line 3.*'trap_khz = 17,5'"),
        ("a" + ".a" * 20_000 + " = 1", "line 1 has a key of over 8 dotted parts"),
        (HAND_WRITTEN.replace("trap_khz", "trap_khz" + '."a"' * 2000), "line 3 has a key"),
        (HAND_WRITTEN.replace("17", "{a.a.a.a.a.a.a.a = " * 200 + "1" + "}" * 200), "too deeply"),
    ],
    ids=range(15),
)
def test_mistakes_in_the_file_are_named(text, named):
    with pytest.raises(ValueError, match=named):
        read_setup(text.encode())


def test_plan_prints_and_writes_the_numbers_of_the_library(run):
    expected = cached_plan(worked())
    assert run("plan", "harmonic.toml") == (0, f"{expected}\n", "")
    status, output, _ = run("plan", "harmonic.toml", "--json", "--out", "list.csv")
    record = json.loads(output)
    assert (status, record["resonance_khz"]) == (0, pytest.approx(33.810, abs=1e-3))
    assert record["scan"]["heating_nk"] == pytest.approx(expected.scan.heating_nk)
    with open("list.csv", encoding="utf-8") as file:
        rows = np.genfromtxt([row for row in file if row[0] != "#"], delimiter=",", names=True)
    assert rows["frequency_khz"] == pytest.approx(expected.scan.frequency_khz)
    assert rows["into_subband_2"] == pytest.approx(expected.scan.transfer[2])
    assert (rows["depth"][0], rows["duration_ms"][0]) == (
        expected.depth,
        expected.pulse.duration_ms,
    )


def test_the_scan_list_fits_back_to_the_trap_that_made_it(run):
    run("plan", "lattice.toml", "--out", "list.csv")
    flags = ("--signal", "heating_nk", "--experiment", "lattice.toml", "--json")
    assert json.loads(run("fit", "list.csv", *flags)[1])["trap_khz"] == pytest.approx(17, abs=1e-5)


def test_fit_reports_the_centre_and_the_dropped_rows(run):
    status, output, _ = run("fit", SCANS / "shots.dat", "--json")
    record = json.loads(output)
    assert (status, record["rows_dropped"], record["signal_column"]) == (0, 1, "N")
    assert record["centre_khz"] == pytest.approx(29.05, abs=0.02)
    output = run("fit", SCANS / "no-header.csv", "--unit", "kHz", "--experiment", "lattice.toml")[1]
    assert "Peak at 29.05" in output
    assert "trap_khz" in output


def test_fit_fails_without_a_resonance(run, tmp_path):
    (tmp_path / "flat.csv").write_text("f (kHz),N\n" + "".join(f"{f},7\n" for f in range(20)))
    status, output, errors = run("fit", "flat.csv", "--json")
    assert (status, json.loads(output)["centre_khz"]) == (1, None)
    assert "No resonance" in errors


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (("fit", SCANS / "no-header.csv"), "give --unit with one of 'Hz', 'kHz', 'MHz'"),
        (("fit", SCANS / "shots.dat", "--signal", "T"), "give --signal with one of"),
        (("fit", SCANS / "clean.csv", "--vary", "trap"), "--vary needs --experiment"),
        (("fit", "absent.csv"), "absent.csv"),
        (("plan", SCANS / "clean.csv"), "clean.csv: the file is not valid TOML"),
        (("plan", "harmonic.toml", "--out", "harmonic.toml"), "would overwrite"),
        (("plan", "harmonic.toml", "--out", "absent/list.csv"), "does not exist"),
    ],
)
def test_errors_are_one_line_that_names_the_cause(run, words, named):
    status, output, errors = run(*words)
    assert (status > 0, output, errors.count("\n")) == (True, "", 1)
    assert named in errors
