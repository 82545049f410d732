"""Protocols that a separate mock lab follows: a few seeded runs of each campaign."""

import io
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from app.cli import main
from app.exports.protocol import protocol_csv
from app.files.experiment import write_setup
from benchmarks.closed_loop import campaign
from benchmarks.mock_days import CLEAN, REAL, STACK, Day, fitted, measured
from physics import Pulse, protocol
from physics.lab.planning.plan import Setup
from tests.lab.cases import cached_plan

# About the pulse that the protocol chooses for this stack.
PULSE = Pulse("blackman", 4, depth=0.021)


@cache
def designed(*, check=False):
    return protocol(cached_plan(STACK, PULSE), check=check, keep_drive=True)


def test_real_days_find_what_is_promised():
    found = campaign(designed(), [CLEAN, REAL], 12, 0)
    assert found.median == pytest.approx(designed().significance, rel=0.2)
    assert np.abs(found.pull).max() < 3
    assert found.called("exciton") >= 3


def test_neither_no_dipole_nor_an_unbound_line_is_an_exciton():
    assert campaign(designed(), [replace(REAL, dipole=False)], 6, 100).reaching(3) == 0
    unbound = [Day(unbound=(2,)), Day(unbound=(1, 2))]
    assert campaign(designed(), unbound, 4, 200).called("unbound") == 4


def test_the_spacing_fakes_the_shift_where_the_protocol_says_and_a_third_scan_exposes_it():
    worst = designed().systematics[0]
    assert worst.setting == "spacing"
    mistakes = [Day(dipole=False, spacing=1 + x * worst.to_fake) for x in (-1, 1)]
    assert campaign(designed(), mistakes, 6, 300).median == pytest.approx(5, abs=1.2)
    three = designed(check=True)
    assert 0.015 / three.spacing_resolution >= 4
    assert campaign(three, mistakes, 4, 300).reaching(3) == 0


def test_the_list_of_three_scans_goes_straight_into_the_command(tmp_path, capsys):
    design = designed(check=True)
    table = pd.read_csv(io.BytesIO(protocol_csv(design)), comment="#")
    for scan, *_ in measured(design, REAL, 0):
        table.loc[scan.time.astype(int), "atoms"] = scan.signal
    table.to_csv(tmp_path / "shots.csv", index=False)
    (tmp_path / "dy.toml").write_text(write_setup(Setup(STACK, PULSE)))
    main(["joint-fit", str(tmp_path / "shots.csv"), str(tmp_path / "dy.toml"), "--json"])
    found = json.loads(capsys.readouterr().out)
    assert found["significance"] == pytest.approx(fitted(design, REAL, 0).significance, rel=1e-3)
    assert found["significance"] > 3
