"""`polar-excitons sweep`: a grid of gases, written as NetCDF or CSV."""

import argparse
import math
from functools import partial
from typing import IO

import numpy as np

from app.commands.gas_flags import add_gas_flags
from app.commands.long_work import STOPPING, LongWork, Writers, stop_signals
from app.commands.outputs import add_figure_flags, add_output, check_outputs, save_figure
from app.exports.records import write_points
from app.files.output import DATASET
from physics import Gas
from physics.advice import refusal
from physics.parameters import TILTED_GAS
from physics.sweeps import Grid, assemble, solve_points
from physics.sweeps.grid import MAX_POINTS
from physics.sweeps.store import PointStore
from physics.sweeps.tally import tally_of

SYNTAX = "a number, a list such as 0.1,0.2,0.5, or START:STOP:COUNT such as 0.1:0.6:51"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_gas_flags(parser, read_values)
    text = "Write the result as NetCDF if the name ends in .nc, or as CSV if it ends in .csv."
    add_output(parser, "--out", DATASET, text)
    add_figure_flags(
        parser,
        "A sweep along one axis has the charts map, populations, chemical_potential and "
        "compressibility. You can also name waterfall, bare_populations, relaxation and "
        "relaxation_channels.",
    )
    parser.add_argument_group(
        "the grid",
        f"Each field of the gas is {SYNTAX}, which includes both ends. Several ranges make a grid, "
        f"of at most {MAX_POINTS:,} points and 20 million points × samples. A gas that cannot be "
        "solved is marked as failed, and the sweep goes on. All cores are used, unless "
        "LOKY_MAX_CPU_COUNT allows fewer. A sweep needs at most 4 GB of memory, since past 200 MB "
        "its points wait in the temporary folder (TMPDIR).",
    )
    parser.add_argument_group(
        "the files",
        "The NetCDF file holds the Dataset that help(polar_excitons.sweep) describes, and "
        "xarray.load_dataset reads it. The CSV has a row for each point and frequency, with the "
        "swept values, status, omega, absorption and the rates. The other variables follow, on "
        "each point's first row only, under names such as exciton_frequency_0, "
        "continuum_low_1_to_3 and populations_2. If no Dataset can be written, the points go to a "
        ".jsonl file, one on a line.",
    )
    parser.add_argument_group("stopping and going on", STOPPING)


def run(args: argparse.Namespace) -> int:
    grid = _grid(args)
    if args.out is None and args.figure is None:
        raise refusal("no_output", "give --out FILE, --figure FILE or both")
    check_outputs(args)
    if args.figure is not None and sum(length > 1 for length in grid.shape) != 1:
        text = "--figure needs a sweep along one axis: draw a row of a grid with figure() in Python"
        raise refusal("not_one_axis", text)
    points, work = PointStore(), LongWork(args.out, args.figure)
    with stop_signals(False):
        work.collect(solve_points(grid, checkpoint=work.checkpoint), len(grid.gases), points.add)
        tally = tally_of(grid.places, points)
        work.save(_writers(grid, points), tally)
    work.finish(tally, lambda: save_figure(args, assemble(grid, points)))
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
        raise refusal("axis_count", "nothing to sweep: give a range, such as --width 0.1:0.6:51")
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
