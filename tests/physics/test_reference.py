"""Twelve repulsive gases and three attractive ones, against a separate dense solver."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.physics.gases import solved

TABLES = (Path(__file__).parents[1] / "data" / f"{name}.json" for name in ("solver", "attractive"))
ENTRIES = [entry for table in TABLES for entry in json.loads(table.read_text())]
each_entry = pytest.mark.parametrize(
    "entry", ENTRIES, ids=lambda entry: "-".join(map(str, entry["gas"].values()))
)


def response_of(entry):
    return solved(**entry["gas"], subbands=entry["subbands"])


def pair_of(label):
    return tuple(int(band) for band in label.split("->"))


@each_entry
def test_ground_state(entry):
    ground = response_of(entry).ground
    assert ground.chemical_potential == pytest.approx(entry["chemical_potential"], abs=2e-4)
    assert ground.energy == pytest.approx(entry["energy"], abs=2e-4)
    assert ground.populations == pytest.approx(entry["populations"], abs=1e-5)
    assert ground.bare_populations == pytest.approx(entry["bare_populations"], abs=1e-5)
    tolerance = 1e-4 * abs(ground.gas.r_d) + 1e-6
    assert ground.bands(entry["k"])[:, :5] == pytest.approx(np.array(entry["bands"]), abs=tolerance)


@each_entry
def test_excitons(entry):
    response = response_of(entry)
    assert response.total_weight == pytest.approx(entry["total_weight"], rel=1e-4)
    for expected, found in zip(entry["excitons"], response.excitons, strict=False):
        tolerance = 2e-4 * abs(2 - expected["frequency"]) + 1e-7
        assert found.frequency == pytest.approx(expected["frequency"], abs=tolerance)
        assert found.fraction == pytest.approx(expected["fraction"], abs=1e-4)
        assert found.linewidth == 0
        for label, share in expected["composition"].items():
            assert found.composition[pair_of(label)] == pytest.approx(share, abs=2e-3)
    assert len(response.excitons) >= len(entry["excitons"])


@each_entry
def test_absorption_and_rates(entry):
    response, expected = response_of(entry), np.array(entry["absorption"])
    assert response.absorption(entry["omega"], entry["eta"]) == pytest.approx(expected, rel=5e-3)
    rates = response.rates(entry["omega"], entry["eta"])
    for label, values in entry["rates"].items():
        assert (np.abs(rates[pair_of(label)] - values) < 5e-3 * expected).all()
