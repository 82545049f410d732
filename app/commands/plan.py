"""`polar-excitons plan`: from an experiment file to the plan and its scan list."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from app.charts.plan import Planned, planned
from app.commands.figure_flags import add_figure_flags, check_figure, save_figure
from app.commands.terminal import progress_bar
from app.exports.provenance import STAMP
from app.exports.table import chart_csv
from app.files.example import example_file
from app.files.experiment import Setup, load_setup
from app.files.output import CSV, check_output, write_atomically
from physics.advice import RefusalError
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
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="Write the scan list as CSV. Each row is a shot, in the order in which to take them, "
        "with its settings and what it should show.",
    )
    parser.add_argument(
        "--json",
        action="store_true",
        help="Print the plan as JSON. Its keys are named like the members of a Plan in Python.",
    )
    add_figure_flags(parser, "The charts are heating and transfer.")


def run(args: argparse.Namespace) -> int:
    if args.example is not None:
        if args.json or (args.out, args.figure, args.chart) != (None,) * 3:
            raise RefusalError(
                "conflicting_flags",
                [],
                "--example only prints a file, so it takes neither --out nor --json nor --figure: "
                "save it with > experiment.toml, and plan that",
            )
        print(example_file(example_named(args.example)), end="")
        return 0
    setup = load_setup(args.experiment)
    check_output("--out", args.out, CSV, args.experiment)
    check_figure(args, args.experiment, args.out)
    result = _planned_with_bar(setup)
    if args.out is not None:
        write_atomically(args.out, chart_csv(result.scan_list))
    save_figure(args, result.plan)
    print(json.dumps(_record(result), indent=2, allow_nan=False) if args.json else result.plan)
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


def _record(result: Planned) -> dict[str, Any]:
    plan = result.plan
    return {
        **STAMP,
        "resonance_khz": plan.resonance_khz,
        "peak_khz": plan.peak_khz,
        "model_error_khz": plan.model_error_khz,
        "saturation_shift_khz": plan.saturation_shift_khz,
        "saturation_error_khz": plan.saturation_error_khz,
        "motion_shift_khz": plan.motion_shift_khz,
        "motion_error_khz": plan.motion_error_khz,
        "continuum_khz": plan.continuum_khz,
        "continuum_error_khz": plan.continuum_error_khz,
        "binding_khz": plan.binding_khz,
        "uniform_binding_khz": plan.uniform_binding_khz,
        "line_errors_khz": dict(plan.line_errors_khz),
        "first_scan_khz": plan.first_scan_khz.tolist(),
        "uncertainties": asdict(plan.uncertainties),
        "correlations": plan.correlations,
        "linear": plan.linear,
        "experiment": plan.experiment.inputs,
        "induced_dipole_debye": plan.experiment.induced_dipole_debye,
        "peak_density_cm2": plan.experiment.peak_density_cm2,
        "gas": plan.gas.inputs,
        "pulse": plan.pulse.inputs,
        "depth": plan.depth,
        "suggested_depth": plan.suggested_depth,
        "pi_depth": plan.pi_depth,
        "resonances": [asdict(line) | {"width_khz": line.width_khz} for line in plan.resonances],
        "budget_khz": asdict(plan.budget),
        "budget_parts_khz": {term: dict(parts) for term, parts in plan.budget_parts.items()},
        "broadening_khz": asdict(plan.broadening),
        "lifetimes": asdict(plan.lifetimes),
        "detection": asdict(plan.detection),
        "shift_verdict": asdict(plan.shift_verdict),
        "second_exciton_verdict": asdict(plan.second_exciton_verdict),
        "scan": {each.name: np.ravel(each.values).tolist() for each in result.scan_list.columns},
        "convergence": asdict(plan.convergence),
        "warnings": plan.warnings,
    }
