"""Files, links and scripts saved by released versions. They are never rewritten.

Commit 28aa78e wrote the evolution, the protocol, its reference and the joint fit, and aae66cb the
rest. The shots of that joint fit are synthetic.
"""

import contextlib
import io
import json
import tomllib
from urllib.parse import parse_qsl

import numpy as np
import pandas
import pytest
import xarray

from app.cli import main
from app.files.experiment import load_setup, write_setup
from app.scans import Choices, read_scan
from app.session.link import apply_link, link_values
from app.views.plan.entries import to_setup
from app.views.plan.state import from_link
from app.views.tabs import PageState
from benchmarks.local_server import ROOT
from physics.sweeps import absorption_map

RELEASED = ROOT / "tests" / "data" / "released"
LINKS = json.loads((RELEASED / "links.json").read_text())
# The command that wrote each file.
COMMANDS = json.loads((RELEASED / "commands.json").read_text())
# What each script leaves behind, and what that must be.
SCRIPTS = {
    "explore": lambda n: n["absorption"].max() > 0 and (0, 2) in n["wavefunction"],
    "sweep": lambda n: (n["others"][1.0].status == "ok").sum() == 2,
    "relaxation": lambda n: [len(each) for each in n["rates"].values()] == [2, 2, 2],
    "phases": lambda n: n["widths"].shape == (11, 3),
    "plan": lambda n: n["scan_khz"].size == 15 and abs(n["fit"].centre_khz - 33.77) < 0.05,
}


@pytest.fixture(scope="module")
def written_today(tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")

    def write(name):
        """One run of a command gives both its table and its JSON."""
        if not (folder / name).exists():
            command, flag = COMMANDS[name].rsplit(maxsplit=1)
            others = {x.split()[-1]: each for each, x in COMMANDS.items() if x.startswith(command)}
            names = others | {flag: name}
            flags = [x if x == "--json" else f"{x}={folder / names[x]}" for x in names]
            with contextlib.chdir(RELEASED), contextlib.redirect_stdout(io.StringIO()) as printed:
                assert main(command.split() + flags) == 0
            if "--json" in names:
                (folder / names["--json"]).write_text(printed.getvalue())
        return folder / name

    return write


def leaves(value, path=()):
    """Each value in nested tables by its keys. A list is represented by its first item."""
    if isinstance(value, list):
        return leaves(value[0], path) if value and isinstance(value[0], dict) else {path: value}
    if not isinstance(value, dict):
        return {path: value}
    return {at: leaf for key in value for at, leaf in leaves(value[key], (*path, key)).items()}


@pytest.mark.parametrize("name", LINKS["plans"])
def test_an_experiment_opens_whole_from_its_file_and_its_link(name):
    path = RELEASED / f"{name}.toml"
    setup = load_setup(path)
    saved, today = (leaves(tomllib.loads(text)) for text in (path.read_text(), write_setup(setup)))
    assert saved.items() <= today.items()
    query = dict(parse_qsl(LINKS["plans"][name]))
    assert to_setup(from_link(query)[0]) == setup


@pytest.mark.parametrize("link", [*LINKS["views"].values(), *LINKS["plans"].values()], ids=range(7))
def test_a_link_opens_whole(link):
    state, query = PageState(), dict(parse_qsl(link))
    assert apply_link(state, query) == []
    assert query.items() <= link_values(state).items()


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_copied_script_runs(name, monkeypatch):
    monkeypatch.chdir(RELEASED)
    names = {}
    exec((RELEASED / f"{name}.py.txt").read_text(), names)
    assert SCRIPTS[name](names)


@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("scan-list.csv", Choices("frequency_khz", "heating_nk")),
        ("spectrum.csv", Choices("omega", "absorption", "kHz")),
    ],
)
def test_a_table_reads_whole_as_a_scan(name, choices):
    table = pandas.read_csv(RELEASED / name, comment="#")
    scan = read_scan((RELEASED / name).read_bytes(), choices).scan
    assert scan.frequency_khz == pytest.approx(table[choices.frequency].to_numpy())
    assert scan.signal == pytest.approx(table[choices.signal].to_numpy())


@pytest.mark.parametrize("name", [name for name in COMMANDS if name.endswith(".csv")])
def test_a_table_keeps_its_columns_and_their_units(name, written_today):
    paths = RELEASED / name, written_today(name)
    saved, today = (pandas.read_csv(path, comment="#") for path in paths)
    # Which of the faint subbands and transitions are listed is no part of the format.
    kept = [each for each in saved if not any(digit in each for digit in "3456789")]
    assert set(kept) <= set(today)
    for column in kept:
        units = [path.read_text("utf-8").split(f"# unit of {column}:")[1] for path in paths]
        assert len({text.partition("\n")[0] for text in units}) == 1


@pytest.mark.parametrize("name", [name for name in COMMANDS if name.endswith(".json")])
def test_json_keeps_its_keys(name, written_today):
    saved, today = (json.loads(path.read_text()) for path in (RELEASED / name, written_today(name)))
    kept = {at for at in leaves(saved) if not any(digit in at[-1] for digit in "3456789")}
    assert kept <= set(leaves(today))


def saved_and_today(name, written_today):
    saved, today = (xarray.load_dataset(path) for path in (RELEASED / name, written_today(name)))
    assert set(saved.attrs) <= set(today.attrs)
    for key, variable in saved.variables.items():
        assert (variable.dims, variable.attrs["units"]) == (today[key].dims, today[key].units)
    return saved, today


def test_an_evolution_opens_and_is_what_evolve_gives_today(written_today):
    saved, today = saved_and_today("evolution.nc", written_today)
    np.testing.assert_allclose(today.bare_populations, saved.bare_populations, atol=1e-8)


def test_the_reference_of_a_protocol_opens_whole():
    path = RELEASED / "reference.toml"
    saved, today = map(tomllib.loads, (path.read_text(), write_setup(load_setup(path))))
    assert leaves(saved).items() <= leaves(today).items()


def test_netcdf_opens_and_is_what_a_sweep_gives_today(written_today):
    saved, today = saved_and_today("sweep.nc", written_today)
    np.testing.assert_allclose(today.exciton_frequency, saved.exciton_frequency, atol=2e-6)
    assert absorption_map(saved.sel(temperature=0.1), count=20).max() > 0
