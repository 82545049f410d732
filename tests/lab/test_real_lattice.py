"""Gravity, the beam, the polarisability, a stack, and the shaken lattice."""

import json
import math
import re
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
from scipy import constants

import physics
from physics import Experiment, Pulse
from tests.lab.cases import CLOUD, FREE, LATTICE, cached_plan, paper_plan, worked
from tests.lab.schrodinger import excited_fraction

ROWS = json.loads((Path(__file__).parents[1] / "data" / "lattices.json").read_text())
KRB_U = 126.873179
VERTICAL = LATTICE | {"vertical": True}
DILUTE = FREE | {"density_cm2": 1e7, "temperature_nk": 10}


@pytest.mark.parametrize("row", ROWS, ids=["level weak", "level strong", "weak", "strong"])
def test_the_reference_lattices(row):
    result = physics.plan(Experiment(**row["experiment"]), Pulse(**row["pulse"]))
    expected = np.array(row["excited_fraction"])
    found = result.signal(row["frequency_khz"]).excited_fraction
    assert found == pytest.approx(expected, abs=0.01 * expected.max())


@pytest.mark.parametrize(
    ("depth", "vertical", "drive", "fraction"),
    [
        (24, False, "amplitude", 0.3),  # each quasi-momentum climbs a ladder of its own
        (22, True, "amplitude", 0.3),  # band 2 escapes, and the sidebands are strong
        (40, True, "position", 0.4),
        (12, False, "position", 0.01),
    ],
)
def test_other_lattices_follow_the_schrodinger_equation(depth, vertical, drive, fraction):
    lattice = LATTICE | {"trap_khz": None, "lattice_depth": depth, "vertical": vertical}
    experiment, pulse = worked(**DILUTE, **lattice), Pulse("blackman", 4, drive=drive)
    result = physics.plan(experiment, pulse, excited_fraction=fraction, correlations=False)
    detunings = [*result.broadening.total * np.linspace(-0.6, 0.6, 5), -1.684, 1.684]
    axis, pulse = result.resonance_khz + np.array(detunings), replace(pulse, depth=result.depth)
    expected = excited_fraction(
        KRB_U,
        540,
        experiment.layer.trap_khz,
        pulse,
        axis,
        vertical=vertical,
        momenta=4 if vertical else 24,
    )[0]
    assert result.signal(axis).excited_fraction == pytest.approx(
        expected, abs=0.02 * expected.max()
    )


def test_a_strong_pulse_across_several_sidebands_warns_with_its_error():
    lattice = {"lattice_depth": 30, "lattice_spacing_nm": 266, "vertical": True}
    gas = Experiment(mass_u=167, dipole_debye=0, density_cm2=1e7, temperature_nk=5, **lattice)
    pulse = Pulse("blackman", 0.4, depth=0.09)
    result = physics.plan(gas, pulse, correlations=False)
    peak = [result.peak_khz]
    expected = excited_fraction(167, 266, gas.layer.trap_khz, pulse, peak, vertical=True)[0, 0]
    warning = next(each for each in result.warnings if each.code == "saturation_model")
    stated = float(re.search(r"(\d+)%", warning)[1]) / 100
    assert stated / 2 < result.signal(peak).excited_fraction[0] / expected - 1 < stated


def test_gravity_and_a_beam_follow_a_direct_simulation():
    """A classical free cloud, ring by ring: its radii are Gaussian, and each has its own depth."""
    cloud = {"density_cm2": None, "number": 100, "radial_hz": 45, "waist_um": 150}
    experiment, pulse = worked(**FREE, **VERTICAL, **cloud), Pulse("blackman", 4, depth=0.02)
    result = physics.plan(experiment, pulse, correlations=False)
    variance = constants.k * 100e-9 / (KRB_U * constants.atomic_mass * (2 * math.pi * 45) ** 2)
    nodes, weights = np.polynomial.legendre.leggauss(16)
    radius = 4 * math.sqrt(variance) * (nodes + 1) / 2
    shares = weights * radius * np.exp(-(radius**2) / (2 * variance))
    axis = np.linspace(28.2, 29.6, 8)
    rings = excited_fraction(
        KRB_U, 540, 17, pulse, axis, vertical=True, dimming=2 * (radius / 150e-6) ** 2, momenta=2
    )
    expected = shares @ rings / shares.sum()
    assert result.signal(axis).excited_fraction == pytest.approx(
        expected, abs=0.01 * expected.max()
    )


def test_gravity_takes_the_tunnelling_width_away():
    pulse = Pulse("blackman", 12, depth=1e-3)
    level, tilted = (paper_plan(worked(**FREE, **x), pulse) for x in (LATTICE, VERTICAL))
    assert tilted.curve.heating_nk.max() / level.curve.heating_nk.max() == pytest.approx(3, abs=0.2)
    assert (tilted.broadening.tunnelling, tilted.broadening.total) == pytest.approx(
        (0, pulse.width_khz), abs=2e-4
    )
    sidebands = tilted.signal(tilted.peak_khz + np.array([-1.684, 1.684])).excited_fraction
    assert sidebands / tilted.curve.excited_fraction.max() == pytest.approx(0.003, abs=5e-4)
    assert paper_plan(worked(**VERTICAL)).shift_verdict.resolved


def test_gravity_softens_a_wide_well_as_its_sag_says():
    """At a tilt F the curvature at the bottom falls by √(1 − (F/F_max)²)."""
    wide = DILUTE | {"trap_khz": 1.5, "lattice_spacing_nm": 8000, "temperature_nk": 1}
    level, tilted = (paper_plan(worked(**wide, vertical=each)) for each in (False, True))
    steepness = 2 * constants.g * math.pi / 8e-6 / (2 * math.pi * 1500) ** 2
    assert tilted.resonance_khz - level.resonance_khz == pytest.approx(
        3 * ((1 - steepness**2) ** 0.25 - 1), rel=0.05
    )


def test_the_beam_gives_a_classical_cloud_a_one_sided_line():
    cloud = CLOUD | {"number": 100, "temperature_nk": 250}
    plain, lit = (paper_plan(worked(**FREE, **VERTICAL, **cloud, waist_um=w)) for w in (None, 250))
    assert lit.resonance_khz - plain.resonance_khz == pytest.approx(-0.378, abs=0.002)
    assert lit.budget_parts["cloud"]["beam"] == pytest.approx(-0.378, abs=0.002)
    assert lit.broadening.beam / 2.3548 == pytest.approx(0.374, abs=0.002)
    assert lit.resonance_khz < lit.peak_khz < plain.resonance_khz


def test_the_beam_and_the_interactions_can_cancel():
    cloud, pulse = CLOUD | VERTICAL | {"number": 6000, "temperature_nk": 30}, Pulse("blackman", 60)
    widths = {w: paper_plan(worked(**cloud, waist_um=w), pulse).broadening for w in (None, 245)}
    assert widths[245].beam > 0.5 * widths[None].cloud
    assert widths[245].cloud < 0.5 * widths[None].cloud
    assert widths[245].total < 0.6 * widths[None].total


@pytest.mark.parametrize(("angle", "gain", "khz"), [(0, 1.05839, 1.01), (90, 0.97081, -0.52)])
def test_the_field_changes_the_depth(angle, gain, khz):
    plain = worked(**LATTICE)
    turned = worked(**LATTICE, polarisation_deg=angle, calibrated_at_kv_cm=0)
    assert turned.layer.lattice_depth / plain.layer.lattice_depth == pytest.approx(gain, abs=1e-5)
    result = paper_plan(turned)
    moved = result.resonances[0].free_khz - paper_plan(plain).resonances[0].free_khz
    assert moved == pytest.approx(khz, abs=0.006)
    parts = [each.get("polarisability", 0) for each in result.budget_parts.values()]
    assert sum(parts) == pytest.approx(moved)
    assert replace(turned, polarisability_ratio=10 / 3.3).layer == turned.layer


def test_what_is_left_out_or_neutral_changes_nothing():
    plain = worked(**LATTICE, **CLOUD)
    magic = math.degrees(math.acos(3**-0.5))
    for neutral in (
        {"vertical": False, "number": [4000, 4000], "waist_um": 1e7},
        {"polarisation_deg": 20},
        {"polarisation_deg": 20, "calibrated_at_kv_cm": 5},
        {"polarisation_deg": magic, "calibrated_at_kv_cm": 0},
    ):
        result = paper_plan(replace(plain, **neutral))
        assert result.resonance_khz == pytest.approx(paper_plan(plain).resonance_khz, abs=1e-5)


def test_potassium_at_sixty_recoils_as_measured_elsewhere():
    lattice = {"lattice_depth": 60, "lattice_spacing_nm": 532}
    gas = {"density_cm2": 1e7, "temperature_nk": 10}
    result = paper_plan(Experiment(mass_u=39.964, dipole_debye=0, **lattice, **gas))
    assert result.resonance_khz == pytest.approx(121.6, abs=0.25)
    assert result.broadening.tunnelling == pytest.approx(0.17, abs=0.01)


def test_a_stack_is_the_mean_over_the_particles_of_its_layers():
    numbers, pulse = (1000, 6000, 2500), Pulse("blackman", 15, depth=1e-3)
    layer = worked(**VERTICAL, **CLOUD, waist_um=300)
    stack = paper_plan(replace(layer, number=numbers), pulse)
    layers = [paper_plan(replace(layer, number=each), pulse) for each in numbers]
    axis = stack.curve.frequency_khz
    mean = np.average([each.signal(axis).heating_nk for each in layers], axis=0, weights=numbers)
    assert stack.curve.heating_nk == pytest.approx(mean, abs=0.005 * mean.max())
    assert stack.resonance_khz == pytest.approx(
        np.average([each.resonance_khz for each in layers], weights=numbers), abs=1e-3
    )
    assert stack.budget_parts["cloud"]["stack"] > 0.01
    assert sum(astuple(stack.budget)) == pytest.approx(stack.resonance_khz, abs=1e-12)


def test_a_tall_stack_is_grouped_without_moving_the_line():
    numbers = np.linspace(100, 4000, 400)
    tall, few = (
        paper_plan(worked(**CLOUD | {"number": tuple(x)})) for x in (numbers, numbers[10::21])
    )
    assert tall.resonances[0].shift_khz == pytest.approx(few.resonances[0].shift_khz, rel=0.01)


def test_shaking_is_blind_to_interactions_in_a_harmonic_well_and_nearly_so_in_a_lattice():
    pulse = Pulse("square", 2, depth=1e-3, drive="position")
    harmonic = cached_plan(worked(), pulse)
    assert (harmonic.peak_khz, harmonic.budget.harmonic) == pytest.approx((17, 17), abs=2e-4)
    # A classical oscillator whose well moves by ε·cos ωt gains (ε·ω·τ)²/8.
    quanta = (1e-3 * 2 * math.pi * 17 * 2) ** 2 / 8
    assert harmonic.signal(17).heating_nk == pytest.approx(quanta * 17 * 47.99243, rel=2e-3)
    assert harmonic.shift_verdict.text.code == "no_shift"
    assert paper_plan(worked(**LATTICE), pulse).budget.interactions == pytest.approx(
        -0.025, abs=1e-3
    )


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"vertical": True}, "lattice_spacing_nm is missing: vertical needs it"),
        (LATTICE | {"vertical": "yes"}, "vertical must be true or false"),
        ({"waist_um": 250}, "waist_um describes a cloud"),
        (CLOUD | {"waist_um": 20}, "as large as the beam: waist_um must be at least"),
        ({"calibrated_at_kv_cm": 0}, "polarisation_deg is missing: calibrated_at_kv_cm"),
        ({"species": "23Na40K", "field_kv_cm": 1, "polarisation_deg": 0}, "polarisability_ratio"),
        ({"species": "161Dy", "field_kv_cm": None, "polarisation_deg": 0}, "polarisation_deg can"),
        ({"species": "161Dy", "field_kv_cm": None, "c6_au": 2000}, "c6_au does not apply"),
        (CLOUD | {"number": []}, "number must list 1 to 1000 layers"),
        (CLOUD | {"number": [100, -5]}, "number must be at least 1"),
        (DILUTE | {"trap_khz": 0.3, "lattice_spacing_nm": 1e4, "vertical": True}, "sags.*trap_khz"),
    ],
)
def test_impossible_combinations_are_refused_by_name(changes, named):
    with pytest.raises(ValueError, match=named):
        paper_plan(worked(**changes))
