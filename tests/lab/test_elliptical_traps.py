"""Elliptical traps and beams, and partial levitation."""

import math

import numpy as np
import pytest
from scipy import constants

from app.files.experiment import read_setup, write_setup
from physics import Pulse
from physics.lab.design.survey import Case
from physics.lab.planning.plan import Setup
from physics.lab.setup.uncertainties import varied
from physics.lab.signal.sample import solve_sample
from tests.advice import codes, refused
from tests.lab.cases import CLOUD, FREE, LATTICE, paper_plan, worked

PULSE = Pulse("blackman", 4, depth=1e-3)


def cloud(**changes):
    return worked(**FREE | CLOUD | {"temperature_nk": 120, "number": 20} | changes)


def difference(first, second):
    curve = paper_plan(first, PULSE).curve
    other = paper_plan(second, PULSE).signal(curve.frequency_khz)
    return np.abs(other.heating_nk - curve.heating_nk).max() / curve.heating_nk.max()


@pytest.mark.parametrize(("radial", "waist"), [((0.5, 1), 9e3), (0.7, (7e3, 3e4))])
def test_the_line_is_that_of_particles_drawn_from_the_cloud(radial, waist):
    experiment = cloud(radial_hz=radial, waist_um=waist)
    speed = math.sqrt(constants.k * 120e-9 / experiment.layer.mass)
    radii_um = 1e6 * speed / (2 * math.pi * np.asarray(radial))
    place = np.random.default_rng(1).normal(size=(60_000, 2)) * radii_um
    dimming = 2 * ((place / waist) ** 2).sum(axis=1)
    plan = paper_plan(experiment, PULSE)
    axis = plan.curve.frequency_khz[::12]
    weights, edges = np.histogram(34 * np.exp(-dimming / 2), 4000, weights=np.exp(-dimming))
    expected = PULSE.transform(axis[:, None] - (edges[1:] + edges[:-1]) / 2) ** 2 @ weights
    found = plan.signal(axis).excited_fraction
    assert found / found.max() == pytest.approx(expected / expected.max(), abs=0.015)
    assert plan.broadening.beam > PULSE.width_khz


def test_an_equal_pair_is_round_and_the_density_follows_the_geometric_mean():
    assert difference(cloud(waist_um=200), cloud(radial_hz=[35, 35], waist_um=(200, 200))) < 1e-9
    density = cloud(radial_hz=(25, 49)).peak_density_cm2
    assert density == pytest.approx(cloud().peak_density_cm2)


@pytest.mark.parametrize(("levitation", "tolerance"), [(0.98, 0.02), (0.99999, 0), (1, 0)])
def test_a_levitated_lattice_becomes_level(levitation, tolerance):
    levitated = worked(**FREE, **LATTICE, vertical=True, levitation=levitation)
    assert difference(worked(**FREE, **LATTICE), levitated) <= tolerance


def test_levitation_scales_the_ladder_and_warns_where_it_is_taken_as_whole():
    vertical = {**FREE, **LATTICE, "vertical": True}
    assert worked(**vertical, levitation=0) == worked(**vertical)
    sample = solve_sample(worked(**vertical, levitation=0.4), "amplitude", correlations=False)
    offsets = sample.transitions.sidebands((0, 2)).offset
    assert np.abs(offsets[1:3] - offsets[0]) == pytest.approx(0.6 * 1.684, abs=1e-3)
    nearly = worked(**vertical, levitation=0.992)
    assert "residual_gravity" in codes(paper_plan(nearly, PULSE.lasting(60)).warnings)
    assert "residual_gravity" not in codes(paper_plan(nearly, PULSE).warnings)


def test_pairs_keep_their_shape_in_a_file_a_variation_and_a_search():
    experiment = cloud(
        **LATTICE, vertical=True, levitation=0.3, radial_hz=np.array([30, 45]), waist_um=[200, 300]
    )
    setup = Setup(experiment)
    assert read_setup(write_setup(setup).encode()) == setup
    assert varied(experiment, (0, 0, 0, math.log(2))).waist_um == pytest.approx((400, 600))
    assert Case.of(setup, "shaken").at({"radial_hz": 90}).experiment.radial_hz == (60, 90)


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("wrong_shape", {"radial_hz": (30, 40, 50)}),
        ("wrong_shape", {"waist_um": []}),
        ("below_limit", {"waist_um": (200, 0)}),
        ("above_limit", {"levitation": 1.5}),
        ("combination", {"levitation": 0.5}),
        ("cloud_fills_beam", {"waist_um": (15, 500)}),
    ],
)
def test_bad_settings_are_named(code, changes):
    with refused(code, *changes):
        solve_sample(cloud(**changes), "amplitude", correlations=False)
