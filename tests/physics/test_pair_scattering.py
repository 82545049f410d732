"""The S-matrix of one partial wave obeys the conservation laws and has the known limits."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import jv, jvp, yv, yvp

from physics.collisions import interior
from physics.collisions.born import born_total, born_wave
from physics.collisions.problem import PartialWave
from physics.collisions.scattering import scatter
from physics.model.interactions.dipoles import Dipoles

EXCESS = np.array([1e-4, 0.09, 1.0, 1.9])
WAVES = [(0.25, 0.09, 1), (1.2, 0.09, 0), (5.0, 0.23, 1), (20.0, 0.01, 2), (20.0, 0.0, 1)]


def with_three_subbands(coupling, core, m):
    return scatter(
        PartialWave(Dipoles(coupling, core), m, level=2), np.full(len(EXCESS), 3), EXCESS
    )


@pytest.mark.parametrize("wave", WAVES)
def test_s_is_symmetric_and_misses_only_the_flux_into_the_core(wave):
    found = with_three_subbands(*wave)
    assert np.abs(found.s_matrix - found.s_matrix.mT).max() < 1e-5
    assert np.abs(found.s_matrix[:, 0, 1]).max() > 1e-3
    assert found.loss.max() > 1e-4
    survival = (np.abs(found.s_matrix) ** 2).sum(axis=1)
    assert survival + found.loss == pytest.approx(np.ones_like(survival), abs=1e-5)


@pytest.mark.parametrize("wave", WAVES)
def test_s_is_unitary_behind_a_hard_wall(wave, monkeypatch):
    absorbing = interior._entrance
    monkeypatch.setattr(interior, "_entrance", lambda *arguments: 0 * absorbing(*arguments))
    found = with_three_subbands(*wave)
    assert np.abs(found.s_matrix.conj().mT @ found.s_matrix - np.eye(3)).max() < 1e-5
    assert not found.loss.any()


@pytest.mark.parametrize("m", [0, 1, 4])
def test_free_particles_do_not_scatter(m):
    assert np.abs(with_three_subbands(0.0, 0.0, m).s_matrix - np.eye(3)).max() < 1e-4


@pytest.mark.parametrize("m", [0, 1, 2, 5])
def test_a_weak_dipole_gives_the_first_order_phases(m):
    wave, k = PartialWave(Dipoles(1e-3), m, level=2), np.array([0.1, 0.5, 1.3])
    s_matrix = scatter(wave, np.repeat([1, 2], 3), np.tile(k**2, 2)).s_matrix
    phases = np.angle(s_matrix[:3, 0, 0] / s_matrix[3:, 1, 1])
    assert phases == pytest.approx(
        1e-3 * born_wave(Dipoles(1), m, 2, k)[wave.lowest_subband], rel=5e-3
    )


def test_first_order_partial_waves_add_up_to_their_closed_form():
    k = np.array([0.05, 0.7, 2.0])
    for n in range(4):
        waves = [
            (2 if m else 1) * born_wave(Dipoles(1), m, 4, k)[n] for m in range(1 - n % 2, 2000, 2)
        ]
        assert sum(waves) == pytest.approx(born_total(Dipoles(1), 4, k)[n], rel=1e-4)


def test_a_pair_kept_far_apart_scatters_as_in_a_plane():
    """A strong dipole at high M, against one-channel integrations in cylindrical coordinates."""
    coupling, m, k, far = 20.0, 7, 0.4, 400.0
    z, weights = np.polynomial.hermite_e.hermegauss(20)

    def phase_shift(density):
        def equation(rho, state):
            squared = rho**2 + z**2
            potential = coupling * np.average((1 - 3 * z**2 / squared) / squared**1.5, 0, density)
            return state[1], (m**2 / rho**2 + potential - k**2) * state[0] - state[1] / rho

        w, slope = solve_ivp(equation, (3, far), [1, 3], "DOP853", rtol=1e-9, atol=1e-9).y[:, -1]
        x = k * far
        return np.arctan(
            (k * jvp(m, x) * w - jv(m, x) * slope) / (k * yvp(m, x) * w - yv(m, x) * slope)
        )

    expected = phase_shift(weights * (z**2 - 1) ** 2) - phase_shift(weights)
    wave = PartialWave(Dipoles(coupling, 0.1), m, level=2)
    s_matrix = scatter(wave, np.array([1, 2]), np.full(2, k**2)).s_matrix
    assert np.angle(s_matrix[1, 1, 1] / s_matrix[0, 0, 0]) / 2 == pytest.approx(expected, rel=3e-4)
    assert (
        abs(-coupling * born_wave(Dipoles(1), m, 1, np.array([k]))[0, 0] / 2 / expected - 1) > 0.01
    )
