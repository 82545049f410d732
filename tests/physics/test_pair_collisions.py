"""The shift, the width and the loss from pair collisions, against independent routes."""

import json
import math
import pickle
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from scipy.special import comb

import physics
from benchmarks.pairs import draw_cases, true_error
from physics import Gas, pair_collisions
from physics.collisions import tables
from physics.collisions.distribution import pair_distribution
from physics.results.estimate import estimated_ratio
from tests.advice import codes
from tests.physics.gases import solved

pytestmark = pytest.mark.filterwarnings("error")
REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "pairs.json").read_text())


@pytest.mark.parametrize("entry", REFERENCE, ids=lambda entry: str(tuple(entry["gas"].values())))
def test_a_separate_solver_agrees(entry):
    found = pair_collisions(Gas(**entry["gas"]), core=entry["core"])
    for name in ("shift", "born_shift"):
        assert abs(getattr(found, name) - entry[name]) <= 0.005 * abs(entry[name]) + 1e-7
    assert found.linewidth == pytest.approx(entry["linewidth"], rel=0.02)
    loss = {f"{a},{b}": beta for (a, b), beta in found.loss.items()}
    assert loss == pytest.approx(entry["loss"], rel=0.02)
    assert 0 < found.error < 0.005


@pytest.mark.parametrize(
    ("width", "temperature"), [(0.2, 0), (0.02, 20), (0.58, 0.1), (0.8, 0), (0.2, 20)]
)
def test_the_weak_limit_is_the_mean_of_the_tdhf_spectrum(width, temperature):
    response = solved(1e-4 * width, width, temperature)
    lines = response.lines(1e-3 * response.ground.gas.r_d * width)
    near = np.abs(lines.frequency - 2) < 0.5
    mean = np.average(lines.frequency[near] - 2, weights=lines.weight[near])
    found = pair_collisions(response.ground.gas, core=None)
    assert found.born_shift == pytest.approx(mean, rel=1e-3)
    assert found.shift == pytest.approx(mean, rel=3e-3)


def threshold_loss(core, squared_momentum, subbands):
    """L_n of a p-wave contact: from φ_n(0)²·k² for even n, and from φ_n′(0)² for odd n."""
    p_wave_length = math.gamma(0.25) ** 6 / (144 * math.pi**2 * math.gamma(0.75) ** 2)
    n = np.arange(subbands)
    at_origin = comb(2 * (n // 2), n // 2) / 4.0 ** (n // 2) / math.sqrt(math.tau)
    return 12 * math.pi * p_wave_length * core**3 * at_origin * np.where(n % 2, n, squared_momentum)


@pytest.mark.parametrize("core", [0.003, 0.02])
def test_the_loss_without_a_dipole_has_its_closed_form(core):
    gas = Gas(0, 0.05, 0)
    chances = threshold_loss(core, math.pi * gas.density, 3)
    expected = np.array([[4, 0, 0], [2, 2, 0], [1, 2, 1]]) @ chances
    found = pair_collisions(gas, core=core)
    assert list(found.loss.values()) == pytest.approx(expected, rel=2e-3)
    assert (found.born_shift, found.ratio, found.correction) == (0, 1, found.shift)
    assert found.shift > 0


def test_so_has_the_width_of_a_classical_gas_in_several_subbands():
    gas, core = Gas(0, 0.01, 1e4), 0.02
    chances, n = threshold_loss(core, gas.thermal_energy, 22), np.arange(20)
    number = np.exp(-n / gas.thermal_energy)
    in_line = np.average((chances[:-2] + chances[2:]) / 2, weights=(n + 1) * (n + 2) * number)
    expected = 4 * gas.density * (in_line + np.average(chances[:-2], weights=number))
    found = pair_collisions(gas, core=core)
    assert found.loss_linewidth + found.transient_linewidth == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("gas", [Gas(0, 0.3, 0), Gas(0, 0.7, 0.5), Gas(0, 0.3, 30)], ids=str)
def test_the_pairs_have_the_energy_of_the_free_gas(gas):
    pairs, ground = pair_distribution(gas), physics.hartree_fock(gas)
    subband = np.arange(len(pairs.weights)) @ pairs.weights.sum(axis=1)
    energy = subband + pairs.weights.sum(axis=0) @ pairs.momenta**2
    assert subband == pytest.approx(np.arange(ground.subbands) @ ground.populations, abs=1e-3)
    assert energy == pytest.approx(ground.energy * gas.energy_unit, rel=1e-3)


@pytest.mark.parametrize("case", list(islice(draw_cases(seed=12, hottest=0.15), 4)))
def test_the_reported_error_covers_a_much_finer_solve(case):
    found = pair_collisions(case[0], core=case[1])
    assert true_error(found) <= found.error < 0.01


def test_particles_that_do_not_react_keep_the_shift_and_the_elastic_width():
    gas = Gas(0.05, 0.2, 1)
    inert, reactive = (pair_collisions(gas, core=core) for core in (None, 0.02))
    assert set(inert.loss.values()) == {inert.loss_linewidth, inert.transient_linewidth} == {0}
    assert inert.shift == pytest.approx(reactive.shift, rel=1e-3)
    assert inert.linewidth == pytest.approx(reactive.elastic_linewidth, rel=5e-3)
    assert reactive.loss_linewidth > 0
    assert "no loss" in repr(inert)


def test_thermal_pairs_that_meet_head_to_tail_widen_the_line_for_good_only_if_they_survive():
    gas = Gas(0.1, 0.2, 12)
    inert, reactive = (pair_collisions(gas, core=core) for core in (None, 0))
    assert reactive.transient_linewidth > inert.linewidth - reactive.elastic_linewidth > 0


def test_a_free_gas_has_no_collisions():
    found = pair_collisions(Gas(0, 0.2, 1), core=0)
    assert (found.shift, found.linewidth, found.loss[0, 1], found.ratio) == (0, 0, 0, 1)


@pytest.mark.parametrize("coupling", [1e-12, 1e-7, 2e-5])
def test_a_faint_dipole_is_not_lost_in_rounding(coupling):
    found = pair_collisions(Gas(coupling * 1e-3, 1e-3, 0), core=None)
    assert found.ratio == pytest.approx(1, abs=3e-3)


def test_one_solve_serves_a_cloud_whatever_its_rounding(monkeypatch):
    def local(width):
        return pair_collisions(Gas(1.7 * width, width, 0.1 / width**2), core=0.09 * width / width)

    centre = local(0.15)
    monkeypatch.setattr(tables, "scatter", None)
    edge = [local(width) for width in np.geomspace(0.14, 1e-3, 30)]
    assert (np.diff([centre.shift, *(each.shift for each in edge)]) > 0).all()


def test_the_result_is_immutable_and_travels_between_processes():
    found = pair_collisions(Gas(0.05, 0.2, 0.1, lattice_depth=40), core=0.09)
    assert pickle.loads(pickle.dumps(found)) == found
    assert found.shift == pair_collisions(Gas(0.05, 0.2, 0.1), core=0.09).shift
    with pytest.raises(TypeError):
        found.loss[0, 0] = 1


@pytest.mark.parametrize(
    ("gas", "core", "message"),
    [
        (Gas(2, 0.09, 0), 0.1, "r_d/width must be at most 20"),
        (Gas(0.05, 0.6, 20), 0.1, "k_B·T/ħω_trap must be at most 2"),
        (Gas(0.05, 50, 0), 0.1, "width must be at most 1.5"),
        (Gas(0.05, 0.2, 0), -1, "core must be at least 0"),
        (Gas(0.05, 0.2, 0), 3, "core must be at most 2"),
        (Gas(0.05, 0.2, 0), math.nan, "core must be finite"),
        ((0.05, 0.2, 0), 0.1, "gas must be a Gas"),
    ],
)
def test_what_lies_beyond_the_limits_is_refused(gas, core, message):
    with pytest.raises(ValueError, match=message):
        pair_collisions(gas, core=core)


def test_an_unconverged_result_is_never_returned(monkeypatch):
    monkeypatch.setattr(tables, "BLOCKS", tables.BLOCKS[:1])
    with pytest.raises(physics.SolverError, match="keeps an error of"):
        pair_collisions(Gas(0.1, 0.2, 40), core=0.1)


@pytest.mark.parametrize("coupling", [0.4, 0.75, 3, 20])
def test_the_estimate_behind_the_warning_follows_the_solver(coupling):
    for width, thermal_energy in [(0.003, 0), (0.06, 0.004), (0.02, 0.05), (0.1, 0.15)]:
        gas = Gas(coupling * width, width, 2 * thermal_energy / width**2)
        ratio = pair_collisions(gas, core=None).ratio
        assert estimated_ratio(gas) == pytest.approx(ratio, abs=0.005 if coupling < 1 else 0.025)


def warned(text, *gas, **options):
    return [warning for warning in solved(*gas, **options).warnings if text in warning]


def test_tdhf_warns_where_the_correction_exceeds_a_tenth():
    for gas in [
        (0.05, 0.2, 0.1),
        (0.05, 0.13, 10),
        (0.05, 0.05, 10),
        (0.02, 0.02, 0),
        (0.2, 0.2, 0),
    ]:
        notable = pair_collisions(Gas(*gas), core=None).ratio < 0.9
        assert bool(warned("pair collisions", *gas)) == notable
    assert "leave about 63% of it" in warned("r_d/width = 2.5", 0.05, 0.02, 20)[0]
    assert warned("leave little of it", 0.5, 0.01, 0)
    assert not warned("pair collisions", 0.05, 0.02, 20, drive="position")


def test_strong_coupling_is_judged_with_the_width_and_the_temperature():
    # Thin and cold, the ratio of the energies is 128·√(4π)·r_d/45π, and the limit is r_d = 0.4.
    below, above = (physics.hartree_fock(Gas(r_d, 1e-4, 0)).warnings for r_d in (0.3996, 0.4004))
    assert (codes(below), codes(above)) == ([], ["qualitative"])
    assert warned("only qualitative", 0.5, 0.02, 0)
    assert not warned("only qualitative", 0.5, 0.3, 0)
    assert not warned("only qualitative", 0.5, 0.02, 100)
