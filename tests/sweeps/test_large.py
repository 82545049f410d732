"""Sweeps too large for memory, at a small scale, and sweeps that fail at the end."""

import copy
import io
import json
import pickle
import tempfile
import tracemalloc

import pytest
import xarray

import physics
from app.cli import main
from app.commands import sweep as command
from app.exports import sweep as files
from physics.sweeps import Grid, assemble, on_demand, solve_point, store

GAS = physics.Gas(r_d=0.05, width=0.45, temperature=0.1)
AXES = {"temperature": [0.1, 1e4, 1], "width": [0.25, 0.35, 0.45]}
LINE = ["sweep", "--width=0.3,0.4", "--samples=50"]


@pytest.fixture
def little_memory(monkeypatch):
    def shrink(block_bytes):
        monkeypatch.setattr(store, "IN_MEMORY_BYTES", 1000)
        monkeypatch.setattr(on_demand, "IN_MEMORY_BYTES", 0)
        monkeypatch.setattr(files, "BLOCK_BYTES", block_bytes)

    return shrink


@pytest.fixture(scope="module")
def solved():
    grid = Grid(GAS, eta=0.01, axes=AXES, samples=50)
    return grid, {at: solve_point(gas, grid.sampling) for at, gas in enumerate(grid.gases[:-1])}


def stored(points):
    kept = store.PointStore()
    for index, point in points:
        kept.add(index, point)
    return kept


@pytest.mark.parametrize("points_at_a_time", [0, 2, 7])
def test_points_on_disk_give_the_same_dataset_and_files(
    points_at_a_time, solved, little_memory, tmp_path
):
    grid, points = solved
    plain = assemble(grid, points)
    with (tmp_path / "plain.csv").open("wb") as file:
        files.write_csv(plain, file)
    little_memory(points_at_a_time * plain.rates[0, 0].nbytes)
    large = assemble(grid, stored(points.items()))
    chosen = {"width": [2, 0], "temperature": 2, "sample": slice(3, 9, 2), "transition": -1}
    xarray.testing.assert_identical(large.isel(chosen), plain.isel(chosen))
    for same in copy.deepcopy(large), pickle.loads(pickle.dumps(large)):
        xarray.testing.assert_identical(same, plain)
    for name, write in ("large.csv", files.write_csv), ("large.nc", files.write_netcdf):
        with (tmp_path / name).open("w+b") as file:
            write(large, file)
    assert (tmp_path / "large.csv").read_bytes() == (tmp_path / "plain.csv").read_bytes()
    loaded = xarray.load_dataset(tmp_path / "large.nc")
    xarray.testing.assert_identical(loaded, plain.assign_attrs(program=loaded.program))


def test_the_rates_are_never_all_in_memory(little_memory, tmp_path):
    little_memory(0)
    grid = Grid(GAS, eta=0.01, axes={"r_d": [0.001 * n for n in range(40)]}, samples=2000)
    point = solve_point(physics.Gas(0.05, 0.6, 10), grid.sampling)
    small = Grid(GAS, eta=0.01, axes={"r_d": [0, 0.001]}, samples=2000)
    files.write_netcdf(assemble(small, {0: point, 1: point}), io.BytesIO())  # loads the libraries
    tracemalloc.start()
    try:
        dataset = assemble(grid, stored((index, point) for index in range(40)))
        with (tmp_path / "hot.nc").open("w+b") as file:
            files.write_netcdf(dataset, file)
        assert tracemalloc.get_traced_memory()[1] < 8 * dataset.rates.size / 2
    finally:
        tracemalloc.stop()


def test_a_folder_that_vanishes_does_not_cost_the_points(tmp_path, monkeypatch, capsys):
    def solve_points(grid, checkpoint):
        yield from enumerate(solve_point(gas, grid.sampling) for gas in grid.gases)
        (tmp_path / "share").rmdir()

    (tmp_path / "share").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(command, "solve_points", solve_points)
    assert main([*LINE, f"--out={tmp_path}/share/line.csv"]) == 1
    (rescued,) = tmp_path.iterdir()
    assert f"Wrote 2 of 2 points to {rescued}" in capsys.readouterr().out
    assert xarray.load_dataset(rescued).status.values.tolist() == ["ok", "ok"]


def test_running_out_of_memory_does_not_cost_the_points(tmp_path, monkeypatch):
    def solve_points(grid, checkpoint):
        yield 1, solve_point(grid.gases[1], grid.sampling)
        raise MemoryError

    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(command, "solve_points", solve_points)
    monkeypatch.setattr(command, "assemble", fail)
    assert main([*LINE, f"--out={tmp_path}/line.nc"]) == 1
    (rescued,) = tmp_path.iterdir()
    record = json.loads(rescued.read_text())
    response = physics.tdhf(physics.hartree_fock(physics.Gas(0.05, record["width"], 0.1)))
    rates = response.rates(record["arrays"]["omega"], record["eta"])
    assert (record["width"], record["rates"]["0_to_2"]) == (0.4, pytest.approx(rates[0, 2]))
