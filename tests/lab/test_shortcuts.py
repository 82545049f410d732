"""What makes a plan quick must give the answer of the long way, and say how far it has come."""

from functools import partial

import numpy as np
import pytest

import physics
from physics import Pulse
from physics.lab.setup import cloud
from physics.lab.setup.band_shapes import COSINE
from physics.lab.signal import depths, parts
from physics.lab.signal.kernels import linear_kernel
from physics.lab.signal.line_groups import grouped
from physics.lab.signal.prediction import predict
from physics.lab.signal.sample import solve_sample
from physics.progress import advance, reported_to
from physics.solvers import solve_response
from tests.lab.cases import CLOUD, LATTICE, worked


@pytest.fixture
def predicted():
    """Predicts from a cloud that is solved afresh, and leaves none behind."""

    def predict_afresh(experiment, pulse):
        cloud.solve_cloud.cache_clear()
        sample = solve_sample(experiment, "amplitude", correlations=False)
        prediction = predict(sample, pulse, linear=False)
        axis = prediction.pulse.width_khz * np.linspace(-30, 8, 300) + 29.2
        return sample, prediction.line.terms.shift, prediction.shape.heating(axis)

    yield predict_afresh
    cloud.solve_cloud.cache_clear()


def test_four_local_gases_give_the_saturated_signal_of_a_thermal_cloud(predicted, monkeypatch):
    experiment = worked(**LATTICE, **CLOUD, vertical=True, waist_um=250, temperature_nk=120)
    pulse = Pulse("blackman", 10, depth=0.006)
    sample, shift, heating = predicted(experiment, pulse)
    assert sample.cloud.nodes.size == 4
    monkeypatch.setattr(cloud, "_NODES_THERMAL", 16)
    monkeypatch.setattr(parts, "_MOST_SHELLS", 20)
    _, exact_shift, exact = predicted(experiment, pulse)
    assert shift == pytest.approx(exact_shift, rel=1e-3)
    assert heating == pytest.approx(exact, abs=0.005 * exact.max())


def test_bands_above_the_barrier_hide_what_a_plan_leaves_out_of_them(predicted, monkeypatch):
    experiment, pulse = worked(**LATTICE, temperature_nk=900), Pulse("blackman", 2, depth=0.01)
    coarse, shift, heating = predicted(experiment, pulse)
    in_full = partial(solve_response, banded=False)
    monkeypatch.setattr(cloud, "solve_response", lambda *given, banded: in_full(*given))
    fine, exact_shift, exact = predicted(experiment, pulse)
    sites = [
        each.cloud.centre._solution.adiabatic.resolvent.chains.orders.sum()
        for each in (coarse, fine)
    ]
    assert sites[0] < 0.8 * sites[1]
    assert shift == pytest.approx(exact_shift, rel=1e-4)
    assert heating == pytest.approx(exact, abs=1e-3 * exact.max())


@pytest.mark.parametrize("span", [0.5, 5, 500])
def test_a_kernel_is_its_table_and_beyond_that_its_tail(span):
    rng = np.random.default_rng(3)
    kernel = linear_kernel(Pulse("square", 5), 0.05)
    lines, drive = np.sort(rng.uniform(0, span, 40)), rng.uniform(-span, 2 * span, 70)
    weights, detuning = rng.random((40, 2)), drive[:, None] - lines
    inside = np.abs(detuning) < kernel.detunings[-1]
    tabulated = np.interp(detuning, kernel.detunings, kernel.table[0])
    expected = np.where(inside, tabulated, kernel.tail / detuning**2) @ weights
    assert kernel.convolved(drive, lines, weights)[0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("shape", ["square", "blackman"])
@pytest.mark.parametrize(("damping", "band"), [(0, 0), (0.01, 0), (0, 3), (0.002, 20)])
def test_lines_in_groups_give_what_they_give_one_by_one(shape, damping, band):
    rng = np.random.default_rng(5)
    kernel = linear_kernel(Pulse(shape, 200), damping).across(band, COSINE)
    lines = np.sort(np.append(rng.normal(30, 0.5, 3000), rng.uniform(20, 40, 77)))
    weights = np.exp(rng.normal(0, 2, (lines.size, 1))) / lines[:, None] ** [0, 1]
    drive = np.append(rng.uniform(5, 55, 150), rng.normal(30, 0.5, 150))
    exact = kernel.convolved(drive, lines, weights)
    found = grouped(lines, weights).convolved(kernel, drive, None)
    assert found == pytest.approx(exact, rel=1e-3, abs=1e-6 * exact.max())
    assert (found != exact).any()


def test_rounding_on_a_plateau_is_no_reason_for_a_deeper_pulse(monkeypatch):
    monkeypatch.setattr(depths, "most_excited", lambda depth: 0.002 * (1 + 1e-12 * depth))
    assert depths.suggest_depth(lambda depth: depth, 0.05, 0.003).shape == pytest.approx(
        0.003, 0.01
    )


def test_the_progress_of_a_plan_rises_through_its_stages_and_ends_with_the_block():
    reports = []
    with reported_to(lambda *report: reports.append(report)):
        physics.plan(worked(**CLOUD, temperature_nk=97))
    shares, stages = zip(*reports, strict=True)
    assert list(shares) == sorted(shares)
    assert shares[0] == 0
    assert 0.8 < shares[-1] <= 1
    assert np.diff(shares).max() < 0.3
    assert len(set(stages)) == 4
    advance(0.5)
    assert len(reports) == len(shares)
