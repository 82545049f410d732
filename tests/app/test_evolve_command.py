"""`polar-excitons evolve` and the files it writes."""

import numpy as np
import pandas
import pytest
import xarray

import physics
from app import __version__
from app.cli import main

WORDS = ["evolve", "--width", "0.2", "--subbands", "5", "--depth", "0.2", "--periods", "4"]


@pytest.fixture(scope="module")
def expected():
    ground = physics.hartree_fock(physics.Gas(0.05, 0.2, 0.1), subbands=5)
    return physics.evolve(ground, omega=1.989, depth=0.2, periods=4)


def test_netcdf_holds_the_result_its_inputs_and_its_errors(expected, tmp_path, capsys):
    assert main([*WORDS, "--out", str(tmp_path / "pulse.nc")]) == 0
    assert "highest subband fills" in capsys.readouterr().out
    dataset = xarray.load_dataset(tmp_path / "pulse.nc")
    for name in ("time", "z", "energy", "bare_populations", "density", "linear_energy"):
        assert np.array_equal(dataset[name], getattr(expected, name))
    recorded = {
        **expected.pulse,
        "program": f"polar-excitons {__version__}",
        "format_version": 1,
        "width": 0.2,
        "subbands": 5,
        "energy_error": expected.energy_error,
        "warnings": expected.warnings[0],
    }
    assert {name: dataset.attrs[name] for name in recorded} == recorded


def test_csv_holds_the_same(expected, tmp_path):
    out = tmp_path / "pulse.CSV"
    assert main([*WORDS, "--out", str(out)]) == 0
    table = pandas.read_csv(out, comment="#")
    assert table["energy"].values == pytest.approx(expected.energy)
    assert table["bare_populations_2"].values == pytest.approx(expected.bare_populations[:, 2])
    density = table.filter(like="density_")
    assert density.values == pytest.approx(expected.density)
    assert [float(name[8:]) for name in density] == pytest.approx(expected.z)
    text = out.read_text(encoding="utf-8")
    for line in ("format_version: 1", "depth: 0.2", f"energy_error: {expected.energy_error}"):
        assert f"# {line}\n" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "pulse.txt"], "--out must end in"),
        (["--depth", "2"], "depth must be at most 1"),
        (["--r-d", "1", "--periods", "1e5"], "work allowed"),
    ],
)
def test_bad_input_is_refused_in_one_line(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["evolve", *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
