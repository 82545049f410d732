"""The tilt as an axis of a sweep, and as a flag of the commands."""

import json

import numpy as np
import pytest
import xarray

from app.charts.catalogue import charts_of
from app.cli import main
from physics import Gas
from physics.sweeps import Grid, assemble, solve_point


def test_the_exciton_keeps_its_branch_through_the_magic_angle():
    axes = {"tilt_deg": [0, 54.7356, 90]}
    grid = Grid(Gas(0.05, 0.2, 0), eta=0.001, axes=axes, samples=100)
    points = {index: solve_point(gas, grid.sampling) for index, gas in enumerate(grid.gases)}
    dataset = assemble(grid, points)
    before, dissolved, after = dataset["exciton_frequency"].sel(branch=0).values
    assert before < 2 < after
    assert np.isnan(dissolved)
    assert (dataset["absorption"].max("sample") > 1000).all()
    assert dataset["aspect_ratio"][0] == 1 < dataset["aspect_ratio"][1] < dataset["aspect_ratio"][2]
    assert dataset["eta_floor"][0] == 0 < 0.001 < dataset["eta_floor"][1]
    assert "below_eta_floor" in [warning.code for warning in points[1].warnings]
    share, aspect = charts_of(dataset, ["exciton_share", "aspect_ratio"])
    for curve in share.series:
        assert curve.y == pytest.approx([1, 0, 1], abs=0.02)
    assert aspect.series[0].y.tolist() == dataset["aspect_ratio"].values.tolist()


def test_the_commands_take_the_angle_and_record_it(tmp_path, capsys):
    flags = ["--width", "0.2", "--tilt-deg", "30", "--samples", "60"]
    assert main(["spectrum", *flags, "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["tilt_deg"] == 30
    assert record["aspect_ratio"] > 1 > record["eta_floor"] > 0
    assert main(["sweep", *flags, "--r-d", "0.05:0.05:1", "--out", str(tmp_path / "a.nc")]) == 0
    dataset = xarray.load_dataset(tmp_path / "a.nc")
    assert dataset.attrs["tilt_deg"] == 30
    strongest = record["excitons"][0]["frequency"]
    assert dataset["exciton_frequency"][0, 0] == pytest.approx(strongest, abs=1e-9)
