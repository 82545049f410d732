"""`polar-excitons sweep`: a grid of gases, written as NetCDF or CSV."""

import argparse
import contextlib
import math
import secrets
import signal
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from tqdm import tqdm

from app.commands import EXIT_FAILURE, EXIT_INTERRUPTED
from app.commands.gas_flags import add_gas_flags
from app.exports.points import write_points
from app.files.output import check_writable, replacing
from physics import Gas
from physics.advice import RefusalError
from physics.parameters import GAS
from physics.sweeps import Grid, assemble, solve_points
from physics.sweeps.grid import MAX_POINTS
from physics.sweeps.store import PointStore

SUFFIXES = (".nc", ".nc4", ".netcdf", ".csv")
MAX_REASONS_SHOWN = 5
SYNTAX = "a number, a list such as 0.1,0.2,0.5, or START:STOP:COUNT such as 0.1:0.6:51"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_gas_flags(parser, read_values)
    parser.add_argument("--out", metavar="FILE", required=True, help="a .nc or a .csv file")
    parser.epilog = f"Each field of the gas is {SYNTAX}. Ctrl-C keeps the finished points."


def run(args: argparse.Namespace) -> int:
    grid = _grid(args)
    out = Path(args.out)
    check_writable(out)
    if out.suffix.lower() not in SUFFIXES:
        raise RefusalError(
            "unknown_ending",
            [],
            f"--out must end in .nc for NetCDF or .csv for CSV, got {args.out}",
        )

    points, broken = PointStore(), False
    try:
        _solve(grid, points)
    except (MemoryError, OSError) as error:
        print(f"warning: the sweep stopped early: {_named(error)}", file=sys.stderr)
        broken = True
    solved = sum(not point.failure for point in points.values())
    interrupted = len(points) < len(grid.gases) and not broken
    _report_failures(points)
    if not solved:
        print(f"No point was solved, so {out} was not written.", file=sys.stderr)
        return EXIT_INTERRUPTED if interrupted else EXIT_FAILURE
    with _on_stop_signals(signal.SIG_IGN):  # a second Ctrl-C must not cost the finished points
        written = _save(out, grid, points)
    print(f"{'Interrupted. ' * interrupted}Wrote {solved} of {len(grid.gases)} points to {written}")
    if broken or written != out:
        return EXIT_FAILURE
    return EXIT_INTERRUPTED if interrupted else 0


def read_values(text: str) -> float | list[float]:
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
        raise RefusalError(
            "axis_count", [], "nothing to sweep: give a range, such as --width 0.1:0.6:51"
        )
    gas = Gas(**given | {name: values[0] for name, values in axes.items()})
    return Grid(gas, eta=args.eta, axes=axes, samples=args.samples)


def _solve(grid: Grid, points: PointStore) -> None:
    """Add the points that finish before Ctrl-C, or before a batch system's SIGTERM."""
    with (
        contextlib.suppress(KeyboardInterrupt),
        _on_stop_signals(signal.default_int_handler),
        tqdm(total=len(grid.gases), unit="point") as progress,
        contextlib.closing(solve_points(grid)) as finished,
    ):
        for index, point in finished:
            points.add(index, point)
            progress.update()


@contextlib.contextmanager
def _on_stop_signals(handler: "signal._HANDLER") -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def _report_failures(points: PointStore) -> None:
    reasons = Counter(point.failure for point in points.values() if point.failure)
    if reasons:
        print(f"warning: {reasons.total()} of the points failed:", file=sys.stderr)
    for reason, count in reasons.most_common(MAX_REASONS_SHOWN):
        print(f"  {count} × {reason}", file=sys.stderr)


def _save(out: Path, grid: Grid, points: PointStore) -> Path:
    """Return the file that holds the points. If `out` fails, others are tried: they took long."""
    spare = f"{out.stem[:100]}-rescued-{secrets.token_hex(3)}"
    folders = out.parent, Path(tempfile.gettempdir())
    for path in out, *(at / (spare + suffix) for suffix in (".nc", ".jsonl") for at in folders):
        try:
            _write(path, grid, points)
        except Exception as error:
            print(f"warning: {path} was not written: {_named(error)}", file=sys.stderr)
        else:
            return path
    raise OSError("the points could not be saved anywhere")


def _write(path: Path, grid: Grid, points: PointStore) -> None:
    with replacing(path) as file:
        if path.suffix == ".jsonl":
            write_points(grid, points, file)
            return
        from app.exports.sweep import write_csv, write_netcdf  # xarray would delay the refusals

        (write_csv if path.suffix.lower() == ".csv" else write_netcdf)(assemble(grid, points), file)


def _named(error: Exception) -> str:
    return str(error) if isinstance(error, OSError) else f"{type(error).__name__}: {error}"
