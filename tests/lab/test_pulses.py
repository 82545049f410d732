"""Pulse shapes, and the signal that they draw from a line."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from physics import Pulse
from tests.lab.cases import FREE, paper_plan, worked

PULSES = [
    Pulse("square", 0.5, depth=1e-4),
    Pulse("blackman", 0.5, depth=1e-4),
    Pulse("gaussian", 0.15, depth=1e-4),
    Pulse("ramp", 0.5, ramp_ms=0.125, depth=1e-4),
    Pulse("exponential", 0.06, depth=1e-4),
]
each_pulse = pytest.mark.parametrize("pulse", PULSES, ids=lambda pulse: pulse.shape)


def reach_ms(pulse):
    return pulse.duration_ms * {"gaussian": 3, "exponential": 14}.get(pulse.shape, 0.5)


@each_pulse
def test_closed_forms_match_the_integrals_of_the_envelope(pulse):
    step = reach_ms(pulse) / 50_000
    time = (np.arange(-50_000, 50_000) + 0.5) * step
    envelope = pulse.envelope(time)
    # Whole numbers of cycles meet the removable poles of the Blackman window's closed form.
    detuning = np.array([0, 0.3, -1, 1 + 1e-9, 2, 2.7, 9.1]) / pulse.duration_ms
    integral = np.cos(2 * np.pi * np.outer(detuning, time)) @ envelope * step
    assert pulse.transform(detuning) == pytest.approx(integral, abs=1e-5 * pulse.duration_ms)
    assert pulse.effective_ms == pytest.approx(np.sum(envelope**2) * step, rel=1e-6)
    assert pulse.transform(pulse.width_khz / 2) ** 2 == pytest.approx(pulse.transform(0) ** 2 / 2)


def test_known_widths():
    assert Pulse("square", 1).width_khz == pytest.approx(0.8859, abs=1e-4)
    assert 2 * math.pi * Pulse("exponential", 1).width_khz == pytest.approx(1.29, abs=5e-3)


def test_a_square_pulse_on_resonance_heats_a_cold_free_gas_as_the_closed_form_says():
    experiment = worked(**FREE, temperature_nk=0)
    signal = paper_plan(experiment, Pulse("square", 10, depth=1e-3)).signal(34.0)
    quanta = (1e-3 * 2 * math.pi * 17 * 10) ** 2 / 16
    assert signal.heating_nk == pytest.approx(quanta * 17 * 47.99243, rel=1e-6)
    assert signal.excited_fraction == pytest.approx(quanta / 2, rel=1e-6)
    assert (signal.transfer[0], signal.transfer[2]) == pytest.approx(
        (-quanta / 2, quanta / 2), rel=1e-6
    )


def oscillator_gain(pulse, drive_khz, phase):
    """ΔE/E of an ensemble in z̈ = −ω²·(1 + ε·f(t))·z, which is exact for a quantum state too."""
    omega = 2 * math.pi * 17

    def motion(time, state):
        carrier = math.cos(2 * math.pi * drive_khz * time + phase)
        force = -omega * (1 + pulse.depth * float(pulse.envelope(time)) * carrier)
        return [omega * state[2], omega * state[3], force * state[0], force * state[1]]

    span = (-reach_ms(pulse), reach_ms(pulse))
    a, b, c, d = solve_ivp(motion, span, [1, 0, 0, 1], "DOP853", rtol=1e-9, atol=1e-11).y[:, -1]
    return ((a - d) ** 2 + (b + c) ** 2) / 2


@each_pulse
@pytest.mark.parametrize("detuning", [0, -0.7])
def test_heating_matches_the_time_integration_of_a_driven_oscillator(pulse, detuning):
    experiment = worked(**FREE, temperature_nk=400)
    result = paper_plan(experiment, pulse)
    drive = 34 + detuning * pulse.width_khz
    gain = np.mean([oscillator_gain(pulse, drive, phase) for phase in (0, math.pi / 2)])
    # The transverse energy of the free gas, from its Fermi-Dirac populations.
    levels, gas = np.arange(40), experiment.gas
    fugacity = np.geomspace(1e-3, 1e3, 200_001)
    populations = np.log1p(np.outer(fugacity, np.exp(-levels / gas.thermal_energy)))
    filled = populations.sum(axis=1)
    mean_level = np.interp(4 * math.pi / gas.temperature, filled, populations @ levels / filled)
    energy_nk = (mean_level + 0.5) * experiment.layer.trap_nk
    assert result.signal(drive).heating_nk == pytest.approx(gain * energy_nk, rel=2e-4)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"shape": "sinc"}, "shape must be one of square"),
        ({"duration_ms": 0}, "duration_ms must be at least"),
        ({"shape": "ramp"}, "ramp_ms is missing"),
        ({"shape": "ramp", "ramp_ms": 3}, "ramp_ms must be at most 2.5"),
        ({"ramp_ms": 1}, "ramp_ms applies only"),
        ({"depth": 5}, "depth must be at most 1"),
    ],
)
def test_bad_pulses_are_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        Pulse(**({"shape": "square", "duration_ms": 5} | arguments))
