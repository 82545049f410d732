"""`polar-excitons sweep`: a grid of gases, written as NetCDF or CSV."""

import argparse
import math
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from app.commands.gas_flags import add_gas_flags
from app.commands.long_work import LongWork, Writers, stop_signals
from app.exports.points import write_points
from app.files.output import DATASET, check_output
from physics import Gas
from physics.advice import RefusalError
from physics.parameters import TILTED_GAS
from physics.sweeps import Grid, assemble, solve_points
from physics.sweeps.grid import MAX_POINTS
from physics.sweeps.store import PointStore
from physics.sweeps.tally import tally_of

SYNTAX = "a number, a list such as 0.1,0.2,0.5, or START:STOP:COUNT such as 0.1:0.6:51"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_gas_flags(parser, read_values)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", required=True, help="a .nc or a .csv file"
    )
    parser.epilog = f"Each field of the gas is {SYNTAX}. Ctrl-C keeps the finished points."


def run(args: argparse.Namespace) -> int:
    grid = _grid(args)
    check_output("--out", args.out, DATASET)
    points, work = PointStore(), LongWork(args.out)
    with stop_signals(False):
        work.collect(solve_points(grid), len(grid.gases), points.add)
        tally = tally_of(grid.places, points)
        work.save(_writers(grid, points), tally)
    return work.report(tally)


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
    given = {name: getattr(args, name) for name in TILTED_GAS}
    axes = {name: values for name, values in given.items() if isinstance(values, list)}
    if not axes:
        raise RefusalError(
            "axis_count", [], "nothing to sweep: give a range, such as --width 0.1:0.6:51"
        )
    gas = Gas(**given | {name: values[0] for name, values in axes.items()})
    return Grid(gas, eta=args.eta, axes=axes, samples=args.samples)


def _writers(grid: Grid, points: PointStore) -> Writers:
    def write(file: IO[bytes], *, as_csv: bool = False) -> None:
        from app.exports.sweep import write_csv, write_netcdf  # xarray would delay the refusals

        (write_csv if as_csv else write_netcdf)(assemble(grid, points), file)

    return {
        ".nc": write,
        ".csv": partial(write, as_csv=True),
        ".jsonl": partial(write_points, grid, points),
    }
