"""`polar-excitons plan`: from an experiment file to the plan and its scan list."""

import argparse
import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from app.charts.plan import Planned, planned
from app.commands.terminal import progress_bar
from app.exports.provenance import STAMP
from app.exports.table import chart_csv
from app.files.example import example_file
from app.files.experiment import Setup, load_setup
from app.files.output import CSV, check_output, write_atomically
from physics.advice import RefusalError
from physics.lab import SPECIES
from physics.lab.setup.examples import SHIELDED

_EXAMPLES = (*SPECIES, *SHIELDED)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "experiment", nargs="?", type=Path, help="a TOML file, as the Plan tab saves it"
    )
    source.add_argument(
        "--example",
        metavar="SPECIES",
        help=f"print a commented file to start from, for one of {', '.join(_EXAMPLES)}",
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the scan list as CSV")
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")


def run(args: argparse.Namespace) -> int:
    if args.example is not None:
        if args.out is not None or args.json:
            raise RefusalError(
                "conflicting_flags",
                [],
                "--example only prints a file, so it takes neither --out nor --json: "
                "save it with > experiment.toml, and plan that",
            )
        print(example_file(_species(args.example)), end="")
        return 0
    setup = load_setup(args.experiment)
    check_output("--out", args.out, CSV, args.experiment)
    result = _planned_with_bar(setup)
    if args.out is not None:
        write_atomically(args.out, chart_csv(result.scan_list))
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


def _species(text: str) -> str:
    """The preset that `text` names, with or without its mass numbers."""
    for name in _EXAMPLES:
        if text.lower() in (name.lower(), re.sub(r"\d", "", name).lower()):
            return name
    raise RefusalError(
        "not_an_option", [], f"--example must be one of {', '.join(_EXAMPLES)}, got {text!r:.60}"
    )


def _record(result: Planned) -> dict[str, Any]:
    plan = result.plan
    return {
        **STAMP,
        "resonance_khz": plan.resonance_khz,
        "peak_khz": plan.peak_khz,
        "model_error_khz": plan.model_error_khz,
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
