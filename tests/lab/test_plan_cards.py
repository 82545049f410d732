"""The Plan tab keeps what it was given, and takes each scan for what it is."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import physics
from app.exports.protocol import protocol_csv
from app.scans import Choices
from app.scans.protocol_file import read_scans
from app.views.plan.entries import active
from app.views.plan.fields import ERRORS, FIELDS
from app.views.plan.markup import STALE
from physics.lab.design.survey import Outcome
from physics.lab.setup.examples import ILLUSTRATIVE, example_for
from tests.advice import codes, refused
from tests.lab.cases import paper_plan
from tests.lab.plan_tab import PlanTab, text_of

QUICK = {"correlations": "false", "linear": "true", "shot_noise": "0.01", "vertical": "true"}


@pytest.fixture
def open_tab():
    tabs = []

    def opened(**link):
        tabs.append(PlanTab(QUICK | link))
        return tabs[-1]

    yield opened
    for each in tabs:
        each.loop.close()


@pytest.fixture
def tab(open_tab):
    return open_tab()


def test_the_other_state_and_a_shielded_example_are_one_click_away(open_tab):
    tab = open_tab(field_kv_cm="12.7", density_cm2="1e8")
    tab.press(tab.line._top, r"Use \|1,0⟩")
    assert tab.plan.experiment.rotational_state == (1, 0)
    assert "other_state" not in codes(tab.plan.warnings)
    inputs, before = tab.view._inputs, tab.plan.experiment
    for _ in range(2):
        tab.press(inputs._top, "Shielded NaK")
    assert tab.plan.experiment == example_for("shielded-NaK")
    assert ILLUSTRATIVE in text_of(inputs._top)
    assert "_" not in text_of(tab.line._top) + text_of(tab.line._verdicts)
    tab.press(inputs._top, "Undo")
    assert tab.plan.experiment == before


def designed(tab, reference):
    tab.do(tab.state.enter, "proof_reference", reference)
    return tab.proof._found


def excited(experiment, pulse, frequency, noise=0.01):
    clean = paper_plan(experiment, pulse).signal(frequency).excited_fraction
    return np.random.default_rng(len(frequency)).normal(clean, noise)


def scan_csv(experiment, pulse, frequency, noise=0.01, **columns):
    table = {"frequency (kHz)": frequency, "excited": excited(experiment, pulse, frequency, noise)}
    return pd.DataFrame(table | columns).round(4).to_csv(index=False).encode()


def arm_csv(arm, offset_khz=0.0):
    return scan_csv(arm.experiment, arm.pulse, arm.frequency_khz + offset_khz, shot=arm.time)


def filled_in(protocol):
    table = pd.read_csv(io.BytesIO(protocol_csv(protocol)), comment="#")
    for role, arm in protocol.arms.items():
        table.loc[table.scan == role, "excited"] = excited(
            arm.experiment, arm.pulse, arm.frequency_khz
        )
    return table


def as_csv(table):
    return table.to_csv(index=False).encode()


def settings_of(scans):
    """To the digits that a file holds."""
    return [(x.experiment, replace(x.pulse, depth=round(x.pulse.depth, 10))) for x in scans]


def assert_proves(fit, arms):
    assert settings_of(fit.scans) == settings_of(arms)
    assert fit.separated
    assert fit.interaction.value == pytest.approx(1, abs=3 * fit.interaction.error)
    assert fit.interaction.error < 0.3


def test_a_fitted_number_scales_the_stack(open_tab):
    tab = open_tab(number="1500; 2500; 1500")
    true = replace(tab.plan.experiment, number=(1800, 3000, 1800))
    pulse = replace(tab.plan.pulse, depth=tab.plan.depth)
    tab.drop(tab.single, {"a.csv": scan_csv(true, pulse, tab.plan.scan.frequency_khz, 1e-4)})
    tab.enter(tab.single._pickers, model="density")
    assert "number in all layers" in text_of(tab.single._result)
    tab.press(tab.single._result, "Use this number")
    assert tab.plan.experiment.number == pytest.approx(true.number, rel=0.01)


def test_a_shaken_scan_is_taken_as_shaken_unless_the_visitor_says_otherwise(tab):
    pulse = replace(tab.plan.pulse, drive="position")
    true = replace(tab.plan.experiment, trap_khz=17.05)
    frequency = paper_plan(true, pulse).scan.frequency_khz
    tab.drop(tab.single, {"a.csv": scan_csv(true, pulse, frequency, 1e-3)})
    assert tab.single._fitted.fit.calibration.value.value == pytest.approx(17.05, abs=0.005)
    assert "shaken for" in text_of(tab.single._result)
    assert "drive='position'" in tab.single.script()
    tab.enter(tab.single._pickers, taken_as="amplitude")
    assert tab.single._fitted.taken[1].drive == "amplitude"


def test_the_reference_with_fewer_particles_is_known_by_its_frequencies(tab):
    protocol = designed(tab, "fewer")
    arms = protocol.reference, protocol.signal
    tab.drop(tab.joint, {"a.csv": arm_csv(arms[0]), "b.csv": arm_csv(arms[1])})
    assert_proves(tab.joint._fitted.fit, arms)
    tab.type(trap_khz=17.02)
    assert [each.experiment.density_cm2 for each in tab.joint._fitted.fit.scans] == [1e8, 4e8]


def test_a_reference_that_cannot_be_known_is_asked_for(tab):
    protocol = designed(tab, "fewer")
    arms = protocol.signal, protocol.reference
    step = np.diff(np.unique(protocol.reference.frequency_khz)).min()
    tab.drop(tab.joint, {"a.csv": arm_csv(arms[0]), "b.csv": arm_csv(arms[1], step / 2)})
    assert tab.joint._fitted is None
    assert "which scan is the reference" in text_of(tab.joint._result)
    tab.enter(tab.joint._form, **{"drive_1-0": "fewer"})
    assert_proves(tab.joint._fitted.fit, arms)


@pytest.mark.parametrize("reference", ["shaken", "fewer"])
def test_a_filled_in_protocol_is_split_and_needs_no_protocol_on_the_tab(tab, reference):
    protocol = physics.protocol(tab.plan, reference=reference, keep_drive=True)
    arms, table = (protocol.signal, protocol.reference), filled_in(protocol)
    tab.drop(tab.joint, {"shots.csv": as_csv(table)})
    assert_proves(tab.joint._fitted.fit, arms)
    assert tab.joint._fitted.fit.warnings == ()
    assert "where='scan=reference'" in tab.joint.script()
    tab.drop(tab.joint, {"shots.csv": as_csv(table[["frequency_khz", "scan", "excited"]])})
    assert_proves(tab.joint._fitted.fit, arms)
    assert "the pulse is taken from the plan" in text_of(tab.joint._result)


def test_the_copied_script_repeats_the_protocol_and_its_fit(tab, tmp_path, monkeypatch):
    shown, names = [], {}
    protocol = tab.proof._found
    (tmp_path / "shots.csv").write_bytes(data := as_csv(filled_in(protocol)))
    tab.drop(tab.joint, {"shots.csv": data})
    monkeypatch.setattr(tab.view._head, "show_code", lambda _, text: shown.append(text))
    tab.do(tab.view._act, "python")
    monkeypatch.chdir(tmp_path)
    exec(shown[0], names)
    assert names["protocol"].frequency_khz == pytest.approx(protocol.frequency_khz)
    assert names["joint"].significance == pytest.approx(tab.joint._fitted.fit.significance)


def test_three_scans_at_two_angles_with_a_chosen_drive_close_the_loop(open_tab):
    tab = open_tab(proof_reference="tilted", proof_tilt_deg="80", proof_check="true")
    protocol = tab.proof._found
    arms = [*protocol.arms.values()]
    assert [arm.experiment.tilt_deg for arm in arms] == [0, 80, 0]
    assert protocol.signal.pulse.depth != tab.plan.depth
    assert "reference_tilt_deg=80.0, check=True" in tab.proof.script()
    tab.drop(tab.joint, {"a.csv": as_csv(filled_in(protocol).sort_values("frequency_khz"))})
    fit = tab.joint._fitted.fit
    assert_proves(fit, arms)
    assert "other_settings" not in codes(fit.warnings)
    assert [sorted(x.scan.time) for x in fit.scans] == [[*arm.time] for arm in arms]


def test_each_answer_names_every_setting_that_the_form_may_hide(open_tab):
    tab = open_tab(number="900", levitation="0.5")
    hidden = {x for x in active(tab.state.plan_entries) if FIELDS[x].more or x in ERRORS}
    idle = {"wavelength_nm", "scan_points", "repeats", "shuffle"}
    idle |= {"polarisation_deg", "polarisability_ratio"}  # without a field of calibration
    linked = set(re.findall(r'"edit-(\w+)"', tab.line._verdicts.html))
    assert hidden - linked == idle | {*ERRORS}
    assert re.search("Levitation: +0.5 .*Interactions: +mean field", text_of(tab.line._verdicts))
    assert [*tab.view._steps] == ["line"]
    assert hidden - set(re.findall(r"edit-(\w+)", tab.view._inputs.footing("proof"))) == idle


def test_a_protocol_of_other_settings_or_with_no_data_is_noticed(tab):
    protocol = physics.protocol(tab.plan, reference="fewer", keep_drive=True)
    with refused("not_filled_in"):
        read_scans("shots.csv", protocol_csv(protocol), Choices())
    files = {"shots.csv": as_csv(filled_in(protocol))}
    tab.drop(tab.single, files)
    assert "Choose the rows" in text_of(tab.single._result)
    tab.enter(tab.single._pickers, where="scan=reference")
    assert tab.single._fitted.taken[0] == protocol.reference.experiment
    tab.enter(tab.single._pickers, model="density")
    assert "Use this" not in text_of(tab.single._result)
    tab.drop(tab.single, {"shots.csv": None})

    tab.type(density_cm2=3e8)
    tab.drop(tab.joint, files)
    fit = tab.joint._fitted.fit
    assert "other_settings" in codes(fit.warnings)
    assert [each.experiment.density_cm2 for each in fit.scans] == pytest.approx([4e8, 1e8])


def test_scans_given_twice_count_once_and_those_of_another_experiment_not_at_all(tab):
    protocol = physics.protocol(tab.plan, keep_drive=True)
    signal, reference = arm_csv(protocol.signal), arm_csv(protocol.reference)
    tab.drop(tab.joint, {"a.csv": signal, "b.csv": reference})
    once = tab.joint._fitted.fit
    tab.drop(tab.joint, {"c.csv": signal, "d.csv": reference})
    twice = tab.joint._fitted.fit
    assert "same_shots" in codes(twice.warnings)
    assert twice.significance == pytest.approx(once.significance, rel=1e-3)
    tab.drop(tab.joint, {"c.csv": None, "d.csv": None})
    tab.type(species="23Na40K")
    shown = tab.joint._result.html
    assert 'role="alert"' in shown
    assert not re.search("unexpectedly|times the prediction|Download report", shown)
    assert not tab.joint._plots.panel.visible


def test_the_chart_has_the_line_of_the_same_gas_with_no_dipole(tab):
    plan, chart = tab.plan, tab.view._planned.heating
    (drawn,) = (each for each in chart.series if each.label == "no dipole")
    free = paper_plan(
        replace(plan.experiment, field_kv_cm=0), replace(plan.pulse, depth=plan.depth)
    )
    assert drawn.y == pytest.approx(free.signal(drawn.x).heating_nk, abs=1e-3 * drawn.y.max())
    assert chart.x_range[0] < plan.peak_khz < free.peak_khz < chart.x_range[1]
    tab.press(tab.line._details.panel, "Why it lies there")
    assert f"no dipole  −{free.peak_khz - plan.peak_khz:.2f}" in text_of(tab.line._details.panel)


def test_every_card_says_that_the_plan_is_stale_and_recovers(tab):
    protocol = designed(tab, "shaken")
    signal = arm_csv(protocol.signal)
    tab.drop(tab.single, {"a.csv": signal})
    tab.drop(tab.joint, {"a.csv": signal, "b.csv": arm_csv(protocol.reference)})

    def cards():
        return [tab.proof._top.html, tab.single._result.html, tab.joint._result.html]

    before = cards()
    tab.type(temperature_nk="abc")
    assert "“Temperature” must be a number" in text_of(tab.view._head)
    assert all(STALE in each for each in cards())
    tab.enter(tab.single._pickers, model="density")
    assert (tab.single._fitted, tab.joint._fitted) == (None, None)
    tab.enter(tab.single._pickers, model="peak")
    assert re.search("stale.*Peak at", text_of(tab.single._result))
    tab.enter(tab.single._pickers, model="trap")
    tab.type(temperature_nk=100)
    assert cards() == before


def test_going_back_on_a_choice_takes_back_what_it_implied(tab):
    before = tab.state.plan_entries
    tab.type(drive="position")
    assert tab.plan.pulse.drive == "position"
    tab.type(drive="amplitude")
    assert tab.state.plan_entries == before
    tab.type(drive="position", pulse="square")
    tab.type(drive="amplitude")
    assert tab.plan.pulse.shape == "square"


def test_a_map_is_kept_through_other_references_inputs_and_partial_maps(tab, monkeypatch):
    solved = []

    def outcome_at(case, settings):
        solved.append(settings)
        if len(solved) == 6:
            search._batch._act("cancel")
        return Outcome(1000 / dict(settings)["field_kv_cm"], 5.0, 10.0)

    monkeypatch.setattr("app.views.plan.best_map.outcome_at", outcome_at)
    designed(tab, "shaken")
    search, saved = tab.proof._map, {}
    monkeypatch.setattr(search._table, "download", saved.__setitem__)
    tab.enter(search._form, steps=2)
    tab.do(search._act, "find")
    whole = search._table.html
    assert ("<table" in whole, "Partial" in whole, len(solved)) == (True, False, 4)
    for form, name, other, own in (
        (tab.proof._choices, "proof_reference", "fewer", "shaken"),
        (tab.view._inputs._forms[0], "temperature_nk", "abc", "100"),
    ):
        tab.enter(form, **{name: other})
        assert "<table" not in search._table.html
        tab.enter(form, **{name: own})
        assert search._table.html == whole
    tab.enter(search._form, steps=99)
    tab.do(search._act, "find")
    assert "Steps" in text_of(search._refusal)
    assert search._table.html == whole

    tab.enter(search._form, steps=4)
    tab.do(search._act, "find")
    assert re.search("Partial.*Use the best so far", text_of(search._table))
    tab.press(search._table, "CSV")
    assert b"# partial:" in saved["shots_partial.csv"]
    tab.press(search._table, "Show the last whole map")
    assert search._table.html == whole
    tab.type(temperature_nk="1e2")
    before = tab.state.plan_entries
    tab.press(search._table, "Use the best")
    assert tab.state.plan_entries == before | {"field_kv_cm": "7"}
