"""`polar-excitons fit`: the lines of a measured scan, and the calibration that they give."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TypeVar

from app.charts.measured import fit_with_charts
from app.charts.plan import inputs_metadata
from app.commands.fit_outputs import add_output_flags, save_outputs
from app.commands.outputs import check_outputs
from app.commands.records import estimate_numbers
from app.exports.records import Record, record_json
from app.files.experiment import load_setup
from app.files.text import read_limited
from app.scans import FORMATS, MAX_BYTES, AmbiguousScanError, Choices, Reading, read_scan
from app.scans.choices import DECIMAL_MARKS, UNITS_KHZ
from app.scans.protocol_file import ScanFile
from physics.advice import RefusalError
from physics.lab import Fit, fit
from physics.lab.fitting.fit import AUTO, VARIABLES
from physics.lab.fitting.result import FittedLine
from physics.lab.fitting.shapes import BASELINES, SHAPES
from physics.lab.planning.plan import Setup

T = TypeVar("T")

_LISTED_OPTIONS = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scan", type=Path, help=f"The measured scan, as {FORMATS}.")
    parser.add_argument(
        "--range",
        type=_range,
        metavar="LOW:HIGH",
        help="Fit only the frequencies between these, in kHz. You may leave out either end.",
    )
    for name, options, what in (
        ("shape", SHAPES, "The shape of every line. By default the data choose, line by line."),
        ("baseline", BASELINES, "A curved baseline is a parabola. By default the data choose."),
    ):
        parser.add_argument(
            f"--{name}", type=str.lower, choices=(AUTO, *options), default=AUTO, help=what
        )
    parser.add_argument(
        "--experiment",
        type=Path,
        metavar="FILE",
        help="Fit the signal that this experiment file predicts for its [pulse], and so calibrate "
        "one of its settings.",
    )
    parser.add_argument(
        "--vary",
        choices=VARIABLES,
        help="The setting that --experiment calibrates. The default, trap, fits trap_khz or "
        "lattice_depth. Density fits density_cm2 or number.",
    )
    parser.add_argument(
        "--json",
        action="store_true",
        help="Print the fit as JSON. Each of its lines has centre_khz, width_khz, height and "
        "shape. The top level repeats the first line, with its height as scale and the baseline "
        "under it as offset, and has the fitted setting. Each number has a standard error, such as "
        "centre_khz_error. The other keys say how the file was read and how well the model fits.",
    )
    add_output_flags(parser, "The charts are measured and residuals.")
    add_reading_flags(parser)
    parser.epilog = "The exit status is 1 if there is no resonance, or no calibration where asked."


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading a scan", "These are needed only if the file can be read in several ways."
    )
    for name in "frequency", "signal":
        text = f"The column that holds the {name}, by its name or by its number from 1."
        group.add_argument(f"--{name}", metavar="COLUMN", help=text)
    units = f"{{{','.join(UNITS_KHZ)}}}"
    group.add_argument("--unit", metavar=units, help="The unit of the frequencies.")
    group.add_argument(
        "--sheet", metavar="NAME", help="The sheet or table to read, in a file that has several."
    )
    group.add_argument("--decimal", choices=DECIMAL_MARKS, help="The decimal mark of the numbers.")
    group.add_argument(
        "--where",
        metavar="COLUMN=VALUE",
        help="Read only these rows, such as field=4 or 'field=4 & hold=10'. The word all pools the "
        "rows of every setting.",
    )


def run(args: argparse.Namespace) -> int:
    if args.vary is not None and args.experiment is None:
        raise RefusalError("needs_experiment", ["vary"], "--vary needs --experiment")
    check_outputs(args, args.scan, args.experiment)
    setup = None if args.experiment is None else load_setup(args.experiment)
    reading = read_file(args.scan, args, read_scan)
    result = fit(
        reading.scan,
        *(() if setup is None else (setup.experiment, setup.pulse)),
        vary=args.vary or "trap",
        range_khz=args.range,
        shape=args.shape,
        baseline=args.baseline,
        correlations=setup is None or setup.correlations,
        linear=setup is not None and setup.linear,
    )
    file = ScanFile(args.scan.name, reading)
    save_outputs(args, fit_with_charts(result, file, _stated(args, setup)))
    if args.json:
        print(record_json(_record(reading, result)))
    else:
        print(*reading.account, "", result, sep="\n")
    failed = result.centre is None or (setup is not None and result.calibration is None)
    if failed and args.json:
        print(*result.warnings, sep="\n", file=sys.stderr)
    return int(failed)


def _stated(args: argparse.Namespace, setup: Setup | None) -> dict[str, object]:
    """What the user has told the fit."""
    low, high = args.range or (None, None)
    stated = {"range_low_khz": low, "range_high_khz": high, "vary": args.vary}
    stated |= {name: x for name in ("shape", "baseline") if (x := getattr(args, name)) != AUTO}
    if setup is not None:
        experiment, pulse = setup.experiment, setup.pulse
        stated |= experiment.inputs if pulse is None else inputs_metadata(experiment, pulse)
        stated |= {"correlations": setup.correlations, "linear": setup.linear}
    return {name: value for name, value in stated.items() if value is not None}


def _range(text: str) -> tuple[float | None, float | None]:
    try:
        low, high = (float(end) if end.strip() else None for end in text.split(":"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"must be LOW:HIGH in kHz, such as 28.5:30 or 28.5:, got {text!r:.60}"
        ) from None
    return low, high


def read_file(path: Path, args: argparse.Namespace, reader: Callable[[bytes, Choices], T]) -> T:
    choices = Choices(**{each.name: getattr(args, each.name) for each in fields(Choices)})
    try:
        return reader(read_limited(path, MAX_BYTES), choices)
    except AmbiguousScanError as error:
        options = ", ".join(map(repr, error.options[:_LISTED_OPTIONS]))
        more = ", …" * (len(error.options) > _LISTED_OPTIONS)
        flag = f"; give --{error.choice} with one of {options}{more}"
        raise error.within(f"{path}: ", flag) from None
    except RefusalError as error:
        raise error.within(f"{path}: ") from None


def _line(line: FittedLine) -> Record:
    numbers = estimate_numbers(centre_khz=line.centre, width_khz=line.width, height=line.height)
    return {**numbers, "shape": line.shape}


def _record(reading: Reading, result: Fit) -> Record:
    return {
        "model": result.model,
        **estimate_numbers(**{"centre_khz": None, "width_khz": None, **result.estimates}),
        "baseline": result.baseline,
        "lines": [_line(each) for each in result.lines],
        "reduced_chi_square": result.reduced_chi_square,
        "frequency_column": reading.frequency,
        "signal_column": reading.signal,
        "unit": reading.unit,
        "rows_read": reading.scan.signal.size,
        "rows_dropped": sum(map(len, reading.dropped.values())),
        "dropped_lines": reading.dropped,
        "notes": reading.notes,
        "warnings": result.warnings,
    }
