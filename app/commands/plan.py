"""`polar-excitons plan`: from an experiment file to the plan and its scan list."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from app import __version__
from app.charts.plan import scan_list
from app.exports.table import chart_csv
from app.files.experiment import load_setup
from app.files.output import check_writable, write_atomically
from physics.lab import Plan

FORMAT_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("experiment", type=Path, help="a TOML file, as the Plan tab saves it")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the scan list as CSV")
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")


def run(args: argparse.Namespace) -> int:
    setup = load_setup(args.experiment)
    if args.out is not None:
        if args.out.exists() and args.out.samefile(args.experiment):
            raise ValueError(f"--out would overwrite the experiment file {args.experiment}")
        check_writable(args.out)
    plan = setup.plan()
    if args.out is not None:
        write_atomically(args.out, chart_csv(scan_list(plan)))
    print(json.dumps(_record(plan), indent=2, allow_nan=False) if args.json else plan)
    return 0


def _record(plan: Plan) -> dict[str, Any]:
    return {
        "program": f"polar-excitons {__version__}",
        "format_version": FORMAT_VERSION,
        "resonance_khz": plan.resonance_khz,
        "peak_khz": plan.peak_khz,
        "model_error_khz": plan.model_error_khz,
        "correlations": plan.correlations,
        "linear": plan.linear,
        "experiment": plan.experiment.inputs,
        "induced_dipole_debye": plan.experiment.induced_dipole_debye,
        "peak_density_cm2": plan.experiment.peak_density_cm2,
        "gas": asdict(plan.gas),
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
        "scan": {each.name: np.ravel(each.values).tolist() for each in scan_list(plan).columns},
        "convergence": asdict(plan.convergence),
        "warnings": plan.warnings,
    }
