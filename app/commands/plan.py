"""`polar-excitons plan`: from an experiment file to the plan and its scan list."""

import argparse
from dataclasses import asdict
from pathlib import Path

import numpy as np

from app.charts.plan import Planned, planned
from app.commands.outputs import add_figure_flags, add_output, check_outputs, save_figure
from app.commands.terminal import progress_bar
from app.exports.records import Record, members, record_json
from app.exports.table import chart_csv
from app.files.example import example_file
from app.files.experiment import load_setup
from app.files.output import CSV, write_atomically
from physics.advice import refusal
from physics.lab.planning.plan import Setup
from physics.lab.setup.examples import EXAMPLES, example_named


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "experiment",
        nargs="?",
        type=Path,
        help="The experiment to plan, in a TOML file as --example prints it or the Plan tab saves "
        "it.",
    )
    source.add_argument(
        "--example",
        metavar="SPECIES",
        help=f"Print a commented file to start from, for one of {', '.join(EXAMPLES)}. You may "
        "leave out the mass numbers.",
    )
    text = (
        "Write the scan list as CSV. Each row is a shot, in the order in which to take them, "
        "with its settings and what it should show."
    )
    add_output(parser, "--out", CSV, text)
    parser.add_argument(
        "--json",
        action="store_true",
        help="Print the plan as JSON. Its keys are named like the members of a Plan in Python.",
    )
    add_figure_flags(parser, "The charts are heating and transfer.")


def run(args: argparse.Namespace) -> int:
    if args.example is not None:
        if args.json or (args.out, args.figure, args.chart) != (None,) * 3:
            raise refusal(
                "conflicting_flags",
                "--example only prints a file, so it takes neither --out nor --json nor --figure: "
                "save it with > experiment.toml, and plan that",
            )
        print(example_file(example_named(args.example)), end="")
        return 0
    setup = load_setup(args.experiment)
    check_outputs(args, args.experiment)
    result = _planned_with_bar(setup)
    if args.out is not None:
        write_atomically(args.out, chart_csv(result.scan_list))
    save_figure(args, result.plan)
    print(record_json(_record(result)) if args.json else result.plan)
    return 0


def _planned_with_bar(setup: Setup) -> Planned:
    # `disable=None` keeps the bar out of a log or a pipe.
    with progress_bar(
        total=1.0, bar_format="{l_bar}{bar}|", delay=1, leave=False, disable=None
    ) as bar:

        def show(share: float, text: str) -> None:
            bar.set_description(text, refresh=False)
            bar.update(share - bar.n)

        return planned(setup, show)


def _record(result: Planned) -> Record:
    plan = result.plan
    return {
        **members(
            plan,
            """resonance_khz peak_khz model_error_khz saturation_shift_khz saturation_error_khz
            motion_shift_khz motion_error_khz continuum_khz continuum_error_khz binding_khz
            uniform_binding_khz line_errors_khz first_scan_khz uncertainties correlations linear
            experiment.inputs""",
        ),
        **members(plan.experiment, "induced_dipole_debye peak_density_cm2"),
        **members(plan, "gas.inputs pulse.inputs depth suggested_depth pi_depth"),
        "resonances": [asdict(line) | {"width_khz": line.width_khz} for line in plan.resonances],
        "budget_khz": plan.budget,
        "budget_parts_khz": plan.budget_parts,
        "broadening_khz": plan.broadening,
        **members(plan, "lifetimes detection shift_verdict second_exciton_verdict"),
        "scan": {each.name: np.ravel(each.values) for each in result.scan_list.columns},
        **members(plan, "convergence warnings"),
    }
