"""The local-density average."""

import math

import numpy as np
import pytest
from scipy import constants
from scipy.optimize import brentq
from scipy.special import spence

import physics
from physics import Pulse
from physics.lab.signal.sample import solve_sample
from tests.lab.cases import CLOUD, FREE, LATTICE, paper_plan, worked

MASS = 126.873179 * constants.atomic_mass
RADIAL = constants.h * 35
STATES_CM2 = MASS / (2 * math.pi * constants.hbar**2) / 1e4  # per joule, in one subband
# The densities of CLOUD, in a trap so wide that the particles seem to stand still.
STILL = CLOUD | {"number": 4e9, "radial_hz": 0.035}


def test_a_free_cloud_at_zero_temperature_has_the_thomas_fermi_density():
    experiment = worked(**FREE, **CLOUD, temperature_nk=0)
    assert experiment.peak_density_cm2 == pytest.approx(
        STATES_CM2 * RADIAL * math.sqrt(8000), rel=1e-6
    )
    places = solve_sample(experiment, "amplitude", correlations=False).profile.places(500)
    assert places.share == pytest.approx(2 * places.density / 500, rel=1e-4)


@pytest.mark.parametrize(("trap_khz", "temperature_nk"), [(17, 30), (17, 400), (2, 20)])
def test_a_free_thermal_cloud_matches_the_dilogarithm(trap_khz, temperature_nk):
    thermal = constants.k * temperature_nk * 1e-9
    levels = np.arange(60) * constants.h * trap_khz * 1e3 / thermal

    def numbers(log_fugacity):
        return -((thermal / RADIAL) ** 2) * spence(1 + np.exp(log_fugacity - levels))

    log_fugacity = brentq(lambda x: numbers(x).sum() - 4000, -20, 20)
    density = STATES_CM2 * thermal * np.log1p(np.exp(log_fugacity - levels)).sum()
    experiment = worked(**FREE, **CLOUD, trap_khz=trap_khz, temperature_nk=temperature_nk)
    assert experiment.peak_density_cm2 == pytest.approx(density, rel=2e-5)
    assert experiment.gas == experiment.layer.gas(experiment.peak_density_cm2)

    # Heating goes as the transverse energy of the whole cloud, not that of its centre.
    result = paper_plan(experiment, Pulse("square", 20, depth=1e-3))
    energy = numbers(log_fugacity) @ (np.arange(60) + 0.5) / 4000
    quanta = 2 * energy * (1e-3 * 2 * math.pi * trap_khz * 20) ** 2 / 16
    heating = result.signal(2 * trap_khz).heating_nk / experiment.layer.trap_nk
    assert heating == pytest.approx(quanta, rel=2e-3)
    assert (result.resonance_khz, result.broadening.cloud) == pytest.approx(
        (2 * trap_khz, 0), abs=1e-6
    )


def rings(experiment, count):
    """Local gases and their particle numbers, from μ(n) alone: dN = n·2π·dμ/mω_r²."""
    layer, edges = experiment.layer, np.linspace(0, 1, 2 * count + 1)[1:]
    densities = experiment.peak_density_cm2 * edges
    grounds = [physics.hartree_fock(layer.gas(density)) for density in densities]
    thermal = layer.temperature_nk
    # Take k_B·T·ln n out of μ, so that the rest can be differenced down to n = 0.
    rest = [
        ground.chemical_potential * layer.t_star_nk(n) - thermal * math.log(n)
        for ground, n in zip(grounds, densities, strict=True)
    ]
    steps = np.diff([2 * rest[0] - rest[1], *rest[1::2]])
    per_area = densities[::2] * steps + thermal * 2 * densities[0]
    return grounds[::2], per_area * constants.k * 1e-9 / (STATES_CM2 * RADIAL**2)


# Tunnelling smooths the lattice's line, so fewer rings converge it.
@pytest.mark.parametrize(("well", "count"), [({"temperature_nk": 20}, 48), (LATTICE, 20)])
def test_the_interacting_average_matches_a_sum_over_many_rings(well, count):
    experiment, pulse = worked(**STILL, **well), Pulse("blackman", 40, depth=1e-3)
    result = paper_plan(experiment, pulse)
    grounds, numbers = rings(experiment, count)
    assert numbers.sum() == pytest.approx(4000, rel=1e-3)
    responses, shares = [physics.tdhf(ground) for ground in grounds], numbers / numbers.sum()

    weights = shares * [each.excitons[0].weight for each in responses]
    mean = 17 * np.average([each.excitons[0].frequency for each in responses], weights=weights)
    assert result.resonance_khz == pytest.approx(mean, abs=3e-4)
    assert result.resonances[0].error_khz < 1e-3

    axis = result.curve.frequency_khz
    densities = experiment.peak_density_cm2 * (np.arange(count) + 0.5) / count
    local = [paper_plan(worked(**well, density_cm2=density), pulse) for density in densities]
    summed = shares @ [each.signal(axis).heating_nk for each in local]
    assert result.curve.heating_nk == pytest.approx(summed, abs=0.01 * summed.max())


def test_repulsion_thins_the_centre_and_the_average_shrinks_the_shift():
    result = paper_plan(worked(**CLOUD))
    assert result.experiment.peak_density_cm2 < 0.95 * worked(**FREE, **CLOUD).peak_density_cm2
    uniform = paper_plan(worked(density_cm2=result.experiment.peak_density_cm2))
    assert result.resonances[0].uniform_khz == pytest.approx(uniform.resonance_khz, abs=1e-9)
    assert 0.3 < -result.budget.cloud / result.budget.interactions < 0.5


def test_a_long_pulse_does_not_show_the_nodes_as_a_comb():
    result = paper_plan(worked(**STILL), Pulse("gaussian", 300))
    line = result.resonances[0]
    inside = line.free_khz + (line.uniform_khz - line.free_khz) * np.linspace(0.1, 0.9, 400)
    heating = result.signal(inside).heating_nk
    assert np.abs(np.diff(heating)).max() < 0.02 * heating.mean()


def test_a_cloud_that_is_too_dense_is_refused_by_name():
    with pytest.raises(ValueError, match=r"r_d must be at most 2.*lower number"):
        _ = worked(**CLOUD | {"species": "23Na40K", "field_kv_cm": 20, "number": 1e6}).gas
