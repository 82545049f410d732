"""`--figure` and `--chart`, which every command that makes a result has."""

import argparse
from pathlib import Path

from app.exports.figure import figure_of
from app.files.output import PICTURE, check_output, write_atomically
from physics.advice import RefusalError


def add_figure_flags(parser: argparse.ArgumentParser, charts: str) -> None:
    """`charts` is a sentence or two on the charts that this command has."""
    group = parser.add_argument_group("figure", charts)
    group.add_argument(
        "--figure",
        type=Path,
        metavar="FILE",
        help="Save a figure for a paper. The name ends in .pdf, .svg or .png.",
    )
    group.add_argument(
        "--chart",
        type=lambda text: [name.strip() for name in text.split(",")],
        metavar="NAMES",
        help="Draw only these charts, whose names are separated by commas.",
    )


def check_figure(args: argparse.Namespace, *others: Path | None) -> None:
    """Refuse before the work what could not be saved, or would overwrite `others`."""
    if args.chart is not None and args.figure is None:
        raise RefusalError("needs_figure", ["chart"], "--chart needs --figure FILE")
    check_output("--figure", args.figure, PICTURE, *others)


def save_figure(args: argparse.Namespace, result: object, eta: float | None = None) -> None:
    if args.figure is not None:
        from app.charts.catalogue import charts_of  # which loads xarray and the whole lab

        figure = figure_of(charts_of(result, args.chart, eta=eta))
        write_atomically(args.figure, figure.content(args.figure.suffix[1:].lower()))
