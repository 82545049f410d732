"""Repeats, second settings, stopped runs, and what files of arrays say about their numbers."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
import xarray
from scipy.io import savemat

from app.scans import AmbiguousScanError
from tests.advice import codes, refused
from tests.lab.cases import SCANS
from tests.lab.test_scan_formats import hdf5, igor, saved
from tests.lab.test_scans import FREQUENCY as F
from tests.lab.test_scans import SIGNAL as S
from tests.lab.test_scans import read, workbook

# Written by pandas with PyTables, by netCDF4 and by XlsxWriter, from the numbers of clean.csv.
STORES = SCANS.parent / "stores"
PANDAS = gzip.decompress((STORES / "pandas.h5.gz").read_bytes())
NOISE = np.random.default_rng(7).normal(size=(41, 60))
REPEATS = S[:, None] + NOISE
SHIFTED = np.roll(S, 3) + NOISE[:, 9]


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def side_by_side(names, values=REPEATS):
    return pd.DataFrame(values[:, : len(names)], pd.Index(F, name="f_kHz"), names).to_csv()


def netcdf(variables, **coordinates):
    return bytes(xarray.Dataset(variables, coordinates).to_netcdf(engine="h5netcdf"))


def described(datasets, **attributes):
    """The attributes go to the first dataset."""

    def fill(file):
        file.update(datasets)
        file[next(iter(datasets))].attrs.update(attributes)

    return hdf5(fill)


def artiq(values, **attributes):
    return described({"datasets/f": values, "datasets/N": S, "artiq_version": "8"}, **attributes)


def ndscan(axes, **points):
    schema = [{"param": {"description": name, "spec": spec}} for name, spec in axes.items()]
    named = {f"datasets/ndscan.rid_7.points.{name}": values for name, values in points.items()}
    return hdf5(named | {"datasets/ndscan.rid_7.axes": json.dumps(schema)})


KHZ = {"unit": "kHz", "scale": 1e3}
SAME_SCAN = {
    "artiq": artiq(F * 1e3, unit="MHz", precision=3),
    "artiq with a scale": artiq(F * 1e3, **KHZ),
    "artiq with a scale of one": artiq(F, unit="kHz", scale=1),
    "ndscan": ndscan({"Drive": KHZ}, axis_0=F * 1e3, channel_N=S),
    "ndscan stopped": ndscan({"Drive": KHZ}, axis_0=F * 1e3, channel_N=[*S, 7]),
    "long name": described({"a": F, "b": S}, long_name="Frequency", Units="kHz"),
    "named matrix": described({"d": np.c_[S, F]}, columns=["N", "f"], units=["", "kHz"]),
    "missing value": described({"N": [*S, 9999], "f_kHz": [*F, 32]}, missing_value=9999),
    "unsigned": described(
        {"f_kHz": np.round(F * 2000).astype("u2").view("i2"), "N": S},
        _Unsigned="true",
        scale_factor=5e-4,
    ),
    "netcdf4 stopped": (STORES / "stopped.nc").read_bytes(),
    "unit beside its array": saved(np.savez, f=F, f_unit="kHz", N=S),
    "unit in a struct": saved(savemat, {"scan": {"freq": F, "unit": "kHz", "N": S}}),
    "units in json": json.dumps({"x": list(F), "N": list(S), "units": {"x": "kHz", "N": "1"}}),
    "xarray's dictionary": json.dumps(
        xarray.Dataset({"N": ("f", S)}, {"f": ("f", F, {"units": "kHz"})}).to_dict()
    ),
    "complex matrix": saved(np.savez, f_kHz=F + 0j, z=S * np.exp(1j * F)),
    "complex hdf5": hdf5({"f_kHz": F, "z": S * np.exp(1j * F)}),
    "complex matlab": saved(savemat, {"f_kHz": F, "z": S * np.exp(1j * F)}),
    "complex text": csv(f_kHz=F, z=S * np.exp(1j * F)),
    "complex igor": igor("/C z", np.c_[0.6 * S, 0.8 * S], 'X SetScale/P x 27.1,0.1,"kHz", z'),
    "igorwriter": igor(" /N=(41) 'N'", S[:, None], "X SetScale /P x,27.1,0.1,\"kHz\",'N'"),
    "igor labels": igor(
        "/N=(41,2) d", np.c_[S, F], "X SetDimLabel 1,0,N,d\rX SetDimLabel 1,1,'f kHz',d"
    ),
    "stopped short": json.dumps({"f_kHz": [*F, 32, 33, 34], "N": list(S), "shot": [*range(44)]}),
    "stopped at zeros": csv(f_kHz=[*F, *F[:30] + 0.05], N=[*S, *[0] * 30]),
    "stopped at -1": csv(f_kHz=[*F, *range(32, 60)], N=[*S, *[-1] * 28]),
    "cut within a number": csv(f_kHz=F, N=S) + "31.2,10",
    "stopped, then sorted": pd.DataFrame({"f_kHz": [*F, *F[::2]], "N": [*S, *[0] * 21]})
    .sort_values("f_kHz")
    .to_csv(index=False),
    "ndscan with one channel": ndscan({"Drive": KHZ}, axis_0=F * 1e3, channel_N=[*S, 7, 8, 9]),
    "both at zero": hdf5({"f_kHz": [*F, 0, 0, 0], "N": [*S, 0, 0, 0]}),
    "another list beside": hdf5({"f_kHz": F, "N": S, "dark": S[:9], "edges": np.arange(42)}),
    "a flag beside": saved(np.savez, f_kHz=F, N=S, ok=NOISE[:, 0] > 0),
}


@pytest.mark.parametrize("name", SAME_SCAN)
def test_a_file_is_read_as_it_describes_itself(name):
    scan = read(SAME_SCAN[name]).scan
    assert (scan.frequency_khz, scan.signal) == (pytest.approx(F), pytest.approx(S))


@pytest.mark.parametrize(
    ("sheet", "choices", "names"),
    [
        ("series", {}, ("freq_khz", "N")),
        ("bare_series", {"unit": "kHz"}, ("index", "values")),
        ("lyse", {}, ("mod_freq_kHz", "atoms/N")),
        ("table", {}, ("freq_khz", "N")),
        ("series_table", {}, ("freq_khz", "N")),
        ("levels_table", {}, ("mod_freq_kHz", "atoms/N")),
        ("pivot", {"signal": "field=4"}, ("freq_khz", "field=4")),
        ("stacked", {"where": "field=4"}, ("freq_khz", "N")),
    ],
)
def test_pandas_keeps_its_names_in_hdf5(sheet, choices, names):
    reading = read(PANDAS, sheet=sheet, **choices)
    assert (reading.frequency, reading.signal) == names
    assert (reading.scan.frequency_khz, reading.scan.signal) == (pytest.approx(F), pytest.approx(S))
    assert (reading.scan.error is not None) == ("/" in reading.signal)


def test_zeros_after_a_peak_on_nothing_are_not_measured():
    assert read(csv(f_kHz=F, N=[*(REPEATS[:30, 0] - 102), *[0] * 11])).scan.signal.size == 30


def test_a_channel_that_stopped_early_is_offered():
    with pytest.raises(AmbiguousScanError) as raised:
        read(hdf5({"f_kHz": F, "N": S[:30], "T": SHIFTED}))
    assert raised.value.options == ("N", "T")


def test_a_unit_that_may_be_for_display_is_asked():
    unmarked = described({"datasets/f": F * 1e3, "datasets/N": S}, unit="kHz")
    for content in (
        unmarked,
        described({"datasets/f_kHz": F, "datasets/N": S, "rid": 1, "expid": ""}, unit="kHz"),
    ):
        with refused("ambiguous_scan", "unit"):
            read(content)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ((STORES / "blosc.h5").read_bytes(), "compressed with blosc.*zlib"),
        (hdf5({"f_kHz": F, "N": REPEATS[:30, :9]}), "f_kHz has 41 entries|N has 30 × 9"),
        (hdf5({"x": F, "y": S[:30]}), "x has 41 entries; y has 30"),
    ],
    ids=range(3),
)
def test_arrays_that_make_no_table_are_named(content, named):
    with refused("no_table") as caught:
        read(content)
    caught.match(named)


@pytest.mark.parametrize(
    "signal",
    [
        [0, 0, 0, 1, 0, 3, 40, 90, 35, 4, 1, 0, 0, 0],
        [900, 880, 910, 870, 700, 400, 150, 40, 6, 0, 0, 0],
        [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0],
        [101, 99, 100, 102, 0, 0, 98, 0, 0, 0, 100, 97, 103, 99],
        [0, 0, 0.02, 0.3, 0.9, 0.4, 0.04, 0, 0],
    ],
)
def test_zeros_that_were_measured_are_kept(signal):
    assert read(csv(f_kHz=F[: len(signal)], N=signal)).scan.signal.tolist() == signal


@pytest.mark.parametrize(
    "content",
    [
        csv(f_kHz=F, survived=S > 105).upper(),
        csv(f_kHz=F, survived=np.where(S > 105, "yes", "no")),
        json.dumps({"f_kHz": list(F), "survived": (S > 105).tolist()}),
        hdf5({"f_kHz": F, "survived": S > 105}),
        workbook(A=[["f_kHz", "survived"], *zip(F, (S > 105).tolist(), strict=True)]),
    ],
    ids=range(5),
)
def test_true_is_one(content):
    assert read(content).scan.signal.tolist() == (S > 105).tolist()


POOLED = {
    "runs": (side_by_side(["run 1 (nK)", "run 2 (nK)", "run 3 (nK)"]), 3),
    "renamed by pandas": (side_by_side(["N", "N.1", "N.2"]), 3),
    "one name": (side_by_side(["N"] * 3), 3),
    "numbers": (side_by_side(range(4)), 4),
    "two": (side_by_side(["N_1", "N_2"]), 2),
    "with their mean": (
        side_by_side(["N1", "N2", "mean"], np.c_[REPEATS[:, :2], REPEATS[:, :2].mean(axis=1)]),
        2,
    ),
    "more repeats than frequencies": (saved(np.savez, f_kHz=F, N=REPEATS, rep=range(60)), 60),
    "square": (saved(np.savez, f_kHz=F, N=REPEATS[:, :41].T), 41),
    "lists": (
        json.dumps([{"f_kHz": f, "N": list(N[:5])} for f, N in zip(F, REPEATS, strict=True)]),
        5,
    ),
    "dimension": (netcdf({"N": (("k", "f_kHz"), REPEATS[:, :7].T)}, f_kHz=F, k=range(7)), 7),
}


@pytest.mark.parametrize("name", POOLED)
def test_repeats_side_by_side_are_pooled(name):
    content, count = POOLED[name]
    reading = read(content)
    assert reading.scan.signal == pytest.approx(REPEATS[:, :count].ravel())
    assert codes(reading.notes) == ["repeats_pooled"]
    assert reading.signal in reading.columns
    assert read(content, signal=reading.signal).scan.signal.size == 41 * count


def test_every_column_of_true_and_false_counts():
    survived = NOISE[:, :12] < 1.5
    assert read(hdf5({"f_kHz": F, "survived": survived})).scan.signal.sum() == survived.sum()


def test_repeats_can_be_named():
    content = hdf5({"f_kHz": F, "N": REPEATS[:, :4], "dark": NOISE[:, :4]})
    assert read(content, signal="N").scan.signal.size == 4 * 41
    assert read(side_by_side(["Mon", "Tue", "T"]), signal="Mon, Tue").scan.signal.size == 2 * 41


def test_a_repeat_that_stopped_counts_as_far_as_it_went():
    values = REPEATS[:, :4].copy()
    values[15:, 2] = values[:, 3] = 0
    assert read(side_by_side(["N1", "N2", "N3", "N4"], values)).scan.signal.size == 2 * 41 + 15


@pytest.mark.parametrize("second", [SHIFTED, 1.01 * REPEATS[:, 0], 5 * REPEATS[:, 1]], ids=range(3))
def test_another_line_or_a_copy_is_no_repeat(second):
    content = csv(f_kHz=F, N1=REPEATS[:, 0], N2=second)
    with refused("ambiguous_scan", "signal"):
        read(content)
    assert codes(read(content, signal="N1 to N2").notes) == ["repeats_differ"]


BOTH, TWICE = np.r_[S, SHIFTED], np.r_[F, F]
SHUFFLED = np.random.default_rng(1).permutation(82)


def two_scans(name, values, frequency=TWICE):
    return pd.DataFrame({"f_kHz": frequency, name: np.repeat(values, 41), "N": BOTH})


@pytest.mark.parametrize(
    ("content", "choice", "answer"),
    [
        (two_scans("B", [1, 2]).iloc[SHUFFLED].to_csv(), "where", "B=1"),
        (two_scans("x", [0.1, 0.25], np.r_[F, F + 0.33]).to_csv(), "where", "x=0.1"),
        (two_scans("trap_kHz", [20, 21]).to_csv(), "where", "trap_kHz=20"),
        (two_scans("x", [4, 6], np.r_[F, F**2 / 29]).to_csv(), "where", "x=4"),
        (two_scans("time (ms)", [10, 11]).iloc[:60].to_csv(), "where", "time (ms)=10"),
        (two_scans("shaken", ["on", "off"]).to_json(orient="records"), "where", "shaken=on"),
        (two_scans("scan", ["a", "b"], np.r_[F, F / 2]).to_csv(), "where", "scan=a"),
        (
            hdf5({"f_kHz": TWICE, "N": BOTH, "state": ["up"] * 41 + ["down"] * 41}),
            "where",
            "state=up",
        ),
        (
            f"# field 4\n{csv(f_kHz=F, N=S)}# field 6\n{csv(f_kHz=F, N=SHIFTED)}",
            "where",
            "block=1",
        ),
        (
            ndscan(
                {"Hold": {"unit": "ms"}, "Drive": KHZ},
                axis_0=np.repeat([0.01, 0.02], 41),
                axis_1=TWICE * 1e3,
                channel_N=BOTH,
            ),
            "where",
            "ndscan.rid_7.points.axis_0=0.01",
        ),
        (saved(np.savez, f_kHz=F, field=[4, 5], N=[S, S + NOISE[:, 0]]), "signal", "N/field=4"),
        (
            igor(
                "/N=(41,2) N",
                np.c_[S, SHIFTED],
                'X SetScale/P x 27.1,0.1,"kHz", N; SetScale/P y 4,2,"G", N',
            ),
            "signal",
            "N/y of N (G)=4",
        ),
        (netcdf({"N": (("x", "f_kHz"), [S, SHIFTED])}, f_kHz=F, x=[4, 6]), "signal", "N/x=4"),
        (
            netcdf({"N": (("k", "x", "f_kHz"), [[S, SHIFTED]] * 2)}, f_kHz=F, x=[4, 6]),
            "sheet",
            "N/x=4",
        ),
    ],
    ids=range(14),
)
def test_a_second_setting_raises_a_question(content, choice, answer):
    with pytest.raises(AmbiguousScanError) as raised:
        read(content)
    assert (raised.value.choice, answer in raised.value.options) == (choice, True)
    assert read(content, **{choice: answer}).scan.signal == pytest.approx(S)


def test_a_reading_that_flickers_between_two_values_is_no_setting():
    room = np.where(np.isin(np.arange(41), [*range(12), *range(22, 30)]), 21.0, 21.1)
    assert read(csv(f_kHz=F, N=S, lab_T=room), signal="N").scan.signal.size == 41


def test_settings_are_asked_one_after_the_other():
    frame = two_scans("field", [4, 6])
    content = pd.concat([frame.assign(hold=5), frame.assign(hold=9)]).to_csv(index=False)
    with pytest.raises(AmbiguousScanError) as raised:
        read(content, where="field=4.0")
    assert raised.value.options == tuple(f"field=4.0 & {x}" for x in ("hold=5", "hold=9", "all"))
    assert read(content, where=raised.value.options[0]).scan.signal == pytest.approx(S)
    assert codes(read(content, where=raised.value.options[2]).notes) == ["settings_pooled"]
    for where in "field=5", "colour=red", "field":
        with refused("ambiguous_scan", "where"):
            read(content, where=where)


@pytest.mark.parametrize(
    ("name", "values", "notes"),
    [
        ("run", np.repeat([1041, 1047], 41), []),
        ("k", np.repeat([1, 2], 41), ["settings_pooled"]),
        ("who", np.repeat(["A", "B"], 41), ["settings_pooled"]),
        ("power (mW)", np.round(10 + NOISE[:, :2].ravel() / 2), ["settings_pooled"]),
        ("room (K)", np.round(np.linspace(294, 294.3, 82), 1), ["settings_pooled"]),
        ("field (G)", 4 + NOISE[:, :2].ravel() / 100, []),
    ],
    ids=range(6),
)
def test_passes_and_measured_values_raise_no_question(name, values, notes):
    reading = read(csv(f_kHz=TWICE, N=BOTH, **{name: values}), signal="N")
    assert (reading.scan.signal.size, codes(reading.notes)) == (82, notes)
