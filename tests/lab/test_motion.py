"""Particles that circle the cloud during the pulse."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.motion import CASES, ERBIUM, FREE, Particles, compared
from physics import Experiment, Pulse
from physics.lab.signal.prediction import predict
from physics.lab.signal.sample import solve_sample
from tests.advice import codes
from tests.lab.cases import paper_plan

# A harmonic well under a wide beam, where the shift is proportional to r².
CLASSICAL = {"mass_u": 127, "dipole_debye": 0, "trap_khz": 80, "temperature_nk": 250}


def weak_signal(experiment, pulse, *, moving=True):
    sample = solve_sample(experiment, "amplitude", correlations=False)
    if not moving:
        sample = replace(sample, profile=replace(sample.profile, radial_hz=None))
    return predict(sample, pulse, linear=True).weak


@pytest.mark.parametrize(
    ("number", "radial_hz", "waist_um", "shape"),
    [(3000, 0.3, 1.7e5, lambda x: np.exp(-x)), (1, 500, 100, lambda x: 4 * x * np.exp(-2 * x))],
)
def test_slow_particles_give_an_exponential_and_fast_ones_their_orbits_mean(
    number, radial_hz, waist_um, shape
):
    experiment = Experiment(**CLASSICAL, number=number, radial_hz=radial_hz, waist_um=waist_um)
    radius_um = (
        1e6 * math.sqrt(1.380649e-23 * 250e-9 / experiment.layer.mass) / math.tau / radial_hz
    )
    mean, pulse = 160 * 2 * (radius_um / waist_um) ** 2, Pulse("blackman", 100)
    x, axis = np.arange(0.005, 12, 0.01), 160 - mean * np.linspace(-0.5, 4, 46)
    expected = pulse.transform(axis[:, None] - (160 - mean * x)) ** 2 @ shape(x)
    found = weak_signal(experiment, pulse).excited(axis)
    assert found / found.sum() * expected.sum() == pytest.approx(expected, abs=0.02 * max(expected))


@pytest.mark.parametrize("name", ["elliptical trap and beam", "degenerate", "erbium under a beam"])
def test_the_signal_is_that_of_classical_trajectories(name):
    settings, duration = CASES[name]
    error, at_rest, _ = compared(Experiment(**settings), Pulse("blackman", duration), points=9)
    assert error < 0.03 < at_rest / 3


def test_a_strong_pulse_excites_the_particles_that_pass_through_resonance():
    experiment = Experiment(**FREE | {"radial_hz": 35, "waist_um": 400})
    error, at_rest, plan = compared(experiment, Pulse("blackman", 20), 0.2, points=9)
    assert error < 0.03 < at_rest / 5
    assert "saturation_model" in codes(
        paper_plan(experiment, plan.pulse, excited_fraction=0.45, linear=False).warnings
    )


def test_a_long_pulse_peaks_below_the_frozen_line():
    plan = paper_plan(Experiment(**FREE), Pulse("blackman", 20))
    assert plan.motion_shift_khz == pytest.approx(-0.084, abs=0.01)
    assert plan.motion_error_khz < 1e-6  # free particles keep their orbits
    assert pickle.loads(pickle.dumps(plan)).signal(plan.peak_khz).heating_nk > 0


def test_the_mean_of_a_stack_is_kept():
    experiment = Experiment(**ERBIUM | {"number": (2000, 8000), "waist_um": (200, 300)})
    means = []
    for moving in True, False:
        terms = weak_signal(experiment, Pulse("blackman", 30), moving=moving).terms
        parts = [term.part for term in terms if term.part.pair == (0, 2)]
        means.append(
            sum(x.frequency @ x.weight for x in parts) / sum(x.weight.sum() for x in parts)
        )
    assert means[0] == pytest.approx(means[1], abs=1e-6)


def test_the_signal_is_smooth_in_the_waist():
    pulse, waists = Pulse("blackman", 20), 300 * (1 + 0.01 * np.arange(4))
    shapes = [weak_signal(Experiment(**FREE | {"waist_um": each}), pulse) for each in waists]
    signals = np.array([shape.heating(shapes[0].search_axis) for shape in shapes])
    assert np.abs(np.diff(signals, 2, axis=0)).max() < 0.25 * np.abs(np.diff(signals, axis=0)).max()


def test_the_error_covers_what_exchange_does_to_the_orbits():
    experiment, pulse = Experiment(**ERBIUM, waist_um=250), Pulse("blackman", 30)
    plan = paper_plan(experiment, pulse)
    axis = plan.peak_khz + np.linspace(-0.1, 0.1, 201)
    miss = abs(Particles(experiment).locked_peak_khz(pulse, axis, 0.3, rings=32) - plan.peak_khz)
    assert 0.005 < miss < 1.5 * plan.motion_error_khz <= 1.5 * plan.model_error_khz
