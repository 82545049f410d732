"""What the Dynamics tab solves, draws and copies, without a browser."""

from dataclasses import asdict, replace

import numpy as np
import pytest

import physics
from app.charts import dynamics
from app.exports.figure import chart_picture
from app.exports.table import chart_csv
from app.views.dynamics.summary import in_words
from app.views.tabs import PageState, view_script
from physics import Gas
from physics.dynamics.modulation import Modulation
from physics.dynamics.scans import evolve_gas, scan_durations, scan_window, strong_lines
from physics.sweeps.tally import tally_of
from tests.advice import codes, refused

FREE = Gas(0, 0.2, 0)
SQUARE = Modulation(2, 0.02, 20, "square", "amplitude", None)


def test_subbands_are_added_until_the_free_gas_heats_as_it_should():
    exact = np.sinh(0.02 * 2 * np.pi * 20 / 4) ** 2
    assert evolve_gas(FREE, SQUARE, 5).energy[-1] != pytest.approx(exact, rel=0.02)
    assert evolve_gas(FREE, SQUARE, None).energy[-1] == pytest.approx(exact, rel=0.02)
    assert codes(evolve_gas(FREE, replace(SQUARE, depth=0.2), None).warnings) == [
        "top_subband_fills"
    ]


@pytest.mark.parametrize(("shape", "ramp"), [("square", None), ("ramp", 9)])
def test_a_point_of_the_map_is_a_pulse_of_its_own(shape, ramp):
    pulse = Modulation(1.97, 0.02, 20, shape, "amplitude", ramp)
    scan = scan_durations(FREE, pulse, 11)
    half = replace(pulse, periods=10, ramp_periods=ramp and ramp / 2)
    alone = physics.evolve(physics.hartree_fock(FREE, subbands=11), **asdict(half))
    assert scan.energy[np.isclose(scan.periods, 10)] == pytest.approx([alone.energy[-1]], rel=2e-3)


def test_the_map_holds_the_lines_and_the_typed_frequency():
    lines = strong_lines(Gas(0.05, 0.45, 0.1), "amplitude")
    low, high = scan_window(lines, replace(SQUARE, omega=lines.strongest, periods=1e4, depth=0))
    assert (low, high) == pytest.approx((1.9793 - 1.5e-4, 1.9892 + 1.5e-4), abs=1e-4)
    assert np.mean(scan_window(lines, replace(SQUARE, omega=4))) == pytest.approx(4)
    assert strong_lines(Gas(0.05, 0.2, 0), "position").strongest == pytest.approx(1, abs=1e-5)


def test_charts_export_their_convergence_and_a_partial_map_only_what_is_solved():
    evolution, omega = evolve_gas(FREE, replace(SQUARE, depth=0), None), np.linspace(1.9, 2.1, 5)
    scans = {2: scan_durations(FREE, SQUARE, None)}
    partial = dynamics.map_chart(omega, scans, tally_of("abcde", scans).metadata)
    for chart in (
        dynamics.energy_chart(evolution),
        dynamics.population_chart(evolution),
        dynamics.density_chart(evolution, 7),
        partial,
    ):
        assert b"energy_error" in chart_csv(chart)
    assert b"points_solved: 1 of 5" in chart_picture(partial, "svg")
    assert set(partial.columns[0].values) == {2.0}


@pytest.mark.parametrize("chosen", [None, (2.0, 9)])
def test_the_script_gives_the_pulse_whether_or_not_the_page_has_solved_it(chosen):
    ramp = {"dynamics_shape": "ramp", "dynamics_ramp_periods": 2.0}
    state, names = PageState(tab="dynamics", **FREE.inputs, **ramp), {}
    state.dynamics_chosen = chosen
    exec(view_script(state), names)
    pulse = names["evolution"].pulse
    assert pulse["omega"] == pytest.approx(2, rel=1e-5)
    assert pulse == asdict(state.modulation(pulse["omega"]))
    assert names["ground"].subbands == (9 if chosen else 5)


@pytest.mark.parametrize(
    ("typed", "limit"),
    [
        ({"depth": "11"}, "“Depth” must be at most 1, got 11.0"),
        ({"depth": "11", "drive": "position"}, "“Depth” must be at most 10, got 11.0"),
        ({"shape": "ramp", "ramp_periods": "1e6"}, "“Each ramp” must be at most 10, got 1000000.0"),
    ],
)
def test_a_number_is_told_the_one_limit_that_holds_for_its_pulse(typed, limit):
    state = PageState()
    for name, text in typed.items():
        state.enter(f"dynamics_{name}", text)
    with refused("above_limit") as caught:
        state.modulation(2)
    assert in_words(caught.value.advice) == limit


@pytest.mark.parametrize(("shape", "end"), [("square", 20), ("ramp", 20), ("gaussian", 80)])
def test_a_time_must_lie_within_the_pulse(shape, end):
    state = PageState(dynamics_shape=shape)
    assert state.modulation(2).length == pytest.approx(2 * np.pi * end)
    state.enter("dynamics_time", str(end))
    with refused("above_limit", "dynamics_time"):
        state.enter("dynamics_time", str(end + 0.1))
    assert state.dynamics_time == end
