"""The plan: frequencies, widths, verdicts, depth, scan list and warnings."""

import pickle
from dataclasses import astuple

import numpy as np
import pytest
from scipy.signal import find_peaks

import physics
from physics import Pulse
from tests.advice import codes
from tests.lab.cases import CLOUD, FREE, LATTICE, TWO_LINES, paper_plan, worked

HERTZ = 1e-3


@pytest.mark.parametrize(
    ("changes", "khz"), [(FREE, 34.000), ({}, 33.774), (FREE | LATTICE, 29.261)]
)
def test_frequencies_of_the_worked_case(changes, khz):
    assert paper_plan(worked(**changes)).resonance_khz == pytest.approx(khz, abs=HERTZ)


def test_the_free_lines_of_the_worked_lattice_and_their_tunnelling():
    first, second = paper_plan(worked(**FREE, **LATTICE, temperature_nk=150)).resonances[:2]
    assert (first.transition, second.transition) == ((0, 2), (1, 3))
    assert first.broadening.tunnelling == pytest.approx(0.371, abs=HERTZ)
    assert second.frequency_khz == pytest.approx(25.145, abs=HERTZ)
    # Band 3 is 2.57 kHz wide, and band 1 takes a little off.
    assert second.broadening.tunnelling == pytest.approx(2.55, abs=0.01)


def test_the_budget_adds_up():
    result = paper_plan(worked(**LATTICE, **CLOUD))
    assert sum(astuple(result.budget)) == pytest.approx(result.resonance_khz, abs=1e-12)
    assert (result.budget.harmonic, result.budget.anharmonicity) == pytest.approx(
        (34, -4.739), abs=HERTZ
    )
    assert result.budget.interactions < 0 < result.budget.cloud


def test_tunnelling_spreads_the_line_over_its_band_by_the_strength_at_each_momentum():
    result = paper_plan(worked(**FREE, **LATTICE, temperature_nk=0), Pulse("gaussian", 100))
    axis = 29.261 + np.linspace(-0.4, 0.4, 4001)
    heating = result.signal(axis).heating_nk
    # Mathieu's equation in plane waves and recoils, for evenly spaced quasi-momenta.
    depth, cosine = result.gas.lattice_depth, np.eye(21, k=1) + np.eye(21, k=-1)
    momenta = 2 * np.arange(-10, 11) + (np.arange(50)[:, None, None] + 0.5) / 50
    energies, states = np.linalg.eigh(momenta**2 * np.eye(21) - depth / 4 * cosine)
    gaps = (energies[:, 2] - energies[:, 0]) * 17 / (2 * depth**0.5)
    strengths = np.einsum("qi,ij,qj->q", states[..., 0], cosine, states[..., 2]) ** 2
    assert result.resonance_khz == pytest.approx(gaps.mean(), abs=1e-5)
    assert np.average(axis, weights=heating) == pytest.approx(
        np.average(gaps, weights=strengths), abs=1e-5
    )
    assert np.ptp(axis[heating > heating.max() / 2]) == pytest.approx(0.371, abs=0.006)


def test_the_exponential_pulse_matches_the_solvers_own_broadened_spectrum():
    """A squared Lorentzian is a Lorentzian less η times its derivative by η."""
    experiment, duration = worked(**TWO_LINES), 60
    result = paper_plan(experiment, Pulse("exponential", duration, depth=1e-3))
    response, omega = physics.tdhf(physics.hartree_fock(result.gas)), result.curve.frequency_khz / 2
    rate = 1 / (2 * np.pi * 2 * duration)
    low, middle, high = (
        response.absorption(omega, rate / result.gas.energy_unit * step) for step in (0.99, 1, 1.01)
    )
    expected = (1e-3 / 2) ** 2 * (middle - (high - low) / 0.02) / rate * experiment.layer.trap_nk
    assert result.curve.heating_nk == pytest.approx(expected, abs=5e-3 * expected.max())


def test_particles_are_conserved_and_each_takes_one_quantum():
    result = paper_plan(worked(**TWO_LINES))
    signal = result.signal([line.frequency_khz for line in result.resonances[:2]])
    assert sum(signal.transfer.values()) == pytest.approx(0, abs=1e-12)
    assert signal.transfer[2] + signal.transfer[3] == pytest.approx(
        signal.excited_fraction, rel=1e-3
    )
    quantum_nk = 47.99243 * signal.frequency_khz
    assert signal.heating_nk == pytest.approx(signal.excited_fraction * quantum_nk, rel=5e-3)


@pytest.mark.parametrize("fraction", [0.01, 0.08])
def test_the_suggested_depth_excites_the_chosen_fraction(fraction):
    first = paper_plan(worked(), Pulse("square", 4), excited_fraction=fraction)
    again = paper_plan(worked(), Pulse("square", 4, depth=first.suggested_depth))
    assert again.signal(again.resonance_khz).excited_fraction == pytest.approx(fraction, rel=5e-3)


def test_collisions_are_the_relaxation_rate_in_hertz():
    result = paper_plan(worked())
    per_second = 1001.1 * sum(physics.relaxation_rates(result.gas).values())  # ħn/2m = k_B·T*/ħ
    assert result.broadening.collisions == pytest.approx(per_second / (2e3 * np.pi), rel=1e-3)


def test_the_pulse_that_the_verdict_asks_for_just_resolves_the_shift():
    short = paper_plan(worked(), Pulse("ramp", 1, ramp_ms=0.2))
    assert not short.shift_verdict.resolved
    needed = short.shift_verdict.duration_ms
    for factor in 0.98, 1:
        result = paper_plan(worked(), short.pulse.lasting(factor * needed))
        assert result.shift_verdict.resolved == (factor == 1)
    assert result.resonances[0].width_khz == pytest.approx(0.226, rel=0.01)


def test_tunnelling_hides_the_shift_in_the_worked_lattice_whatever_the_pulse():
    result = paper_plan(worked(**LATTICE))
    assert (result.shift_verdict.resolved, result.shift_verdict.duration_ms) == (False, None)
    assert "tunnelling" in result.shift_verdict.text
    assert result.second_exciton_verdict.text.code == "no_second_exciton"
    assert paper_plan(worked(**FREE)).shift_verdict.text.code == "no_shift"


def test_a_second_exciton_shows_as_a_peak_when_the_verdict_says_so():
    needed = paper_plan(worked(**TWO_LINES)).second_exciton_verdict.duration_ms
    for factor, peaks in (0.5, 1), (1, 2):
        result = paper_plan(worked(**TWO_LINES), Pulse("blackman", factor * needed))
        heating = result.curve.heating_nk
        assert find_peaks(heating, prominence=0.02 * heating.max())[0].size == peaks
        assert result.second_exciton_verdict.resolved == (peaks == 2)


@pytest.mark.parametrize("points", [5, 41, 2000])
def test_the_scan_list_is_dense_on_the_line_and_reaches_the_baseline(points):
    result = paper_plan(worked(**LATTICE), points=points)
    frequency, heating = result.scan.frequency_khz, result.scan.heating_nk
    steps = np.diff(frequency)
    assert frequency.size == points
    assert steps.min() > 0
    assert max(heating[0], heating[-1]) < 0.01 * heating.max()
    assert steps[np.argmax(heating)] < steps[0] / 3


def test_a_sound_plan_has_no_warnings_and_survives_pickling():
    result = pickle.loads(pickle.dumps(paper_plan(worked())))
    assert result.warnings == ()
    assert "Modulate at 33.77 ± 0.06 kHz" in str(result)
    with pytest.raises(TypeError):
        result.curve.transfer[2] = None


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: physics.plan({"species": "40K87Rb"}), "experiment must be an Experiment"),
        (lambda: physics.plan(worked(), "square"), "pulse must be a Pulse"),
        (lambda: physics.plan(worked(), Pulse("square", 1e5)), "duration_ms must be from"),
        (lambda: physics.plan(worked(), points=10**9), "points must be from 5 to 2000"),
        (lambda: physics.plan(worked(), excited_fraction=0), "excited_fraction must be at least"),
        (lambda: physics.plan(worked(**LATTICE, trap_khz=6)), "shallow.*trap_khz"),
        (lambda: physics.plan(worked(temperature_nk=1e5)), "subbands.*temperature_nk"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with pytest.raises(ValueError, match=named):
        call()


def test_a_gas_too_hot_for_an_exciton_gives_the_peak_of_its_continua():
    result = paper_plan(worked(temperature_nk=1500), Pulse("gaussian", 20))
    line, curve = result.resonances[0], result.curve
    assert not line.is_exciton
    top = curve.frequency_khz[np.argmax(curve.heating_nk)]
    assert result.resonance_khz == pytest.approx(top, abs=0.15 * line.width_khz)
    measured = np.ptp(curve.frequency_khz[curve.heating_nk > curve.heating_nk.max() / 2])
    assert 0.5 < line.width_khz / measured < 2
    assert "no_exciton" in codes(result.warnings)


@pytest.mark.parametrize("seed", range(8))
def test_the_signal_of_any_harmonic_gas_obeys_the_sum_rule(seed):
    """By Parseval, ∫ΔE dΩ is ξ²·∫g² dt times the total weight, whatever the pulse."""
    rng = np.random.default_rng(seed)
    ranges = {"field_kv_cm": 8, "trap_khz": 20, "density_cm2": 1e9, "temperature_nk": 150}
    experiment = worked(**{name: top * rng.uniform(0.2, 1) for name, top in ranges.items()})
    pulse = Pulse(("blackman", "gaussian")[seed % 2], rng.uniform(1, 8), depth=1e-3)
    result, trap = paper_plan(experiment, pulse), experiment.trap_khz
    axis = result.resonance_khz + np.linspace(-0.5, 0.5, 2001) * trap
    area = np.trapezoid(result.signal(axis).heating_nk, axis) / (trap * experiment.layer.trap_nk)
    weight = physics.tdhf(physics.hartree_fock(result.gas)).total_weight
    expected = (1e-3 / 2) ** 2 * 2 * np.pi * trap * pulse.effective_ms * weight
    assert area == pytest.approx(expected, rel=2e-3)
