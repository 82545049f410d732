"""From an experiment file to a protocol, and from its scans to the report, on the command line."""

import io
import json
import signal
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
import xarray

from app.cli import main
from app.commands import best
from app.files.experiment import load_setup, read_setup, write_setup
from app.views.plan.entries import from_setup, to_setup
from app.views.plan.state import from_link, to_link
from physics import Pulse, Uncertainties
from physics.lab.design.survey import Outcome
from physics.lab.planning.plan import Setup
from tests.app.pipes import reader_gone
from tests.lab.cases import LATTICE, worked

SETUP = Setup(
    worked(**LATTICE, vertical=True),
    Pulse("blackman", 10),
    correlations=False,
    linear=True,
    uncertainties=Uncertainties(shot_noise=0.01, trap_error=0.005),
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "krb.toml").write_text(write_setup(SETUP))

    def command(*words):
        return main(words), *capsys.readouterr()

    return command


def test_the_uncertainties_are_kept_in_the_file_and_the_link():
    assert read_setup(write_setup(SETUP).encode()) == SETUP
    entries, problems = from_link(to_link(from_setup(SETUP)))
    assert (to_setup(entries), problems) == (SETUP, [])
    with pytest.raises(ValueError, match=r"it belongs under \[uncertainties\]"):
        read_setup(b"trap_error = 0.01")


def test_the_list_of_a_protocol_is_measured_and_fitted(run, tmp_path):
    status, out, _ = run("protocol", "krb.toml", "--out=list.csv", "--save-reference=ref.toml")
    shots = pd.read_csv("list.csv", comment="#")
    assert (status, out.split()[0]) == (0, str(len(shots)))
    names = {"signal": "<script>.csv", "reference": "ref.csv"}
    for kind, file in ("signal", "krb.toml"), ("reference", "ref.toml"):
        frequency = shots.frequency_khz[shots.scan == kind].to_numpy()
        excited = load_setup(tmp_path / file).plan().signal(frequency).excited_fraction
        excited = excited + 0.01 * np.random.default_rng(1).normal(size=frequency.size)
        table = pd.DataFrame({"frequency (kHz)": frequency, "<b>excited": excited})
        table["shot"] = shots.shot[shots.scan == kind].to_numpy()
        table.to_csv(names[kind], index=False)
        shots.loc[shots.scan == kind, "excited"] = excited
    files = names["signal"], "krb.toml", "ref.csv", "ref.toml"
    status, out, _ = run("joint-fit", *files, "--json", "--report=report.html", "--out=fit.nc")
    found = json.loads(out)
    assert status == 0
    assert found["interaction"] == pytest.approx(1, abs=3 * found["interaction_error"])
    assert found["trap_khz"] == pytest.approx(17, abs=0.03)

    saved = xarray.load_dataset("fit.nc")
    assert saved["value"].sel(parameter="interaction") == found["interaction"]
    assert (saved.sizes["shot"], saved.limited_by) == (len(shots), found["limited_by"])

    tags, text = [], io.StringIO()
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = text.write
    parser.feed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not {"script", "b", "link"} & {tag for tag, _ in tags}
    assert [x["src"][:10] for _, x in tags if "src" in x] == ["data:image"] * 5
    for words in (
        "<script>.csv",
        f"{found['significance']:.1f}σ from none",
        f"from unbound{found['unbound_significance']:.1f}σ",
        f"limiting setting{found['limited_by']}",
        "discounted shots",
        repr(excited[0].item())[:12],
    ):
        assert words in text.getvalue()

    shots.to_csv("filled.csv", index=False)
    status, out, _ = run("joint-fit", "filled.csv", "krb.toml", "--json")
    assert status == 0
    assert json.loads(out)["significance"] == pytest.approx(found["significance"], rel=1e-4)

    status, out, _ = run("joint-fit", *files[:2])
    assert (status, "cannot separate" in out) == (1, True)


def test_the_map_is_printed_and_saved(run):
    status, out, _ = run("best", "krb.toml", "--field-kv-cm=5", "--out=map.nc")
    saved = xarray.load_dataset("map.nc")
    assert status == 0
    assert f"The best is {saved.shots.item():.0f} shots, at field_kv_cm = 5." in out
    assert saved.trap_error == 0.005
    status, out, _ = run("best", "krb.toml", "--field-kv-cm=0", "--out=map.csv")
    assert (status, "No point" in out) == (1, True)
    assert pd.read_csv("map.csv", comment="#").status.item() == "out of reach"


def test_a_stopped_search_is_marked_and_saved_beside_the_earlier_map(run, tmp_path, monkeypatch):
    def solve_survey(_, checkpoint):
        yield 1, Outcome(915, 5.0, 10.0)
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(best, "solve_survey", solve_survey)
    (tmp_path / "map.csv").write_text("precious")
    status, out, _ = run("best", "krb.toml", "--field-kv-cm=3,4,5", "--out=map.csv")
    assert (status, (tmp_path / "map.csv").read_text()) == (130, "precious")
    assert "The best of the 1 solved is 915 shots" in out
    assert (
        "# partial: 1 of 3 points solved, 2 pending" in (tmp_path / "map_partial.csv").read_text()
    )
    table = pd.read_csv("map_partial.csv", comment="#")
    assert table.status.tolist() == ["pending", "ok", "pending"]
    with reader_gone(monkeypatch):
        run("best", "krb.toml", "--field-kv-cm=3,4,5", "--out=map.nc")
    assert xarray.load_dataset("map.nc").partial == "1 of 3 points solved, 2 pending"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("protocol", "krb.toml", "--out=krb.toml"), "would overwrite"),
        (("protocol", "krb.toml", "--out=a", "--save-reference=a"), "would overwrite"),
        (("best", "krb.toml"), "give one or two ranges"),
        (("best", "krb.toml", "--trap-khz=17", "--out=map.txt"), "must end in .nc"),
        (("plan", "krb.toml", "--out=list.pdf"), "--out must end in .csv"),
        (("protocol", "krb.toml", "--out=list.xlsx"), "--out must end in .csv"),
        (("protocol", "krb.toml", "--save-reference=ref.csv"), "must end in .toml"),
        (("joint-fit", "a.csv", "krb.toml", "--report=fit.csv"), "--report must end in .html"),
        (("joint-fit", "krb.toml"), "each scan followed by"),
    ],
)
def test_mistakes_are_named(run, words, message):
    status, _, error = run(*words)
    assert status == 2
    assert message in error
