"""`polar-excitons fit`: the resonance in a measured scan, and the calibration that it gives."""

import argparse
import json
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

from app import __version__
from app.files.experiment import load_setup
from app.files.text import read_limited
from app.scans import MAX_BYTES, AmbiguousScanError, Choices, Reading, read_scan
from app.scans.choices import DECIMAL_MARKS
from physics.lab import Fit, fit
from physics.lab.fitting.fit import VARIABLES

FORMAT_VERSION = 1
_LISTED_OPTIONS = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scan", type=Path, help="delimited text or .xlsx, one row for each shot")
    for name in "frequency", "signal":
        parser.add_argument(f"--{name}", metavar="COLUMN", help="by name, or by number from 1")
    parser.add_argument("--unit", metavar="{Hz,kHz,MHz}", help="the unit of the frequencies")
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    parser.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")
    parser.add_argument(
        "--experiment", type=Path, metavar="FILE", help="fit the line that this experiment predicts"
    )
    parser.add_argument(
        "--vary", choices=VARIABLES, help="the setting that --experiment calibrates (default trap)"
    )
    parser.add_argument("--json", action="store_true", help="print the fit as JSON")
    parser.epilog = "The exit status is 1 if there is no resonance, or no calibration where asked."


def run(args: argparse.Namespace) -> int:
    if args.vary is not None and args.experiment is None:
        raise ValueError("--vary needs --experiment")
    setup = None if args.experiment is None else load_setup(args.experiment)
    reading = _read(args)
    if setup is None:
        result = fit(reading.scan)
    else:
        result = fit(reading.scan, setup.experiment, setup.pulse, vary=args.vary or "trap")
    if args.json:
        print(json.dumps(_record(reading, result), indent=2, allow_nan=False))
    else:
        print(*reading.account, "", result, sep="\n")
    failed = result.centre is None or (setup is not None and result.calibration is None)
    if failed and args.json:
        print(*result.warnings, sep="\n", file=sys.stderr)
    return int(failed)


def _read(args: argparse.Namespace) -> Reading:
    choices = Choices(**{each.name: getattr(args, each.name) for each in fields(Choices)})
    try:
        return read_scan(read_limited(args.scan, MAX_BYTES), choices)
    except AmbiguousScanError as error:
        options = ", ".join(map(repr, error.options[:_LISTED_OPTIONS]))
        more = ", …" * (len(error.options) > _LISTED_OPTIONS)
        raise ValueError(
            f"{args.scan}: {error}; give --{error.choice} with one of {options}{more}"
        ) from None
    except ValueError as error:
        raise ValueError(f"{args.scan}: {error}") from None


def _record(reading: Reading, result: Fit) -> dict[str, Any]:
    numbers: dict[str, float | None] = dict.fromkeys(
        ("centre_khz", "centre_khz_error", "width_khz", "width_khz_error")
    )
    for name, estimate in result.estimates.items():
        numbers |= {name: estimate.value, f"{name}_error": estimate.error}
    return {
        "program": f"polar-excitons {__version__}",
        "format_version": FORMAT_VERSION,
        "model": result.model,
        **numbers,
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
