"""Long work goes on from its checkpoint, and refuses one that is not its own."""

import base64
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import xarray

import physics
from app.cli import main
from benchmarks.local_server import ROOT, wait_for
from physics.lab.design import best
from physics.lab.design.survey import Outcome
from physics.sweeps import Grid, Point, checkpoint, running, solve_points
from tests.advice import refused
from tests.lab.cases import worked

GAS = physics.Gas(r_d=0.05, width=0.45, temperature=0.1)
SETTINGS = {"eta": 0.01, "samples": 50, "width": [0.2, 0.3, 0.4, 0.42, 0.45]}


def swept(checkpoint, gas=GAS, **changes):
    with ThreadPoolExecutor(1) as one:
        return physics.sweep(gas, executor=one, checkpoint=checkpoint, **SETTINGS | changes)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "points"
    return swept(path), path.read_bytes()


@pytest.fixture
def solved(monkeypatch):
    widths, solve = [], running.solve_point
    monkeypatch.setattr(
        running, "solve_point", lambda gas, x: widths.append(gas.width) or solve(gas, x)
    )
    return widths


def test_only_the_points_that_are_torn_or_missing_are_solved_again(whole, solved, tmp_path):
    dataset, content = whole
    header, *lines = content.split(b"\n")
    flipped = lines[1][:200] + lines[1][200:220].swapcase() + lines[1][220:]
    (path := tmp_path / "points").write_bytes(
        b"\n".join([header, lines[0], flipped, lines[2], lines[3][:-9]])
    )
    for _ in range(2):  # the second time, all of them are there
        xarray.testing.assert_identical(swept(path), dataset)
        assert len(solved) == 3


@pytest.mark.parametrize("kept", [0, 10, 60])
def test_a_file_torn_before_its_first_point_starts_again(kept, whole, tmp_path):
    (path := tmp_path / "points").write_bytes(whole[1][:kept])
    swept(path, width=[0.2])
    assert path.read_bytes().count(b"\n") == 1


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("eta", {"eta": 0.02}),
        ("samples", {"samples": 60}),
        ("omega", {"omega": [1.9, 2.0]}),
        ("width", {"width": [0.2, 0.3, 0.41, 0.42, 0.45]}),
        ("r_d", {"r_d": [0.05]}),
        ("lattice_depth", {"gas": physics.Gas(0.05, 0.45, 0.1, lattice_depth=100)}),
        ("tilt_deg", {"gas": physics.Gas(0.05, 0.45, 0.1, tilt_deg=10)}),
    ],
)
def test_other_settings_are_named_and_nothing_is_lost(name, changes, whole, tmp_path):
    (path := tmp_path / "points").write_bytes(whole[1][:-50])
    with refused("other_settings", name):
        swept(path, **changes)
    assert path.read_bytes() == whole[1][:-50]


def test_the_points_of_another_version_are_not_mixed_in(whole, tmp_path, monkeypatch):
    (path := tmp_path / "points").write_bytes(whole[1])
    copy = shutil.copytree(ROOT / "physics", tmp_path / "physics")
    monkeypatch.setattr(checkpoint, "__file__", str(copy / "sweeps" / "checkpoint.py"))
    xarray.testing.assert_identical(swept(path), whole[0])  # a move is no upgrade
    (copy / "gas.py").write_text("MAX_SUBBANDS = 64")
    with refused("other_version", "checkpoint"):
        swept(path)
    assert path.read_bytes() == whole[1]


def test_a_file_that_names_no_version_opens_with_a_warning(whole, solved, tmp_path, caplog):
    (path := tmp_path / "points").write_bytes(re.sub(rb', "solvers": "\w+"', b"", whole[1]))
    xarray.testing.assert_identical(swept(path), whole[0])
    assert (solved, [record.levelname for record in caplog.records]) == ([], ["WARNING"])


def test_another_file_or_one_in_use_is_refused(tmp_path):
    (path := tmp_path / "notes").write_text("precious")
    for other in path, tmp_path:
        with refused("not_a_checkpoint"):
            swept(other)
    assert path.read_text() == "precious"
    grid = Grid(GAS, eta=0.01, axes={"width": [0.2]}, samples=50)
    with closing(solve_points(grid, checkpoint=tmp_path / "points")) as first:
        next(first)
        with refused("in_use"):
            swept(tmp_path / "points")


def test_a_line_that_is_no_point_is_not_run(whole, tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    line = base64.b64encode(zlib.compress(pickle.dumps((0, MakesAFolder()))))
    (path := tmp_path / "points").write_bytes(whole[1] + b"\n" + line)
    xarray.testing.assert_identical(swept(path), whole[0])
    assert not (tmp_path / "made").exists()


def test_a_failed_point_is_tried_again(whole, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(running, "solve_point", lambda *_: Point(failure="its process died"))
        assert set(swept(tmp_path / "points").status.values) == {"failed"}
    xarray.testing.assert_identical(swept(tmp_path / "points"), whole[0])


def test_a_killed_command_goes_on_to_the_result_of_one_run(solved, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    words = ["sweep", "--width=0.1:0.3:40", "--samples=50", f"--out={tmp_path}/line.nc"]
    kept = tmp_path / "line.nc.checkpoint"
    with subprocess.Popen([sys.executable, "-m", "app", *words], cwd=ROOT) as process:
        wait_for(
            lambda: kept.exists() and kept.read_bytes().count(b"\n") > 2, "a point", timeout=60
        )
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert main([*words, "--temperature=0.2"]) == 2
    assert "temperature was 0.1 and is 0.2" in capsys.readouterr().err
    assert main(words) == 0
    assert 0 < len(solved) <= 38
    assert [path.name for path in tmp_path.iterdir()] == ["line.nc"]
    assert main([*words, f"--out={tmp_path}/once.nc"]) == 0
    xarray.testing.assert_identical(*map(xarray.load_dataset, tmp_path.iterdir()))


def test_a_search_goes_on_too(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(best, "outcome_at", lambda *x: calls.append(x) or Outcome(90, 5.0, 2.0))
    with ThreadPoolExecutor(1) as one:
        options = {"executor": one, "checkpoint": tmp_path / "points", "field_kv_cm": [3, 4]}
        first, second = (physics.find_best(worked(), **options) for _ in range(2))
        assert (len(calls), first.identical(second)) == (2, True)
        with refused("other_settings", "reference"):
            physics.find_best(worked(), reference="fewer", **options)
