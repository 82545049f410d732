"""The line of unbound particles and holes, and the exciton's distance from it."""

import math
from dataclasses import replace

import numpy as np
import pytest

import physics
from app.charts.plan import heating_chart
from physics import Gas, Pulse
from physics.lab.setup.examples import example_for
from physics.lab.signal.bubble import bubble
from physics.lab.signal.sample import solve_sample
from physics.lab.signal.unbound import continuum_shift
from tests.lab.cases import CLOUD, FREE, paper_plan, worked

PULSE = Pulse("blackman", 12, depth=1e-3)


def direct_sum(ground, count=301):
    """The 0→2 frequency at each point of a square grid of momenta, and its share of the gas."""
    along = 1.3 * ground.k_max * np.linspace(-1, 1, count)
    k_x, k_y = (each.ravel() for each in np.meshgrid(along, along))
    inside = np.hypot(k_x, k_y) < along[-1]
    at = np.hypot(k_x, k_y)[inside], np.degrees(np.arctan2(k_y, k_x))[inside]
    bands, filled = ground.bands(*at), ground.occupations(*at)
    return bands[:, 2] - bands[:, 0], filled[:, 0] * (np.diff(along)[0] / (2 * math.pi)) ** 2


def test_the_signal_is_a_direct_sum_over_the_bands():
    plan = paper_plan(worked(), PULSE)
    frequency, share = direct_sum(physics.hartree_fock(plan.gas), 61)
    axis = plan.unbound_curve.frequency_khz[::4]
    # A particle is excited by (ε·ω_trap·g̃)²/32.
    kernel = PULSE.transform(axis[:, None] - 17 * frequency) ** 2
    expected = (1e-3 * 2 * math.pi * 17) ** 2 / 32 * kernel @ share
    found = plan.unbound_signal(axis).excited_fraction
    assert found == pytest.approx(expected, abs=0.01 * expected.max())
    assert plan.continuum_khz == pytest.approx(17 * np.average(frequency, weights=share), abs=2e-3)
    assert plan.binding_khz == pytest.approx(plan.resonance_khz - plan.continuum_khz)


def test_a_tilted_gas_has_the_mean_and_the_spread_of_its_bands():
    ground = physics.hartree_fock(Gas(0.05, 0.2, 5, tilt_deg=70))
    figures = [
        (np.average(frequency, weights=weight) - 2, float(np.cov(frequency, aweights=weight)))
        for frequency, weight in (bubble(ground, "amplitude")[0, 2], direct_sum(ground, 41))
    ]
    assert figures[0] == pytest.approx(figures[1], rel=0.02)
    assert figures[0][0] > 0


def test_a_cold_continuum_spans_the_known_edges():
    frequency, weight = bubble(physics.hartree_fock(Gas(0.05, 0.2, 0)), "amplitude")[0, 2]
    assert (frequency.min(), frequency.max()) == pytest.approx((1.9753, 1.9808), abs=2e-4)
    assert weight.sum() == pytest.approx(math.pi / 2, rel=0.02)


def test_free_particles_have_no_exciton_and_the_same_line():
    plan = paper_plan(worked(**FREE, **CLOUD, waist_um=200), PULSE)
    assert plan.binding_khz is None
    assert plan.continuum_khz == pytest.approx(plan.resonance_khz, abs=1e-6)
    found = plan.unbound_signal(plan.curve.frequency_khz).heating_nk
    assert found == pytest.approx(plan.curve.heating_nk, abs=0.005 * found.max())


def test_an_erbium_exciton_lies_twice_its_shift_from_the_continuum():
    plan = paper_plan(replace(example_for("167Er"), number=30_000), PULSE)
    assert plan.budget.interactions == pytest.approx(-0.3, abs=0.05)
    assert plan.uniform_binding_khz == pytest.approx(0.6, abs=0.1)
    assert 3 * plan.continuum_error_khz < plan.binding_khz < plan.uniform_binding_khz
    chart, curve = heating_chart(plan, {}), plan.unbound_curve
    assert any(np.array_equal(each.y, curve.heating_nk) for each in chart.series)
    assert chart.x_range[0] < curve.frequency_khz[curve.heating_nk.argmax()] < plan.peak_khz


def test_the_error_of_the_place_grows_with_the_dipole_and_covers_mean_field():
    samples = (
        solve_sample(worked(field_kv_cm=field), "amplitude", correlations=pairs)
        for field, pairs in ((2, True), (5, True), (5, False))
    )
    shifts = (continuum_shift(sample, (0, 2)) for sample in samples)
    weak, strong, paper = (shift.error / abs(shift.mean) for shift in shifts)
    assert 0.05 < weak < strong < paper
