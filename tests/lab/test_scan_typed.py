"""Tables as people type and print them."""

import numpy as np
import pytest

from app.scans import AmbiguousScanError
from tests.advice import codes, refused
from tests.lab.cases import SCANS
from tests.lab.test_scans import BODY, CLEAN, HEADER, ROWS, german, read, table, workbook
from tests.lab.test_scans import FREQUENCY as F
from tests.lab.test_scans import SIGNAL as S

COUNTS = np.round(S * 8.7)  # on either side of 1000


def rows(header, form, *columns):
    return "\n".join([header, *(form.format(*row) for row in zip(*columns, strict=True))]) + "\n"


def pasted(second_header, form, f=F, s=S, first="f (kHz),T (nK)"):
    return rows(first, "{},{}", F[:20], S[:20]) + rows(second_header, form, f[20:], s[20:])


def noted(notes, left=False):
    padded = [*notes, *[[None, None]] * (len(ROWS) - len(notes))]
    pairs = zip(ROWS, padded, strict=True)
    return [[*note, None, *row] if left else [*row, None, *note] for row, note in pairs]


SETTINGS = [["depth", 0.02], ["trap (kHz)", 20], ["hold", 5], ["by", "AB"]]
SAME_SCAN = {
    "units in cells": table("f,T", "{f}kHz,{s} nK"),
    "units, spaced": table("f T", "{f} kHz {s} nK"),
    "units, no header": table("", "{f:.0f} Hz;{s} nK", 1e3),
    "units, decimal commas": german(table("f;T", "{f} kHz;{s} nK")),
    "unit in the first cell": table("f,T", "{f},{s}").replace("27.1,", "27.1 kHz,"),
    "cells outrank the header": table(HEADER, "{f:.0f} Hz,{s}", 1e3),
    "two units in cells": pasted("", "{:.4f} MHz,{:.5f} µK", F / 1e3, S / 1e3),
    "k for thousands": table("f (Hz),T", "{f}k,{s}"),
    "k under kHz": table("f (kHz),T", "{f}k,{s}"),
    "percent, spaced": table("f(kHz) left", "{f} {s} %"),
    "powers of ten": rows(HEADER, "{},{:.4f}×10²", F, S / 100),
    "fortran": rows("f_kHz T", "{:.3f}D+01 {}", F / 10, S),
    "printed tuples": table("# f_kHz, T", "(np.float64({f}), np.float32({s}))"),
    "printed rows": table("f_kHz T", "[{f} {s}]"),
    "printed dictionary": f'{{"f_kHz": {list(F)}, "T": {list(S)}}}',
    "timestamp": table("time f_kHz T", "2030-03-04 12:{i:02}:00.5 {f} {s}"),
    "timestamp last": table("# f_kHz T when", "{f} {s} 3/4/2030 1:{i:02}:00 PM"),
    "markdown": table("| f (kHz) | T |\n|---|--:|", "| {f} | {s} |"),
    "ctime": table("time f_kHz T", "Tue Mar  4 12:{i:02}:00 2030 {f} {s}"),
    "json in a fence": f'```json\n// run 7\n{{"f_kHz": {F.tolist()}, "T": {S.tolist()}}}\n```',
    "date and time": table("date time f_kHz T", "04.03.2030 12:{i:02} {f} {s}"),
    "labelled header": table("a b\n\n# Columns: T f_kHz", "{s} {f}"),
    "remark with a unit": table("# f_kHz T\n# KRb_20Hz run3", "{f} {s}"),
    "rate beside a frequency": table("count rate (Hz),f (kHz)", "{s},{f}"),
    "name with a digit": table("x0 (kHz),y0", "{f},{s}"),
    "unnamed series": table("freq_kHz,0", "{f},{s}"),
    "header again": pasted("f (kHz),T (nK)", "{},{}"),
    "header in Hz": pasted("# f (Hz),T (nK)", "{:.0f},{}", F * 1e3),
    "header swapped": pasted("T (µK),f [MHz]", "{1:.5f},{0:.4f}", F / 1e3, S / 1e3),
    "suffixes change": pasted("f_Hz,T_nK", "{:.0f},{}", F * 1e3, first="f_kHz,T_nK"),
    "units again": pasted("Hz,nK", "{:.0f},{}", F * 1e3),
    "notes on the right": workbook(A=noted(SETTINGS * 7)),
    "notes on the left": workbook(A=noted(SETTINGS, left=True)),
    "notes as text": "\n".join(",".join(str(x or "") for x in row) for row in noted(SETTINGS)),
    "note next to a shot": CLEAN.replace("29.0,134.06", "29.0,134.06,max,3"),
    # None of these may raise a question.
    "three decimals": table("f (kHz);T", "{f:.3f};{s:.3f}"),
    "elapsed time": table("f (kHz),T,t", "{f},{s},{i}0 s"),
    "humidity": table("f (kHz),T,humidity", "{f},{s},4{i}%"),
    "flag": rows("f (kHz),T,locked", "{},{},{}", F, S, F % 0.3 > 0.1),
    "remarks on the left": table("remark,f (kHz),T", ",{f},{s}").replace(",29.0,", "max,29.0,"),
    "shots headed No": table("No,f (kHz),T", "{j},{f},{s}"),
}


@pytest.mark.parametrize("name", SAME_SCAN)
def test_a_typed_table_gives_the_same_numbers(name):
    reading = read(SAME_SCAN[name])
    assert reading.scan.frequency_khz == pytest.approx(F, rel=1e-12)
    assert reading.scan.signal == pytest.approx(S, rel=1e-12)
    assert not reading.dropped


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (table("f_kHz T", "{f} {s} +/- 0.5"), 0.5),
        (table(HEADER, "{f} ± 0.01,({s}±0.5) nK"), 0.5),
        (german(table("f (kHz);T", "{f};{s:.2f}(12)")), 0.12),
        (table(HEADER, "{f},{s}(1.5)"), 1.5),
        (rows(HEADER, "{},{:.4f}(50)e+02", F, S / 100), 0.5),
        (rows(HEADER, "{},({:.4f}+/-0.0050)e+02", F, S / 100), 0.5),
        (table(HEADER, "{f},{s} nK ± 2%"), 0.02 * S),
        (table(HEADER, "{f},{s} ± 2%"), 0.02 * S),
        (table("f (kHz),left", "{f},{s} ± 2%"), 2),
        (workbook(A=[ROWS[0], *([f, f"{s} ± 0.5"] for f, s in ROWS[1:])]), 0.5),
    ],
    ids=range(10),
)
def test_an_error_in_the_cell_is_the_error(text, error):
    scan = read(text).scan
    assert (scan.signal, scan.error) == (pytest.approx(S), pytest.approx(error))


@pytest.mark.parametrize(
    "text",
    [
        table("shot,f (kHz),T", "{j},{f},{s}") + "Std. dev.,1.2,9\nGemiddelde,29,100\n",
        table("file,f (kHz),T", "a{j}.h5,{f},{s}") + "mean,29,90\n50%,29,103\n",
        table("f (kHz),T", "{f},{s}") + f"\n29,{S.mean():.2f},mean\n1.2,{S.std():.2f},std\n",
    ],
    ids=range(3),
)
def test_a_summary_is_no_shot(text):
    reading = read(text)
    assert reading.scan.signal == pytest.approx(S)
    assert [len(lines) for lines in reading.dropped.values()] == [2]


@pytest.mark.parametrize(
    ("text", "given", "choice", "answer"),
    [
        (rows("f (Hz)\tN", "{:.3f}\t{:.0f}", F, COUNTS), {}, "decimal", "comma"),
        (rows("f;N", "{:.3f};{:.0f}", F, COUNTS), {"unit": "Hz"}, "decimal", "comma"),
        (german(rows("f (Hz);N", "{:.0f};{:,.0f}", F * 1e3, COUNTS)), {}, "decimal", "comma"),
        (rows("f (Hz);N", "{:,.0f};{:,.0f}", F * 1e3, COUNTS), {}, "decimal", "point"),
        (rows("# KRb_5_kHz run3", "{:.0f} {}", F * 1e3, COUNTS), {}, "unit", "Hz"),
        (rows("KRb5kHz run3", "{:.0f} {}", F * 1e3, COUNTS), {}, "unit", "Hz"),
        (rows("# near 29 kHz", "{:.0f} {} 1", F * 1e3, COUNTS), {}, "unit", "Hz"),
        (rows("x,shift (Hz)", "{},{}", F, COUNTS), {"unit": "kHz"}, "frequency", "x"),
    ],
    ids=range(8),
)
def test_two_readings_raise_a_question(text, given, choice, answer):
    with refused("ambiguous_scan", choice):
        read(text, **given)
    scan = read(text, **given, **{choice: answer}).scan
    assert (scan.frequency_khz, scan.signal) == (pytest.approx(F), pytest.approx(COUNTS))


def test_a_second_header_with_other_names_is_not_pooled():
    text = pasted("f (kHz),atoms", "{},{}")
    with pytest.raises(AmbiguousScanError) as raised:
        read(text)
    assert raised.value.options == ("header=first", "header=f (kHz), atoms", "all")
    assert read(text, where=raised.value.options[1]).scan.signal == pytest.approx(S[20:])


def test_a_change_of_unit_without_a_header_is_refused():
    with refused("mixed_units") as caught:
        read(pasted("# from here on in Hz", "{:.0f},{}", F * 1e3))
    assert "both 29 and 29100" in str(caught.value)


def formulas(*cells):
    header = ["shot", "f (kHz)", "T"][-len(cells) :]
    return workbook(A=[header, *([x or f for x in cells] for f in range(1, 42))])


@pytest.mark.parametrize(
    ("content", "quote"),
    [
        (table(HEADER, "{f},{s}?"), r"line 22 .*'[\d.]+\?'"),
        (table("shot,f (kHz),T", "{i},{f},~{s}"), "'~101.02'"),
        (table("f (kHz),T,N", "f={f},{s},{s}"), "'f=27.1'"),
        (formulas(None, "=A2*2"), r"'=A2\*2', a formula saved without its value"),
        (formulas(1, None, "=A2*2"), "a formula"),
        ((SCANS.parent / "stores/formulas.xlsx").read_bytes(), "a formula"),
    ],
    ids=range(6),
)
def test_a_refusal_quotes_the_cell(content, quote):
    with refused("unread_cell") as caught:
        read(content)
    caught.match(quote)


def test_a_first_shot_without_a_frequency_is_no_header():
    reading = read(table(f"{HEADER}\n#DIV/0!,99 ± 1", "{f},{s} ± 1"))
    assert list(reading.dropped.values()) == [(2,)]


def test_a_dropped_cell_is_quoted():
    (note,) = read(f"{HEADER}\n{BODY}29.0,1O3\n").notes
    assert (codes([note]), note) == (
        ["unread_cell"],
        "In 'temperature (nK)', could not read '1O3'.",
    )
