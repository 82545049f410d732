"""The address: each key on its own, and the round trip."""

from dataclasses import fields

import pytest

from app.notebook.arguments import link_query
from app.session.link import apply_link, link_values
from app.views.explore.state import PIN_FIELDS
from app.views.tabs import PageState as State
from physics import Gas
from physics.advice import RefusalError
from physics.parameters import GAS, SPECTRUM

LINK_KEYS = tuple(State.fields())
OPENING = {"r_d": "0.05", "width": "0.45", "temperature": "0.1", "eta": "0.01"}


def test_the_opening_view_has_only_the_four_sliders():
    assert link_values(State()) == OPENING


def test_the_table_and_the_pin_hold_every_field_of_a_gas():
    assert [*GAS, "tilt_deg"] == [field.name for field in fields(Gas)]
    assert set(PIN_FIELDS) == set(SPECTRUM)


def test_a_link_takes_attraction_and_tilt_and_an_older_pin_is_upright():
    state = State()
    assert not apply_link(state, {"r_d": "−0.1", "tilt_deg": "30", "pin": "0.2,0.3,4,0.02,50"})
    assert state.gas == Gas(-0.1, 0.45, 0.1, tilt_deg=30)
    assert state.pin == (Gas(0.2, 0.3, 4, 50), 0.02)
    assert link_values(state)["pin"] == "0.2,0.3,4,0.02,50"
    for tab in None, "explore", "sweep":
        assert link_query(tab, {"tilt_deg": 30})["tilt_deg"] == "30"
    for tab in "dynamics", "phases":
        with pytest.raises(RefusalError, match="tilt_deg"):
            link_query(tab, {"tilt_deg": 30})


def test_every_setting_survives_the_round_trip():
    settings = {
        "r_d": 0.1 + 0.2,
        "width": 0.0123,
        "temperature": 0.0,
        "eta": 1e-5,
        "tilt_deg": 54.7,
        "lattice_depth": 39.75,
        "tab": "sweep",
        "theme": "dark",
        "tabs": "hidden",
        "large": "sweep-b",
        "ranges": {"bands.energy": (-0.1, 1e22), "rates.log_rate": (1e-9, 0.1 + 0.2)},
        "scale": "linear",
        "zoom": (1.9891700001, 1.9891700002),
        "exciton": 2,
        "pin": (Gas(0.2, 0.3, 4, tilt_deg=25), 0.02),
        "sweep_axis": "temperature",
        "sweep_from": 3.0,
        "sweep_to": 30.0,
        "sweep_points": 7,
        "sweep_view": "waterfall",
        "sweep_also": (1.0, 2.5),
        "dynamics_omega": 1.97,
        "dynamics_depth": 0.3,
        "dynamics_periods": 12.5,
        "dynamics_shape": "ramp",
        "dynamics_ramp_periods": 2.0,
        "dynamics_drive": "position",
        "dynamics_subbands": 9,
        "dynamics_time": 0.0,
        "plan_step": "proof",
        "proof_reference": "tilted",
        "proof_tilt_deg": 60.0,
        "proof_check": True,
    }
    assert tuple(settings) == LINK_KEYS
    restored = State()
    assert apply_link(restored, link_values(State(**settings))) == []
    assert {name: getattr(restored, name) for name in settings} == settings


@pytest.mark.parametrize("name", LINK_KEYS)
@pytest.mark.parametrize("text", ["nan", "inf", "-1", "1e999", "abc", "9" * 5000, "1,2,3,4,5,6,7"])
def test_a_bad_value_is_named_and_the_others_apply(name, text):
    state = State()
    good = {"width": "0.3", "eta": "0.5"}
    (problem,) = apply_link(state, good | {name: text})
    assert problem.settings[0].startswith(name)
    assert problem.startswith(name)
    assert len(problem) < 150
    good.pop(name, None)
    assert link_values(state) == OPENING | good


def test_the_ends_of_a_sweep_take_the_limits_of_its_axis():
    state = State()
    (problem,) = apply_link(state, {"sweep_to": "15", "sweep_axis": "r_d"})
    assert (problem.code, problem) == ("above_limit", "sweep_to must be at most 2, got 15.0")
    assert (state.sweep_from, state.sweep_to) == (0, 0.2)


@pytest.mark.parametrize("text", ["a.x:2:1", "a.x:0:inf", "a.x:nan:1", "a.log_y:0:1", "a.x:0:1,"])
def test_a_range_that_no_axis_can_show_is_refused(text):
    (problem,) = apply_link(State(), {"ranges": text})
    assert (problem.code, problem.settings) == ("not_a_range", ("ranges",))
