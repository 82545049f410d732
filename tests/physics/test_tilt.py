"""Tilted dipoles, against a separate solver's table, closed forms and exact laws."""

import json
import math
import pickle
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import physics
from physics import Gas, hartree_fock, tdhf
from physics.collisions.golden_rule import squared_amplitude
from physics.model.interactions import TiltedDipoles
from physics.model.products import products_in
from physics.model.wells import transverse_well
from physics.solvers import rough_mean, rough_state, solve_response
from tests.advice import codes, refused

TABLE = json.loads((Path(__file__).parents[1] / "data" / "tilted.json").read_text())
MAGIC = math.degrees(math.acos(3**-0.5))


@cache
def solved(gas, subbands=None, drive="amplitude"):
    return tdhf(hartree_fock(gas, subbands=subbands), drive=drive)


@pytest.mark.parametrize("entry", TABLE, ids=lambda entry: str(tuple(entry["gas"].values())))
def test_the_table_of_a_dense_solver(entry):
    response = solved(Gas(**entry["gas"]), entry["subbands"])
    ground = response.ground
    assert ground.chemical_potential == pytest.approx(entry["chemical_potential"], abs=2e-3)
    assert ground.energy == pytest.approx(entry["energy"], abs=2e-3)
    assert ground.aspect_ratio == pytest.approx(entry["aspect_ratio"], abs=3e-4)
    for direction, bands in entry["bands"].items():
        found = ground.bands(entry["k"], direction_deg=float(direction))
        assert found == pytest.approx(np.array(bands), abs=1e-3 * abs(ground.gas.r_d))
    assert response.total_weight == pytest.approx(entry["total_weight"], rel=1e-4)
    for line in entry["excitons"]:
        tolerance = 5e-3 * abs(line["frequency"] - 2) + 1e-5
        assert response.excitons[0].frequency == pytest.approx(line["frequency"], abs=tolerance)
        assert response.excitons[0].fraction == pytest.approx(line["fraction"], abs=3e-3)
    if not entry["excitons"]:
        assert all(line.linewidth > 0 for line in response.excitons)
    absorption = response.absorption(entry["omega"], entry["eta"])
    assert absorption == pytest.approx(entry["absorption"], rel=0.02 + entry["grid_error"])


def test_the_harmonics_are_those_of_the_dipolar_kernel():
    tilt, k, k_prime, k_z = 0.7, 0.9, 0.6, 0.4
    angles = np.arange(64) * math.pi / 32
    q_x, q_y = (k * wave(angles)[:, None] - k_prime * wave(angles) for wave in (np.cos, np.sin))
    along = q_x * math.sin(tilt) + k_z * math.cos(tilt)
    kernel = math.cos(tilt) ** 2 - along**2 / (q_x**2 + q_y**2 + k_z**2)
    cosines = np.cos(np.outer(range(6), angles)) * np.array([1, 2, 2, 2, 2, 2])[:, None] / 64
    found = np.zeros((6, 6))
    for odd in (0, 1):
        for (m, n), value in TiltedDipoles(1, tilt).harmonics(k_prime, k, k_z, 6, odd).items():
            found[n, m] = (-1) ** odd * value
        for place, value in TiltedDipoles(1, tilt).harmonics(k, k_prime, k_z, 6, odd).items():
            found[place] = value
    assert found == pytest.approx(cosines @ kernel @ cosines.T, abs=1e-12)


@pytest.mark.parametrize("gas", [Gas(0.05, 0.45, 0), Gas(0.1, 0.2, 6, 60)], ids=str)
def test_a_tiny_tilt_joins_the_solver_without_tilt(gas):
    upright, tilted = solved(gas), solved(replace(gas, tilt_deg=0.01))
    for name in ("chemical_potential", "energy", "pressure", "compressibility", "aspect_ratio"):
        expected = getattr(upright.ground, name)
        assert getattr(tilted.ground, name) == pytest.approx(expected, rel=1e-4, abs=1e-4), name
    k, energies = np.array([0, 2, 5, 30]), np.array([0.3, 1.4, 2.5, 6.5])
    assert tilted.ground.bands(k, 40) == pytest.approx(upright.ground.bands(k), abs=1e-3 * gas.r_d)
    states = upright.ground.density_of_states(energies)
    assert tilted.ground.density_of_states(energies) == pytest.approx(states, rel=1e-3)
    line, expected = tilted.excitons[0], upright.excitons[0]
    shift = abs(expected.frequency - upright.free_line)
    assert line.frequency == pytest.approx(expected.frequency, abs=1e-3 * shift)
    assert line.fraction == pytest.approx(expected.fraction, abs=1e-3)
    omega = upright.frequencies(0.02, count=60)
    (absorption, rates), (reference, by_pair) = (x.spectrum(omega, 0.02) for x in (tilted, upright))
    assert absorption == pytest.approx(reference, rel=5e-3)
    assert np.abs((rates[0, 2] - by_pair[0, 2]) / reference).max() < 5e-3
    wave = upright.wavefunction(expected, k[:3])[0, 2]
    assert tilted.wavefunction(line, k[:3], 70)[0, 2] == pytest.approx(wave, abs=0.01 * wave.max())


def test_the_weak_mean_shift_goes_as_the_second_legendre_polynomial():
    def shift(tilt_deg):
        ground = hartree_fock(Gas(1e-4, 0.2, 2, tilt_deg=tilt_deg))
        lines = tdhf(ground).lines(1e-7)
        near = np.abs(lines.frequency - 2) < 0.5
        mean = np.average(lines.frequency[near], weights=lines.weight[near])
        assert rough_mean(ground, "amplitude", (0, 2)) == pytest.approx(mean, abs=3e-8)
        return mean - 2

    upright = shift(0)
    for angle in (30, MAGIC, 90):
        legendre = 1.5 * math.cos(math.radians(angle)) ** 2 - 0.5
        assert shift(angle) / upright == pytest.approx(legendre, abs=2e-3)


@pytest.mark.parametrize("tilt_deg", [35, 90])
def test_a_cold_thin_gas_deforms_as_the_closed_form_says(tilt_deg):
    gas = Gas(1e-3, 1e-3, 0, tilt_deg=tilt_deg)
    ground, angles = hartree_fock(gas), np.array([0, 30, 90, 200])
    g = math.sqrt(4 * math.pi) * gas.r_d
    size = 8 / (15 * math.pi) * g * math.sin(math.radians(tilt_deg)) ** 2
    contour = ground.fermi_momenta(angles)
    change = contour[:, 0] / math.sqrt(4 * math.pi) - 1
    assert change == pytest.approx(size * np.cos(2 * np.radians(angles)), abs=0.015 * size)
    assert ground.aspect_ratio - 1 == pytest.approx(2 * size, rel=0.015)
    assert not contour[:, 1:].any()


def test_the_exciton_dissolves_at_the_magic_angle_and_comes_back_below_its_continuum():
    before, magic, after = (solved(Gas(0.05, 0.2, 2, tilt_deg=x), 5) for x in (30, 54.7356, 90))
    assert magic.excitons == ()
    assert "no_exciton" in codes(magic.warnings)
    assert sum(each.fraction for each in magic.continua) == pytest.approx(1, abs=1e-3)
    for response, side in ((before, 1), (after, -1)):
        (line,) = response.excitons
        own = next(each for each in response.continua if each.pair == (0, 2))
        assert min(side * (line.frequency - edge) for edge in (own.low, own.high)) > 0


@pytest.mark.parametrize("gas", [Gas(0.05, 0.2, 0, tilt_deg=70), Gas(0.05, 0.2, 2, tilt_deg=62)])
def test_finer_settings_give_the_same_excitons_and_the_stated_errors(gas):
    response = solved(gas, 5)
    finer = solve_response(response.ground, "amplitude", 1.4)
    (line,), (same,) = response.excitons, finer.excitons
    assert line.frequency == pytest.approx(same.frequency, abs=response.frequency_error)
    assert line.linewidth == pytest.approx(same.linewidth, rel=0.15)
    eta = response.eta_floor
    omega = response.frequencies(eta, count=100)
    assert response.absorption(omega, eta) == pytest.approx(finer.absorption(omega, eta), rel=0.02)
    assert "below_eta_floor" in codes(response.warnings_at(0))
    assert response.warnings_at(eta) == response.warnings


def test_hiding_the_wide_bands_leaves_the_main_line_as_it_is():
    response = solved(Gas(0.17, 0.137, 25, 40, tilt_deg=80))
    banded = solve_response(response.ground, "amplitude", banded=True)
    omega = response.free_line + np.linspace(-0.03, 0.03, 61)
    assert banded.absorption(omega, 0.1) == pytest.approx(response.absorption(omega, 0.1), rel=5e-3)
    assert banded.total_weight == pytest.approx(response.total_weight, rel=1e-4)


def test_the_wavefunction_is_normalised_over_all_directions():
    response = solved(Gas(0.05, 0.2, 2, tilt_deg=30), 5)
    k = np.linspace(0, 7, 141)
    rays = [response.wavefunction(response.excitons[0], k, x) for x in (15, 45, 75)]
    density = np.mean([sum(wave**2 for wave in ray.values()) for ray in rays], axis=0)
    assert np.trapezoid(density * k, k) / (2 * math.pi) == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize(("r_d", "tilt_deg"), [(0.4, 90), (-0.3, 20)])
def test_a_gas_that_attracts_too_strongly_is_refused(r_d, tilt_deg):
    with refused("collapse", "r_d", "tilt_deg"):
        hartree_fock(Gas(r_d, 0.01, 0, tilt_deg=tilt_deg), subbands=1)


def test_a_warm_gas_has_its_contour_at_half_of_the_highest_occupation():
    ground = solved(Gas(0.167, 0.137, 8, tilt_deg=45), 5).ground
    angles = np.array([0, 60, 90])
    on_contour = ground.occupations(ground.fermi_momenta(angles)[:, 0], angles)[:, 0]
    assert on_contour == pytest.approx(ground.occupations(0)[0, 0] / 2, rel=1e-6)


@pytest.mark.parametrize("tilt_deg", [20, MAGIC, 90])
def test_kohns_theorem_and_the_sum_rule_hold_at_every_angle(tilt_deg):
    gas = Gas(0.1, 0.42, 1, tilt_deg=tilt_deg)
    shaken = solved(gas, drive="position")
    assert shaken.excitons[0].frequency == pytest.approx(1, abs=3e-6)
    assert shaken.excitons[0].fraction == pytest.approx(1, abs=1e-4)
    assert max(shaken.sum_rule_error, tdhf(shaken.ground).sum_rule_error) < 3e-5


def test_pressure_and_compressibility_follow_from_the_energy():
    gas, step = Gas(0.15, 0.3, 0, tilt_deg=70), 0.002
    ground = hartree_fock(gas)

    def at(compression):  # at the same D² and trap
        root = math.sqrt(compression)
        other = rough_state(replace(gas, r_d=gas.r_d * root, width=gas.width * root), ground)
        return compression * np.array([other.energy, compression * other.pressure])

    energy, pressure = (at(1 + step) - at(1 - step)) / (2 * step)
    assert ground.pressure == pytest.approx(energy, rel=1e-4)
    assert ground.compressibility == pytest.approx(4 * math.pi / pressure, rel=1e-3)


@pytest.mark.parametrize("channel", ["12;10", "02;11", "12;00", "02;01"])
def test_a_collisions_amplitude_is_that_of_the_dipolar_kernel(channel):
    final, initial, partner_final, partner = map(int, channel.replace(";", ""))
    tilt, k_z = 0.9, (np.arange(-120, 120) + 0.5) / 15
    ladder = np.diag(np.sqrt(np.arange(1, 70) / 2), 1)
    positions, states = np.linalg.eigh(ladder + ladder.T)
    forms = np.einsum(
        "aj,zj,bj->zab", states[:3], np.exp(1j * np.outer(k_z, positions)), states[:3]
    )
    before, after = 0.5, 1.2 * np.exp(0.8j)  # the relative momenta, as complex numbers
    transfers = after - before, -after - before
    turns = np.exp(2j * math.pi * np.arange(8) / 8)[:, None]

    def amplitude(q, mine, other):
        along = (q * turns).real * math.sin(tilt) + k_z * math.cos(tilt)
        kernel = -(along**2) / (abs(q) ** 2 + k_z**2)
        return 2 / 15 * kernel @ (forms[:, mine, initial] * forms[:, other, partner].conj())

    outcomes = (final, partner_final), (partner_final, final)
    direct, exchanged = (amplitude(q, *to) for q, to in zip(transfers, outcomes, strict=True))
    products = products_in(transverse_well(None, 3), 1.0)
    elements = (
        products.harmonics(TiltedDipoles(1, tilt), mine, initial, other, partner, np.abs([q]))
        for q, (mine, other) in zip(transfers, outcomes, strict=True)
    )
    found = squared_amplitude(*elements, np.cos(np.angle([transfers[0] / transfers[1]])))
    assert found == pytest.approx(np.mean(np.abs(direct - exchanged) ** 2), rel=1e-4)


def test_relaxation_joins_that_without_tilt_and_outlasts_the_magic_angle():
    gas = Gas(0.05, 0.45, 1)
    upright, nearly, magic, flat = (
        physics.relaxation_rates(replace(gas, tilt_deg=angle)) for angle in (0, 0.01, MAGIC, 90)
    )
    closed = dict.fromkeys(["12;00", "02;01", "12;11"], 0)
    assert nearly == pytest.approx(upright | closed, rel=1e-6, abs=1e-8)
    assert min(magic.values()) > 1e-3 * max(upright.values())
    assert {channel: flat[channel] for channel in closed} == pytest.approx(closed)


def test_without_a_dipole_the_tilt_changes_nothing():
    response = solved(Gas(0, 0.45, 1, tilt_deg=50))
    assert [(x.frequency, round(x.fraction, 9)) for x in response.excitons] == [(2, 1)]
    assert response.ground.aspect_ratio == pytest.approx(1, abs=1e-12)


def test_an_untilted_gas_looks_as_it_did_and_a_tilted_one_shows_its_angle():
    gas = Gas(0.05, 0.2, 2)
    assert repr(gas) == "Gas(r_d=0.05, width=0.2, temperature=2.0, lattice_depth=None)"
    assert "tilt_deg" not in hartree_fock(gas).to_xarray().attrs
    response = solved(replace(gas, tilt_deg=30), 5)
    assert repr(response.ground.gas).endswith("lattice_depth=None, tilt_deg=30.0)")
    assert response.to_xarray().attrs["tilt_deg"] == 30
    assert pickle.loads(pickle.dumps(response)).excitons == response.excitons


def test_what_is_not_built_for_tilt_refuses_it():
    gas = Gas(0.05, 0.2, 2, tilt_deg=30)
    with refused("not_with_tilt", "tilt_deg"):
        physics.evolve(solved(gas, 5).ground, omega=2, depth=0.01, periods=5)
    with refused("too_many_subbands", "tilt_deg", "width", "temperature"):
        hartree_fock(Gas(0.05, 0.6, 20, tilt_deg=30))
    with refused("above_limit", "subbands", "tilt_deg"):
        hartree_fock(gas, subbands=40)
    with refused("above_limit", "tilt_deg"):
        Gas(0.05, 0.2, 2, tilt_deg=91)


def test_the_warning_on_pairs_outlasts_the_shift_of_mean_field():
    assert "pair_correction" not in codes(solved(Gas(0.05, 0.2, 2, tilt_deg=30), 5).warnings)
    assert "pair_correction" in codes(solved(Gas(0.05, 0.2, 2, tilt_deg=54.7356), 5).warnings)


def test_the_weight_of_a_damped_line_is_said_to_be_rough():
    assert "damped_lines" in codes(solved(Gas(0.0526, 0.745, 0.18, tilt_deg=78), 8).warnings)
    assert "damped_lines" not in codes(solved(Gas(0.05, 0.2, 2, tilt_deg=30), 5).warnings)
