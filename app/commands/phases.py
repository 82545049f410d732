"""`polar-excitons phases`: the widths at which the subbands start to fill at T = 0."""

import argparse

import numpy as np

import physics
from app.charts.catalogue import charts_of
from app.charts.phases import BOUNDARIES, CAVEAT, R_D_VALUES
from app.commands.outputs import add_figure_flags, add_output, check_outputs, save_figure
from app.commands.sweep import read_values
from app.commands.terminal import warn
from app.exports.table import chart_csv
from app.files.output import CSV, write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--r-d",
        type=read_values,
        default=R_D_VALUES,
        metavar="VALUES",
        help="The interaction strengths, as a list such as 0,0.1,0.5 or as START:STOP:COUNT. By "
        "default they run from -0.5 to 1.",
    )
    parser.add_argument(
        "--subbands",
        type=int,
        default=BOUNDARIES,
        metavar="N",
        help="Find the boundaries of subbands 1 to N. The default is %(default)s.",
    )
    text = "Write the boundaries as CSV."
    add_output(parser, "--out", CSV, text)
    add_figure_flags(parser, "The one chart is phases. It also shows where the gas collapses.")


def run(args: argparse.Namespace) -> int:
    check_outputs(args)
    diagram = physics.phase_diagram(args.r_d, args.subbands)
    if args.out is not None:
        write_atomically(args.out, chart_csv(charts_of(diagram)[0]))
    save_figure(args, diagram)
    print("The width √n·a⊥ at which each subband starts to fill:")
    print(f"{'r_d':>8}", *(f"{f'subband {a + 1}':>11}" for a in range(args.subbands)))
    for r_d, widths in zip(np.ravel(args.r_d), diagram, strict=True):
        print(f"{r_d:>8.4g}", *(f"{width:>11.5f}" for width in widths))
    warn(CAVEAT)
    return 0
