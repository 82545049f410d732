"""A scan keeps the order of its shots, and a filled-in protocol is read however it was saved."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from app.scans import Choices, read_scan
from app.scans.protocol_file import read_scans
from app.scans.taken import disagreements, taken
from physics import Pulse
from tests.advice import codes, refused
from tests.lab.cases import paper_plan, worked
from tests.lab.test_scans import workbook

RANDOM = np.random.default_rng(5)
SHOTS = np.arange(60)
FREQUENCY = RANDOM.permutation(np.tile(np.linspace(28, 30, 20), 3))
SIGNAL = RANDOM.normal(1 / (1 + 25 * (FREQUENCY - 29) ** 2), 0.05)
# The run passes midnight, from the first of February to the second.
STAMPS = pd.Timestamp("2026-02-01 23:45:10") + pd.to_timedelta(31 * SHOTS, unit="s")
RELEASED = (Path(__file__).parents[1] / "data" / "released" / "protocol.csv").read_text("utf-8")


def table(**columns):
    return pd.DataFrame({**columns, "f (kHz)": FREQUENCY, "N": SIGNAL})


def read(frame, **choices):
    return read_scan(frame.to_csv(index=False).encode(), Choices(**choices)).scan


def in_order(scan):
    return scan.signal[np.argsort(scan.time)]


@pytest.mark.parametrize(
    "columns",
    [
        *(
            {"when": STAMPS.strftime(form)}
            for form in (
                "%Y-%m-%dT%H:%M:%S.%f+01:00",
                "%d.%m.%Y %H:%M:%S",
                "%d/%m/%Y %H:%M:%S",
                "%m/%d/%Y %I:%M:%S %p",
                "%a %b %d %H:%M:%S %Y",
                "%H:%M:%S",
            )
        ),
        {"date": STAMPS.strftime("%d/%m/%y"), "time": STAMPS.strftime("%H:%M:%S")},
        {"unix_time": 1.77e9 + 31 * SHOTS},
        {"t (s)": 31.0 * SHOTS, "shot": SHOTS[::-1]},
        {"Elapsed time [s]": 31.0 * SHOTS, "hold time (ms)": 20},
    ],
)
def test_a_clock_gives_the_seconds_of_a_file_that_was_sorted(columns):
    scan = read(table(**columns).sort_values("f (kHz)"))
    assert in_order(scan) == pytest.approx(SIGNAL)
    assert np.diff(np.sort(scan.time)) == pytest.approx(31)


@pytest.mark.parametrize("name", ["shot", "Shot #", "run_id", "index", ""])
def test_a_counter_gives_the_order_of_a_file_that_was_sorted(name):
    assert in_order(read(table(**{name: SHOTS + 1}).sort_values("N"))) == pytest.approx(SIGNAL)


def test_rows_give_the_order_unless_they_were_sorted():
    assert in_order(read(table())) == pytest.approx(SIGNAL)
    assert in_order(read(table(time=STAMPS.strftime("%H:%M")))) == pytest.approx(SIGNAL)
    for name in "f (kHz)", "N":
        assert read(table().sort_values(name).assign(index=SHOTS)).time is None


@pytest.mark.parametrize("name", ["hold time (s)", "pulse_time", "time (ms)", "T", "tof", "shots"])
def test_a_duration_or_a_reading_is_no_clock(name):
    frame = table(**{name: 5 + SHOTS / 10}).sort_values("f (kHz)")
    assert read(frame, signal="N").time is None


@pytest.mark.parametrize(
    "order",
    [
        {"shot": SHOTS + 1, "time": STAMPS},
        {"shot": 700 + 2 * SHOTS},
        {"": SHOTS},
        {"shot": SHOTS, "timestamp": 1.77e9 + 30 * SHOTS**1.1},
    ],
    ids=" ".join,
)
def test_the_order_of_the_shots_is_no_stand_in_for_missing_results(order):
    listed = table(**order).sort_values("f (kHz)")
    started = listed.assign(N=listed.N.where(listed.index < 3))
    for frame in listed.drop(columns="N"), listed.assign(N=np.nan), started:
        with refused("no_results", "signal") as caught:
            read(frame)
        assert ("'N'" in str(caught.value)) == ("N" in frame)
    assert read(listed.drop(columns="N"), signal="1").signal.size == 60


def test_results_may_be_named_like_a_counter():
    atoms = (4000 * SIGNAL).round()
    scan = read(pd.DataFrame({"f (kHz)": FREQUENCY, "run": atoms}))
    assert sorted(scan.signal) == sorted(atoms)


def test_dates_in_arrays_are_kept():
    file, order = io.BytesIO(), np.argsort(FREQUENCY)
    np.savez(file, f_kHz=FREQUENCY[order], N=SIGNAL[order], at=STAMPS.to_numpy()[order])
    assert in_order(read_scan(file.getvalue()).scan) == pytest.approx(SIGNAL)


def shot_list(name="excited", done=180):
    """Three scans, of which the reference has another angle."""
    frame = pd.DataFrame(
        {
            "frequency_khz": np.repeat(FREQUENCY, 3),
            "scan": ["signal", "reference", "check"] * 60,
            "drive": "amplitude",
            "depth": [0.004, 0.005, 0.006] * 60,
            "duration_ms": 7.5,
            "density_cm2": [4e8, 4e8, 1e8] * 60,
            "tilt_deg": [0, 90, 0] * 60,
            "shot": np.arange(180),
        }
    )
    results = np.repeat(SIGNAL, 3) + [0, 1e-3, 2e-3] * 60
    frame.insert(8, name, np.where(frame.shot < done, results, np.nan), allow_duplicates=True)
    return frame


def as_csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


@pytest.mark.parametrize(
    ("content", "done"),
    [
        *((as_csv(shot_list(x)), 60) for x in ("density_cm2", "number", "run", "loss (Hz)", "err")),
        (as_csv(shot_list(), sep=";", decimal=","), 60),
        (as_csv(shot_list().sort_values(["scan", "frequency_khz"]), sep="\t"), 60),
        (shot_list(done=27).to_csv().encode(), 9),
        (as_csv(shot_list(done=60), na_rep="NaN"), 20),
        (as_csv(shot_list(done=60).iloc[:, ::-1]), 20),
        (as_csv(shot_list().assign(time=np.arange(180) * 20.5, shot=0)), 60),
    ],
    ids=range(11),
)
def test_a_filled_in_list_gives_its_scans_on_one_clock(content, done):
    files = read_scans("shots.csv", content, Choices())
    assert [each.role for each in files] == ["signal", "reference", "check"]
    for number, each in enumerate(files):
        assert in_order(each.reading.scan) == pytest.approx(SIGNAL[:done] + number * 1e-3)
        again = read_scan(content, each.choices).scan  # as the copied script reads it
        assert np.array_equal(again.time, each.reading.scan.time)
    times = np.array([np.sort(each.reading.scan.time) for each in files])
    assert np.all(np.diff(times.T.ravel()) > 0)


def test_the_columns_of_a_list_are_honoured():
    frame = shot_list()
    frame.loc[(frame.scan == "signal") & (frame.shot >= 90), "depth"] = 0.002
    plan = paper_plan(worked(), Pulse("blackman", 10))
    found = [taken(plan, each, {}) for each in read_scans("a", as_csv(frame), Choices())]
    assert found == [
        (worked(**changes), Pulse("blackman", 7.5, depth=depth))
        for changes, depth in (
            ({}, 0.002),
            ({}, 0.004),
            ({"tilt_deg": 90}, 0.005),
            ({"density_cm2": 1e8}, 0.006),
        )
    ]


def test_what_a_list_lacks_is_named():
    for frame in shot_list(done=9), shot_list().drop(columns="excited"):
        with refused("not_filled_in"):
            read_scans("a", as_csv(frame), Choices())
    frame = shot_list().assign(temperature_nk=np.linspace(90, 110, 180))
    frame.loc[frame.scan == "check", "excited"] = np.nan
    frame.loc[0, "scan"] = "Signal"
    signal, _ = read_scans("a", as_csv(frame.drop(columns="depth")), Choices(signal="excited"))
    assert {"scan_left_out", "setting_varies", "pulse_assumed"} <= set(codes(signal.reading.notes))
    assert signal.reading.scan.signal.size == 60
    assert signal.stated["temperature_nk"] == pytest.approx(100, abs=0.2)


@pytest.mark.parametrize("is_workbook", [False, True])
def test_a_released_list_names_the_experiment_that_it_was_not_made_for(is_workbook):
    rows = [line.split(",") for line in RELEASED.splitlines()]
    shots = [row for row in rows if row[0][0] != "#"]
    for row, result in zip(shots, ["N", *RANDOM.normal(size=len(shots) - 1).tolist()], strict=True):
        row.append(result)
    text = "\n".join(";".join(map(str, row)) for row in rows)
    content = workbook(shots=rows) if is_workbook else text.encode()
    signal, reference = read_scans("a", content, Choices())
    assert signal.reading.scan.time.min() < reference.reading.scan.time.min() < 3
    pulse = Pulse("blackman", 5)
    assert disagreements(signal, worked(trap_khz=17.1), pulse) == []
    other = worked(field_kv_cm=6, tilt_deg=30, density_cm2=3e8)
    clashes = disagreements(signal, other, replace(pulse, shape="square"))
    named = {name for each in clashes for name in each.settings}
    assert named == {"field_kv_cm", "tilt_deg", "density_cm2", "pulse_shape"}
