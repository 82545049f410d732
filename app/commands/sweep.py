"""`polar-excitons sweep`: a grid of gases, written as NetCDF or CSV."""

import argparse
import contextlib
import math
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from tqdm import tqdm

from app.cli import EXIT_FAILURE, EXIT_INTERRUPTED
from app.commands.gas_flags import add_gas_flags
from app.files.output import check_writable, write_atomically
from physics import Gas
from physics.parameters import GAS
from physics.sweeps import Grid, Point, assemble, solve_points
from physics.sweeps.grid import MAX_POINTS

SUFFIXES = (".nc", ".nc4", ".netcdf", ".csv")
MAX_REASONS_SHOWN = 5
SYNTAX = "a number, a list such as 0.1,0.2,0.5, or START:STOP:COUNT such as 0.1:0.6:51"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_gas_flags(parser, _values)
    parser.add_argument("--out", metavar="FILE", required=True, help="a .nc or a .csv file")
    parser.epilog = f"Each field of the gas is {SYNTAX}. Ctrl-C keeps the finished points."


def run(args: argparse.Namespace) -> int:
    grid = _grid(args)
    out = Path(args.out)
    check_writable(out)
    if out.suffix.lower() not in SUFFIXES:
        raise ValueError(f"--out must end in .nc for NetCDF or .csv for CSV, got {args.out}")

    points = _solve(grid)
    solved = sum(not point.failure for point in points.values())
    interrupted = len(points) < len(grid.gases)
    _report_failures(points)
    if not solved:
        print(f"No point was solved, so {out} was not written.", file=sys.stderr)
        return EXIT_INTERRUPTED if interrupted else EXIT_FAILURE
    with _on_stop_signals(signal.SIG_IGN):  # a second Ctrl-C must not cost the finished points
        _write(out, grid, points)
    print(f"{'Interrupted. ' * interrupted}Wrote {solved} of {len(grid.gases)} points to {out}")
    return EXIT_INTERRUPTED if interrupted else 0


def _values(text: str) -> float | list[float]:
    """A list stands for an axis, and a number for a fixed field."""
    try:
        if ":" not in text:
            return [float(word) for word in text.split(",")] if "," in text else float(text)
        first, last, number = text.split(":")
        start, stop, count = float(first), float(last), int(number)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be {SYNTAX}, got {text!r:.80}") from None
    if not 1 <= count <= MAX_POINTS:
        raise argparse.ArgumentTypeError(f"COUNT must be from 1 to {MAX_POINTS:,}, got {count:,}")
    if not math.isfinite(stop - start):
        raise argparse.ArgumentTypeError(f"START and STOP must be finite, got {text!r:.80}")
    # Rounding makes 0.3 come out as 0.3, so that the point can be selected by its value.
    return [float(f"{value:.14g}") for value in np.linspace(start, stop, count)]


def _grid(args: argparse.Namespace) -> Grid:
    given = {name: getattr(args, name) for name in GAS}
    axes = {name: values for name, values in given.items() if isinstance(values, list)}
    if not axes:
        raise ValueError("nothing to sweep: give a range, such as --width 0.1:0.6:51")
    gas = Gas(**given | {name: values[0] for name, values in axes.items()})
    return Grid(gas, eta=args.eta, axes=axes, samples=args.samples)


def _solve(grid: Grid) -> dict[int, Point]:
    """The points that finish before Ctrl-C, or before a batch system's SIGTERM."""
    points: dict[int, Point] = {}
    with (
        contextlib.suppress(KeyboardInterrupt),
        _on_stop_signals(signal.default_int_handler),
        tqdm(total=len(grid.gases), unit="point") as progress,
        contextlib.closing(solve_points(grid)) as finished,
    ):
        for index, point in finished:
            points[index] = point
            progress.update()
    return points


@contextlib.contextmanager
def _on_stop_signals(handler: "signal._HANDLER") -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def _report_failures(points: dict[int, Point]) -> None:
    reasons = Counter(point.failure for point in points.values() if point.failure)
    if reasons:
        print(f"warning: {reasons.total()} of the points failed:", file=sys.stderr)
    for reason, count in reasons.most_common(MAX_REASONS_SHOWN):
        print(f"  {count} × {reason}", file=sys.stderr)


def _write(out: Path, grid: Grid, points: dict[int, Point]) -> None:
    from app.files.sweep import csv_text, netcdf_bytes  # xarray would delay the refusals

    dataset = assemble(grid, points)
    write_atomically(
        out, csv_text(dataset) if out.suffix.lower() == ".csv" else netcdf_bytes(dataset)
    )
