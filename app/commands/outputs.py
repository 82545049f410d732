"""The flags that name files to write. Every command that makes a result has `--figure`."""

import argparse
from pathlib import Path
from typing import Any

from app.exports.figure import figure_of
from app.files.output import PICTURE, FileKind, check_output, write_atomically
from physics.advice import RefusalError


def add_output(parser: Any, flag: str, kind: FileKind, text: str) -> None:
    """Add it to a parser or to one of its groups, and list it for `check_outputs`."""
    name = parser.add_argument(flag, type=Path, metavar="FILE", help=text).dest
    parser.set_defaults(outputs=[*(parser.get_default("outputs") or ()), (flag, name, kind)])


def add_figure_flags(parser: argparse.ArgumentParser, charts: str) -> None:
    """`charts` is a sentence or two on the charts that this command has."""
    group = parser.add_argument_group("figure", charts)
    text = "Save a figure for a paper. The name ends in .pdf, .svg or .png."
    add_output(group, "--figure", PICTURE, text)
    group.add_argument(
        "--chart",
        type=lambda text: [name.strip() for name in text.split(",")],
        metavar="NAMES",
        help="Draw only these charts, whose names are separated by commas.",
    )


def check_outputs(args: argparse.Namespace, *inputs: Path | None) -> None:
    """Refuse before the work what could not be saved, or would overwrite another of its files."""
    if args.chart is not None and args.figure is None:
        raise RefusalError("needs_figure", ["chart"], "--chart needs --figure FILE")
    for flag, name, kind in args.outputs:
        check_output(flag, getattr(args, name), kind, *inputs)
        inputs += (getattr(args, name),)


def save_figure(args: argparse.Namespace, result: object, eta: float | None = None) -> None:
    if args.figure is not None:
        from app.charts.catalogue import charts_of  # which loads xarray and the whole lab

        figure = figure_of(charts_of(result, args.chart, eta=eta))
        write_atomically(args.figure, figure.final_content(args.figure.suffix[1:].lower()))
