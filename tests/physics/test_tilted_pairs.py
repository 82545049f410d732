"""Pair collisions of tilted dipoles, against a separate solver, the first order and unitarity."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from physics import Gas, pair_collisions
from physics.collisions import interior, tables
from physics.collisions.problem import CoupledWaves
from physics.collisions.scattering import scatter
from physics.model.interactions import TiltedDipoles
from tests.advice import codes, refused

pytestmark = pytest.mark.filterwarnings("error")
REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "tilted_pairs.json").read_text())


@pytest.mark.parametrize("entry", REFERENCE, ids=lambda entry: str(tuple(entry["gas"].values())))
def test_a_separate_solver_agrees(entry):
    found = pair_collisions(Gas(**entry["gas"]), core=entry["core"])
    scale = abs(entry["untilted_born_shift"])
    for name in ("born_shift", "untilted_born_shift"):
        assert getattr(found, name) == pytest.approx(entry[name], abs=1e-4 * scale)
    assert abs(found.shift - entry["shift"]) <= found.shift_error < 0.01 * scale
    rates = {f"{a},{b}": beta for (a, b), beta in found.loss.items()} | {"width": found.linewidth}
    assert rates == pytest.approx(entry["loss"] | {"width": entry["linewidth"]}, rel=3e-3)
    assert found.error < 0.01


def test_one_solve_serves_a_cloud(monkeypatch):
    def local(width):
        gas = Gas(0.167 / 0.137 * width, width, 0.15 / width**2, tilt_deg=90)
        return pair_collisions(gas, core=0.091)

    centre = local(0.137)
    monkeypatch.setattr(tables, "scatter", None)
    assert centre.shift > local(0.05).shift > local(0.001).shift > 0


def test_a_small_tilt_joins_the_upright_solver_in_a_warm_gas():
    upright, tilted = (
        pair_collisions(Gas(0.12, 0.1, 30, tilt_deg=tilt), core=0.09) for tilt in (0, 0.01)
    )
    for name in ("shift", "linewidth", "transient_linewidth", "untilted_born_shift"):
        assert getattr(tilted, name) == pytest.approx(getattr(upright, name), rel=3e-3)
    assert dict(tilted.loss) == pytest.approx(dict(upright.loss), rel=3e-3)


def test_weak_dipoles_of_either_sign_give_the_first_order():
    found = pair_collisions(Gas(-0.002, 0.2, 0, tilt_deg=70), core=None)
    legendre = 1.5 * math.cos(math.radians(70)) ** 2 - 0.5
    expected = legendre * pair_collisions(Gas(-0.002, 0.2, 0), core=None).born_shift
    assert found.born_shift == pytest.approx(expected, rel=1e-9)
    assert found.shift == pytest.approx(expected, rel=0.01)
    assert not found.warnings


def test_particles_that_do_not_react_are_told_of_short_range():
    found = pair_collisions(Gas(0.045, 0.1, 10, tilt_deg=90), core=None)
    assert codes(found.warnings) == ["short_range"]


@pytest.mark.parametrize("sine", [False, True])
def test_s_is_symmetric_and_misses_only_the_flux_into_the_core(sine, monkeypatch):
    waves = CoupledWaves(TiltedDipoles(5, 0.9, core=0.2), 4, level=0, sine=sine)
    arguments = waves, np.full(3, 4), np.array([1e-6, 0.09, 0.9])
    found = scatter(*arguments)
    assert np.abs(found.s_matrix - found.s_matrix.mT).max() < 1e-3
    assert np.abs(found.s_matrix[:, 0, 1]).max() > 0.05 < found.loss.max()
    assert np.abs((np.abs(found.s_matrix) ** 2).sum(axis=1) + found.loss - 1).max() < 1e-3
    absorbing = interior._entrance
    monkeypatch.setattr(interior, "_entrance", lambda *given: 0 * absorbing(*given))
    closed = scatter(*arguments).s_matrix
    assert np.abs(closed.conj().mT @ closed - np.eye(closed.shape[1])).max() < 1e-3


def test_what_is_not_built_is_refused_by_name():
    with refused("not_with_tilt", "shield", "tilt_deg"):
        pair_collisions(Gas(-0.05, 0.2, 1, tilt_deg=30), shield=(0, 0.2, 0.1))
    with refused("too_hot", "temperature", "tilt_deg"):
        pair_collisions(Gas(0.05, 0.4, 15, tilt_deg=30), core=0.1)
    with refused("too_dense", "width", "tilt_deg"):
        pair_collisions(Gas(0.05, 1.2, 0, tilt_deg=30), core=0.1)
