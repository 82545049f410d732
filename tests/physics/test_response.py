"""TDHF against conservation laws, its own limits and an independent dense solver."""

import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad

from benchmarks.dense import DenseGas
from physics import Gas, UnstableStateError
from physics.model.polynomials import thinned
from physics.response.modes import solve_modes
from physics.solvers import solve_response
from tests.physics.gases import continuum, mean_square_position, solved

GASES = [(0.05, 0.45, 0.1), (1, 0.4, 0), (0.05, 0.28, 10), (2, 0.25, 3), (0.05, 0.02, 20)]
each_gas = pytest.mark.parametrize("gas", GASES, ids=str)


def test_known_line_and_continuum():
    response = solved(0.05, 0.2, 0, subbands=5)
    (found,) = response.continua
    assert (found.low, found.high) == pytest.approx((1.9753, 1.9808), abs=5e-5)
    assert response.absorption([found.low - 1e-6, found.high + 1e-6], 0).tolist() == [0, 0]
    assert solved(0.05, 0.2, 0.1, subbands=5).excitons[0].frequency == pytest.approx(
        1.9944359, abs=1e-7
    )


def test_opening_gas_has_two_excitons_and_two_continua():
    response = solved(0.05, 0.45, 0.1)
    assert [line.frequency for line in response.excitons] == pytest.approx(
        [1.98917, 1.97932], abs=5e-6
    )
    assert [found.pair for found in response.continua] == [(0, 2), (1, 3)]


@pytest.mark.parametrize("gas", [(0, 0.2, 0), (0, 0.6, 5), (1e-300, 0.45, 1)], ids=str)
def test_free_gas_has_one_line_at_two(gas):
    response = solved(*gas)
    (line,) = response.excitons
    assert (line.frequency, line.linewidth, line.fraction) == pytest.approx((2, 0, 1), abs=1e-12)
    assert response.continua == ()
    omega, eta = np.linspace(0, 4, 41), 0.3
    z = omega + 1j * eta * response.ground.gas.energy_unit
    lorentzian = -omega / math.pi * line.weight * (2 / (z**2 - 4)).imag
    assert response.absorption(omega, eta) == pytest.approx(lorentzian, rel=1e-9)
    assert not response.absorption(omega, 0).any()


@each_gas
def test_kohns_theorem(gas):
    response = solved(*gas, drive="position")
    line = response.excitons[0]
    assert line.frequency == pytest.approx(1, abs=3e-6)
    assert line.fraction == pytest.approx(1, abs=1e-5)
    assert response.total_weight == pytest.approx(math.pi / 4, rel=1e-5)


@each_gas
def test_sum_rule(gas):
    response = solved(*gas)
    error = abs(response.total_weight / (math.pi * mean_square_position(response.ground)) - 1)
    assert error < 2e-5
    assert response.sum_rule_error == pytest.approx(error, abs=1e-10)


def test_too_few_subbands_are_reported():
    response = solved(0.05, 0.2, 20, subbands=5)
    assert response.sum_rule_error == pytest.approx(0.006, abs=5e-4)
    assert "sum rule" in response.warnings[0]


def test_hot_corner_converges():
    response = solved(0.05, 0.6, 20)
    assert response.ground.subbands == 48
    assert response.total_weight == pytest.approx(
        math.pi * mean_square_position(response.ground), rel=3e-4
    )
    assert "continua make the peak" in response.warnings[0]


@each_gas
def test_lines_and_continua_add_up_to_the_total_weight(gas):
    response = solved(*gas)
    assert sum(part.fraction for part in response.excitons + response.continua) == pytest.approx(
        1, abs=1e-4
    )
    assert response.lines(1e-2).weight.sum() == pytest.approx(response.total_weight, rel=5e-5)


def test_continuum_weight_by_scipys_quadrature():
    response = solved(0.05, 0.3, 0)
    found = continuum(response, (0, 2))
    weight = quad(lambda omega: response.absorption(omega, 0), found.low, found.high, epsrel=1e-4)[
        0
    ]
    assert weight == pytest.approx(found.weight, rel=1e-3)
    assert weight + response.excitons[0].weight == pytest.approx(response.total_weight, rel=1e-5)


@each_gas
def test_broadened_adiabatic_spectrum_is_the_finite_eta_one(gas):
    response, eta = solved(*gas), 0.2 * gas[0]
    damping = eta * response.ground.gas.energy_unit
    lines, omega = response.lines(damping / 2), response.frequencies(eta, count=200)
    kernel = (2 / (lines.frequency**2 - (omega[:, None] + 1j * damping) ** 2)).imag
    broadened = omega / math.pi * (kernel @ lines.weight)
    assert broadened == pytest.approx(response.absorption(omega, eta), rel=1e-3)


def test_small_eta_tends_to_the_adiabatic_continuum():
    response = solved(0.05, 0.28, 10)
    omega = np.array([1.962, 1.966, 1.987, 1.990, 1.995])
    assert response.absorption(omega, 1e-8) == pytest.approx(
        response.absorption(omega, 0), rel=1e-4
    )


@pytest.mark.parametrize("eta", [0.01, 0.003, 0])
def test_hot_continuum_has_no_ripples(eta):
    response = solved(0.05, 0.05, 10)
    found = continuum(response, (0, 2))
    curve = response.absorption(np.linspace(found.low, found.high - 1e-4, 2000), eta)
    assert np.count_nonzero(np.diff(np.sign(np.diff(curve)))) == 1
    local_mean = (curve[:-20] + curve[20:]) / 2
    assert np.abs(local_mean - curve[10:-10]).max() < 1e-3 * curve.max()


@each_gas
def test_rates_add_up_to_the_absorption(gas):
    response = solved(*gas)
    omega = np.linspace(-0.5, 0.5, 11) * 0.01 * gas[1] ** 2 + response.excitons[0].frequency
    absorption, rates = response.spectrum(omega, 0.01)
    assert sum(rates.values()) == pytest.approx(absorption, rel=5e-3 * gas[0])
    assert (sum(rates.values()) >= absorption).all()


@pytest.mark.parametrize(
    ("gas", "eta"), [(Gas(0.7, 0.33, 2.5), 0.3), (Gas(0.2, 0.1, 15), 0.5)], ids=str
)
def test_agrees_with_the_papers_method(gas, eta):
    dense = DenseGas(gas, nodes=100)
    response = solved(gas.r_d, gas.width, gas.temperature, subbands=5)
    assert response.ground.chemical_potential == pytest.approx(
        dense.chemical_potential / gas.energy_unit, abs=2e-4
    )
    omega = np.concatenate([response.frequencies(eta, count=12), [0.5, 3.7, 3.9]])
    found = response.absorption(omega, eta)
    assert found == pytest.approx(dense.absorption_by_solving(omega, eta), rel=1e-3)
    assert found == pytest.approx(dense.absorption_by_diagonalising(omega, eta), rel=1e-3)


@pytest.mark.parametrize(
    "gas", [(0.05, 0.13, 10), (0.05, 0.2, 8), (0.05, 0.28, 10), (0.05, 0.5, 2)], ids=str
)
def test_linewidths_do_not_depend_on_the_discretisation(gas):
    response = solved(*gas)
    finer = solve_response(response.ground, "amplitude", refinement=1.7)
    strong, expected = (
        [line for line in r.excitons if line.fraction > 0.1] for r in (response, finer)
    )
    for line, other in zip(strong, expected, strict=True):
        assert line.linewidth == pytest.approx(other.linewidth, rel=0.01)
        assert line.frequency == pytest.approx(other.frequency, abs=0.02 * line.linewidth + 1e-8)
    assert strong[0].linewidth > 0


def test_damped_exciton_is_a_lorentzian_of_its_linewidth():
    response = solved(0.05, 0.13, 10)
    (line,) = response.excitons
    peak = 2 * line.weight / (math.pi * line.linewidth)
    omega = line.frequency + line.linewidth * np.array([-0.5, 0, 0.5])
    assert response.absorption(omega, 0) == pytest.approx([peak / 2, peak, peak / 2], rel=2e-3)


def test_a_line_that_is_barely_bound_inside_another_continuum_is_found():
    response = solved(1, 0.35142430667179675, 18.553495725643828, 125.86168428285832)
    (line,) = (each for each in response.excitons if abs(each.frequency - 2.599976) < 1e-5)
    assert line.fraction == pytest.approx(1.07e-4, rel=0.05)
    assert response.lines(0.03).weight.sum() == pytest.approx(response.total_weight, rel=2e-5)


def test_exciton_at_the_edge_of_a_continuum_is_one_line():
    response = solved(0.05, 0.5, 0.1)
    assert sum(line.fraction > 1e-3 for line in response.excitons) == 2


@pytest.mark.parametrize("gas", [(0.05, 0.3, 0), (1, 0.4, 0.1), (0.2, 0.1, 15)], ids=str)
def test_automatic_basis_is_converged_within_the_stated_error(gas):
    response = solved(*gas)
    larger = solved(*gas, subbands=response.ground.subbands + 10)
    line, expected = (
        response.excitons[0],
        solve_response(larger.ground, "amplitude", 1.5).excitons[0],
    )
    assert (
        abs(line.frequency - expected.frequency)
        < response.frequency_error
        < 5e-4 * (2 - line.frequency)
    )
    assert line.fraction == pytest.approx(expected.fraction, abs=1e-4)
    assert response.ground.chemical_potential == pytest.approx(
        larger.ground.chemical_potential, abs=2e-4
    )


def test_wavefunction_holds_the_composition():
    response, k = solved(0.05, 0.45, 0.1), np.linspace(0, 5, 4001)
    signs = []
    for line in response.excitons:
        amplitudes = response.wavefunction(line, k)
        for pair in [(0, 2), (1, 3)]:
            share = np.trapezoid(amplitudes[pair] ** 2 * k, k) / (2 * math.pi)
            assert share == pytest.approx(line.composition[pair], abs=1e-3)
        signs.append(np.sign(amplitudes[0, 2][0] * amplitudes[1, 3][0]))
    assert signs == [1, -1]  # the two mixtures are orthogonal


def test_axis_hits_a_narrow_peak():
    response = solved(0.05, 0.2, 0.1)
    omega = response.frequencies(1e-5, count=300)
    assert len(omega) == 300
    assert (np.diff(omega) > 0).all()
    peak = response.excitons[0].weight / (math.pi * 1e-5 * 0.02)
    assert response.absorption(omega, 1e-5).max() == pytest.approx(peak, rel=1e-4)


@pytest.mark.parametrize("counter", [1.5, -1.5])
def test_an_unstable_state_is_reported(counter):
    with pytest.raises(UnstableStateError, match="unstable"):
        solve_modes(np.eye(2), np.diag([0, counter]), np.ones(2))


def test_results_are_read_only_and_cross_processes():
    response = solved(0.05, 0.45, 0.1)
    copy = pickle.loads(pickle.dumps(response))
    assert copy.excitons == response.excitons
    assert copy.absorption([1.98], 0.01) == response.absorption([1.98], 0.01)
    assert "1.98917" in repr(copy)
    with pytest.raises(TypeError):
        copy.excitons[0].composition[0, 2] = 1
    with pytest.raises(ValueError, match="read-only"):
        copy.ground.populations[0] = 1
    with pytest.raises(AttributeError):
        copy.drive = "position"


@pytest.mark.parametrize("distinct", [2, 400])
def test_thinning_keeps_the_moments_of_each_cell(distinct):
    random = np.random.default_rng(distinct)
    points = np.append(random.choice(random.uniform(2, 2.25, distinct), 400), [2.3, 2.4])
    masses = 10 ** random.uniform(-12, 0, points.size)
    nodes, weights = thinned(points, masses, 0.25, 6)
    assert nodes.size == 8
    assert weights.min() >= 0
    for power in range(12):
        kept = weights @ ((nodes < 2.25) * (4 * (nodes - 2)) ** power)
        assert kept == pytest.approx(masses[:400] @ (4 * (points[:400] - 2)) ** power, rel=1e-9)


def test_lines_share_their_weight_as_finer_lines_do():
    response, resolution = solved(0.1, 0.3, 15), 0.01
    coarse, fine = response.lines(resolution), response.lines(resolution / 30)
    assert coarse.weight.size < fine.weight.size / 4
    direct = np.abs(fine.frequency - 2) < 0.5
    rates = response.rates(fine.frequency[direct], resolution / 2 / response.ground.gas.energy_unit)
    for pair in [(0, 2), (1, 3)]:
        expected = fine.weight[direct] @ (rates[pair] / sum(rates.values()))
        assert coarse.weight @ coarse.shares[pair] == pytest.approx(expected, rel=1e-3)
