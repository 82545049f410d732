"""Sample files through `polar-excitons fit`, each with the outcome in expected.json."""

import json
import re

import pytest

from app.cli import main
from tests.lab.cases import SCANS

# These test the fit and not the reading.
HARD_FITS = ("slow-noise.csv", "jitter.csv", "clean-line.csv", "blend-on-decay.csv")
SAMPLES = {
    SCANS.parent / folder / name: expected
    for folder in ("more-scans", "typed-scans")
    for name, expected in json.loads((SCANS.parent / folder / "expected.json").read_text()).items()
    if name not in HARD_FITS
}
# What the question must name, and its answer.
QUESTIONS = {
    "ragged.h5": ("channel_atoms", "--signal channel_atoms"),
    "second-setting.csv": ("field_kV_cm", "--where field_kV_cm=4"),
    "thousands-in-frequency.csv": ("--decimal", "--decimal comma"),
    "thousands-in-signal.csv": ("--decimal", "--decimal comma"),
    "comment-above.txt": ("--unit", "--unit Hz"),
}


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_the_command_finds_the_one_line(path, capsys):
    expected = SAMPLES[path]
    command = ["fit", str(path), "--json", *expected["flags"].split()]
    named, answer = QUESTIONS.get(path.name, ("", ""))
    if named:
        assert main(command) == 2
        assert re.search(named, capsys.readouterr().err)
    assert main(command + answer.split()) == 0
    result = json.loads(capsys.readouterr().out)
    centre = pytest.approx(expected["centre_khz"], abs=expected["tolerance_khz"])
    assert [line["centre_khz"] for line in result["lines"]] == [centre]
    assert result["rows_read"] == 41 or path.parent.name == "more-scans"
