"""Exact pair collisions in a plan: the shift, the width, the lifetimes and the model's error."""

import math

import numpy as np
import pytest

import physics
from physics import Experiment, Pulse
from tests.lab.cases import CLOUD, TWO_LINES, cached_plan, paper_plan, worked

NAK = {"species": "23Na40K", "field_kv_cm": 1.5, "trap_khz": 50, "density_cm2": 2e7}


def pairs_of(experiment):
    return physics.pair_collisions(experiment.gas, core=experiment.layer.core)


def test_the_core_of_the_worked_case():
    assert worked().layer.core == pytest.approx(0.091, abs=5e-4)
    assert worked(c6_au=16 * 16_130).layer.core == pytest.approx(2 * worked().layer.core)


@pytest.mark.parametrize(
    "changes", [NAK | {"temperature_nk": 200}, {"density_cm2": 1e7, "temperature_nk": 20}]
)
def test_a_dilute_plan_gives_the_exact_shift(changes):
    experiment = worked(**changes)
    exact = pairs_of(experiment).shift * experiment.trap_khz
    assert cached_plan(experiment).resonances[0].shift_khz == pytest.approx(exact, rel=0.02)


def test_the_budget_shows_mean_field_and_its_correction_apart():
    exact, paper = cached_plan(worked()), paper_plan(worked())
    parts = exact.budget_parts["interactions"]
    assert parts["mean field"] == pytest.approx(paper.budget.interactions, rel=1e-9)
    assert exact.budget.interactions / parts["mean field"] == pytest.approx(0.839, rel=0.01)
    assert "pair correlations" in str(exact)
    assert "pair correlations" not in str(paper)


@pytest.mark.parametrize("changes", [{}, NAK | {"temperature_nk": 200}])
def test_the_model_error_of_mean_field_covers_what_it_leaves_out(changes):
    exact, paper = cached_plan(worked(**changes)), paper_plan(worked(**changes))
    assert exact.model_error_khz < abs(exact.resonance_khz - paper.resonance_khz)
    assert abs(exact.resonance_khz - paper.resonance_khz) < 1.1 * paper.model_error_khz


def test_no_more_digits_are_printed_than_the_error_deserves():
    assert "Modulate at 33.81 ± 0.02 kHz" in str(cached_plan(worked()))


def test_a_long_pulse_shows_the_collisional_lorentzian():
    cold = worked(temperature_nk=0)  # whose exciton has nearly all the weight
    result = physics.plan(cold, Pulse("gaussian", 1000, depth=1e-6))
    width = 17 * pairs_of(cold).linewidth
    assert (result.broadening.collisions, result.broadening.total) == pytest.approx(
        (width, width), rel=0.01
    )
    detuning = width * np.array([-1, 0.5, 2, 30])
    heating = result.signal(result.peak_khz + detuning).heating_nk / result.curve.heating_nk.max()
    assert heating == pytest.approx(1 / (1 + (2 * detuning / width) ** 2), rel=0.03)


@pytest.mark.parametrize("shape", ["square", "blackman", "exponential"])
def test_collisions_keep_the_area_of_the_line(shape):
    pulse = Pulse(shape, 6, depth=1e-5)
    axis = 33.8 + 0.02 * np.sinh(np.linspace(-7, 7, 8001))
    exact, paper = (
        np.trapezoid(make(worked(), pulse).signal(axis).heating_nk, axis)
        for make in (cached_plan, paper_plan)
    )
    assert exact == pytest.approx(paper, rel=4e-3)


def test_the_lifetimes_of_the_worked_case_and_what_follows_from_them():
    result = cached_plan(worked())
    lifetimes = result.lifetimes
    assert lifetimes.gas_ms == pytest.approx(210, rel=0.03)
    assert (lifetimes.subband_1_ms, lifetimes.excited_ms) == pytest.approx((0.315, 0.315), rel=0.03)
    assert lifetimes.coherence_ms == pytest.approx(1 / (2 * math.pi * 0.0478), rel=0.03)
    assert result.pulse.effective_ms < lifetimes.coherence_ms
    assert result.detection.method == "number loss"
    assert result.curve.lost_fraction == pytest.approx(2 * result.curve.excited_fraction)
    assert result.warnings == ()
    assert any(
        "does not outlast" in x for x in cached_plan(worked(), Pulse("square", 300)).warnings
    )


def test_a_cloud_lives_longer_than_its_centre():
    cloud = cached_plan(worked(**CLOUD))
    centre = cached_plan(worked(density_cm2=cloud.experiment.peak_density_cm2))
    assert 1.5 < cloud.lifetimes.subband_1_ms / centre.lifetimes.subband_1_ms < 2


def test_a_second_exciton_that_loss_destroys_is_not_promised():
    assert paper_plan(worked(**TWO_LINES)).second_exciton_verdict.duration_ms
    result = cached_plan(worked(**TWO_LINES))
    verdict = result.second_exciton_verdict
    assert (verdict.resolved, verdict.duration_ms) == (False, None)
    assert "subband 1" in verdict.text
    assert any("start above subband 0" in text for text in result.warnings)


def test_atoms_are_not_lost_and_an_unknown_particle_says_so():
    gas = {"trap_khz": 17, "density_cm2": 4e8, "temperature_nk": 100}
    atoms = cached_plan(Experiment("161Dy", **gas))
    assert (atoms.lifetimes.gas_ms, atoms.warnings) == (None, ())
    assert atoms.detection.method == "band populations"
    assert not atoms.curve.lost_fraction.any()
    custom = {"mass_u": 126.873179, "dipole_debye": worked().induced_dipole_debye, **gas}
    unknown, known = (
        cached_plan(Experiment(**custom)),
        cached_plan(Experiment(**custom, c6_au=16130)),
    )
    assert any("Loss is unknown" in text for text in unknown.warnings)
    assert unknown.budget.interactions == pytest.approx(known.budget.interactions, rel=0.01)
    assert known.lifetimes == cached_plan(worked()).lifetimes


def test_past_the_pair_solver_a_plan_gives_mean_field_and_says_so():
    experiment = worked(**NAK | {"field_kv_cm": 4, "density_cm2": 2e6})
    assert experiment.gas.coupling > 20
    result = cached_plan(experiment)
    assert result.resonance_khz == pytest.approx(paper_plan(experiment).resonance_khz, abs=1e-9)
    assert result.model_error_khz > 0.8 * abs(result.budget.interactions)
    assert any("mean-field shift" in text and "field_kv_cm" in text for text in result.warnings)
