"""`polar-excitons protocol`: the signal and reference scans that prove the interaction shift."""

import argparse
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from app.commands import EXIT_FAILURE
from app.exports.protocol import protocol_csv
from app.exports.provenance import STAMP
from app.files.experiment import load_setup, write_setup
from app.files.output import CSV, TOML, check_output, write_atomically
from physics.lab import Protocol, protocol
from physics.lab.design.protocol import REFERENCES


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("experiment", type=Path, help="a TOML file, as the Plan tab saves it")
    parser.add_argument(
        "--reference",
        choices=REFERENCES,
        default="shaken",
        help=" or ".join(REFERENCES.values()) + " (default shaken)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the list of shots as CSV")
    parser.add_argument(
        "--save-reference",
        type=Path,
        metavar="FILE",
        help="write the experiment file of the reference scan, for joint-fit",
    )
    parser.add_argument("--json", action="store_true", help="print the protocol as JSON")
    parser.epilog = "The exit status is 1 if 5σ is out of reach, and no file is then written."


def run(args: argparse.Namespace) -> int:
    setup = load_setup(args.experiment)
    check_output("--out", args.out, CSV, args.experiment)
    check_output("--save-reference", args.save_reference, TOML, args.experiment, args.out)
    found = protocol(setup.plan(), reference=args.reference)
    if found.shots and args.out is not None:
        write_atomically(args.out, protocol_csv(found))
    if found.shots and args.save_reference is not None:
        other = replace(setup, experiment=found.reference.experiment, pulse=found.reference.pulse)
        write_atomically(args.save_reference, write_setup(other).encode())
    if args.json:
        print(json.dumps(_record(found), indent=2, allow_nan=False))
    else:
        print(found)
    return 0 if found.shots else EXIT_FAILURE


def _record(found: Protocol) -> dict[str, Any]:
    scans = {
        name: {
            "experiment": arm.experiment.inputs,
            "pulse": arm.pulse.inputs,
            "peak_khz": arm.peak_khz,
            "shift_khz": arm.shift_khz,
            "frequency_khz": arm.frequency_khz.tolist(),
        }
        for name, arm in (("signal", found.signal), ("reference", found.reference))
    }
    return {
        **STAMP,
        "shots": found.shots,
        "significance": found.significance,
        "obstacle": found.obstacle,
        "uncertainties": asdict(found.plan.uncertainties),
        **scans,
        "is_reference": found.is_reference.tolist(),
        "warnings": found.plan.warnings,
    }
