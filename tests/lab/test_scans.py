"""Scan files as labs save them."""

import io
import pickle

import numpy as np
import openpyxl
import pytest

from app.scans import MAX_BYTES, AmbiguousScanError, Choices, read_scan
from physics import fit
from physics.advice import RefusalError
from tests.lab.cases import SCANS

CLEAN = (SCANS / "clean.csv").read_text()
HEADER, BODY = CLEAN.split("\n", 1)
FREQUENCY, SIGNAL = np.loadtxt(SCANS / "clean.csv", delimiter=",", skiprows=1).T


def table(header, row, factor=1.0):
    """The clean scan with each row written as `row.format(f=, s=, i=)`."""
    pairs = enumerate(zip(FREQUENCY * factor, SIGNAL, strict=True))
    return "\n".join([header, *(row.format(f=f, s=s, i=i, j=i + 1) for i, (f, s) in pairs)]) + "\n"


def german(text):
    return text.translate(str.maketrans(".,", ",."))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


ROWS = [HEADER.split(","), *zip(FREQUENCY, SIGNAL, strict=True)]
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
UNITS = {
    "f (Hz)": 1e3, "Frequency [KHZ]": 1, "freq_khz": 1, "f/MHz": 1e-3, "freq {mhz}": 1e-3,
    "FreqKHz": 1, "freqHz": 1e3, "Frequency (K Hz)": 1, "freq in kilohertz": 1, "f（kHz）": 1,
}  # fmt: skip
RESAVINGS = {
    **{name: CLEAN.replace("nK", "µK").encode(name) for name in ENCODINGS},
    **{name: table(f"{name},T", "{f:.10g},{s}", factor) for name, factor in UNITS.items()},
    "cyrillic": table("Частота (kHz);Температура", "{f};{s}").encode("cp1251"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": table("mod frequency (kHz)   cloud T (nK)", "{f:12.3f}{s:15.3f}"),
    "aligned with tabs": table("f (kHz)\tT", "{f}\t\t{s}"),
    "decimal commas, semicolons": german(CLEAN.replace(",", ";")),
    "decimal commas, tabs": german(CLEAN.replace(",", "\t")),
    "decimal commas, spaces": german(CLEAN.replace(",", " ")),
    "decimal commas, quoted": table(HEADER, '"{f}","{s}"').replace(".", ","),
    "three decimal commas": german(table("f (kHz);T", "{f:.3f};{s:.3f}")),
    "thousands": table("f (Hz),T", '"{f:,.0f}",{s}', 1e3),
    "german thousands": german(table("f (Hz);T", "{f:,.0f};{s}", 1e3)),
    "spaced thousands": german(table("f (Hz);T", "{f:,.1f};{s}", 1e3)).replace(".", "\u202f"),
    "full-width digits": CLEAN.replace("27.1", "２７．１"),
    "exponents": table(HEADER, "{f:+.6E}, {s:.6e}"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "leading separator": table("," + HEADER, ",{f},{s}"),
    "blank rows": CLEAN.replace("\n", "\n,\n \n"),
    "title and settings": 'sep=,\n"Scan 7, March"\ndepth,0.02\nhold (ms),5\n\n' + CLEAN,
    "comments": f"% run 12\n# {HEADER}\n# made today, Lab\n{BODY}// done 1,2\n",
    "comments after rows": table(HEADER, "{f},{s}  # shot {i}"),
    "title with a unit": "Scan near 29000 Hz, take two\n" + CLEAN,
    "setting with a unit": "# trap: 17Hz\nunit,Hz\n" + CLEAN,
    "row of units": "Frequency,Temperature\nkHz,nK\n" + BODY,
    "header over two lines": '"frequency\n(kHz)","temperature\n(nK)"\n' + BODY,
    "swapped": table("T (nK),f (kHz)", "{s},{f}"),
    "pandas index": table("," + HEADER, "{i},{f},{s}"),
    "R row names": table('"f.kHz" "T"', '"{j}" {f} {s}'),
    "clock and remarks": table(f"time,{HEADER},note", "2024-03-01 12:{i:02}:00,{f},{s},fine"),
    "remarks at the end": table(f"{HEADER},note", "{f},{s},").replace(
        "28.0,102.82,", "28,102.82,x"
    ),
    "dozens of columns": table("cyc,trap (kHz)," * 20 + HEADER, "{i},17," * 20 + "{f},{s}"),
    "repeated columns": table(f"{HEADER},{HEADER}", "{f},{s},{f},{s}"),
    "reversed": "\n".join([HEADER, *reversed(BODY.splitlines())]),
    "workbook": workbook(Notes=[["KRb"]], Data=[["Scan 7"], [], *([None, *r] for r in ROWS)]),
    "workbook of text": workbook(Data=[[german(str(cell)) for cell in row] for row in ROWS]),
}


def read(content, **choices):
    return read_scan(content.encode() if isinstance(content, str) else content, Choices(**choices))


@pytest.mark.parametrize("path", sorted(SCANS.iterdir()), ids=lambda path: path.name)
def test_every_sample_gives_the_resonance(path):
    reading = read(path.read_bytes(), unit="kHz" if path.name == "no-header.csv" else None)
    result = fit(reading.scan)
    assert result.centre_khz == pytest.approx(29.05, abs=0.02)
    assert result.width.value == pytest.approx(0.6, abs=0.03)
    assert (result.scale.value < 0) == (path.name == "shots.dat")
    assert (reading.scan.error is not None) == (path.name == "savetxt.txt")


@pytest.mark.parametrize("name", RESAVINGS)
def test_a_resaving_gives_the_same_numbers(name):
    reading = read(RESAVINGS[name])
    assert reading.scan.frequency_khz == pytest.approx(FREQUENCY, rel=1e-12)
    assert reading.scan.signal == pytest.approx(SIGNAL, rel=1e-12)
    assert not reading.dropped


def test_names_survive_their_code_page():
    assert read((SCANS / "spreadsheet-de.csv").read_bytes()).signal == "Temperatur [µK]"
    assert read(RESAVINGS["cyrillic"]).signal == "Температура"


def test_dropped_rows_are_counted_with_their_reasons():
    failures = "27.0,\n#N/A,1\n29,NaN\n29,inf\n29,#DIV/0!\n29,0\n29,-1\n29,1,133,9\nmean,110\n29.3"
    reading = read(f"{HEADER}\n27.0,failed\n{BODY}{failures}")
    assert reading.scan.signal == pytest.approx(SIGNAL)
    assert sorted(reading.dropped.values()) == [(2, 44, 46, 47, 48, 53), (45, 52), (49, 50), (51,)]
    assert (
        "Dropped 2 rows: the frequency is missing or not a number (line 45, 52)." in reading.account
    )


def test_a_zero_that_belongs_to_the_line_is_kept():
    assert not read("f (kHz),n\n1,0\n2,1\n3,5\n4,9\n5,4\n6,2\n7,1\n").dropped


@pytest.mark.parametrize(
    ("content", "choice", "options", "answer"),
    [
        (BODY, "unit", ("Hz", "kHz", "MHz", "GHz"), "khz"),
        (table("f (10^3 Hz),T", "{f},{s}"), "unit", ("Hz", "kHz", "MHz", "GHz"), "kHz"),
        ("Scan kHz\n" + BODY, "unit", ("Hz", "kHz", "MHz", "GHz"), "kHz"),
        (table("f (THz),T", "{f},{s}"), "unit", ("Hz", "kHz", "MHz", "GHz"), "kHz"),
        (table("f (kHz),T,N", "{f},{s},{s}7"), "signal", ("T", "N"), "t"),
        (table("f (kHz),N,N", "{f},{s},{s}7"), "signal", ("column 2: N", "column 3: N"), "2"),
        (table("a (kHz),b (kHz),run", "{f},{s},{i}"), "frequency", ("a (kHz)", "b (kHz)"), "a"),
        (german(table("f (kHz)\tT", "{f:.3f}\t{s:.3f}")), "decimal", ("comma", "point"), "comma"),
        (workbook(A=ROWS[:9], B=ROWS), "sheet", ("A", "B"), "B"),
    ],
    ids=range(9),
)
def test_an_ambiguous_file_raises_a_question_that_can_be_answered(content, choice, options, answer):
    with pytest.raises(AmbiguousScanError) as raised:
        read(content)
    question = pickle.loads(pickle.dumps(raised.value))
    assert (question.choice, question.options) == (choice, options)
    scan = read(content, **{choice: answer}).scan
    assert np.array([scan.frequency_khz, scan.signal]) == pytest.approx(
        np.array([FREQUENCY, SIGNAL])
    )


@pytest.mark.parametrize(
    ("content", "choices", "named"),
    [
        (b"", {}, "empty"),
        (HEADER, {}, "no table of numbers"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", {}, "not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "old .xls"),
        (workbook(A=ROWS)[:900], {}, "not a readable .xlsx"),
        (b"1,2\n" * (MAX_BYTES // 4 + 1), {}, "larger than the limit of 10 MB"),
        (b"1,2\n" * 200_000, {}, "more than the limit of 100,000 rows"),
        (b"1," * 2000, {}, "limit of 1000 columns"),
        (CLEAN.replace(".", ","), {}, "commas may mark both decimals and columns"),
        (CLEAN, {"signal": "N"}, "no column of numbers called 'N'"),
        (CLEAN, {"signal": "1"}, "already the frequency"),
        (CLEAN, {"unit": "THz"}, "'THz' is not a unit"),
    ],
    ids=range(12),
)
def test_an_unusable_file_is_refused_with_its_cause(content, choices, named):
    with pytest.raises(RefusalError, match=named):
        read(content, **choices)
