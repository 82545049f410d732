"""`polar-excitons protocol`: the signal and reference scans that prove the interaction shift."""

import argparse
from dataclasses import replace
from pathlib import Path

from app.commands import EXIT_FAILURE
from app.commands.outputs import add_figure_flags, add_output, check_outputs, save_figure
from app.commands.records import systematic_records
from app.exports.protocol import protocol_csv
from app.exports.records import Record, members, record_json
from app.files.experiment import load_setup, write_setup
from app.files.output import CSV, TOML, write_atomically
from physics.lab import Protocol, protocol
from physics.lab.design.protocol_text import notes_on
from physics.lab.design.schedule import REFERENCES


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("experiment", type=Path, help="A TOML file, as the Plan tab saves it.")
    parser.add_argument(
        "--reference",
        choices=REFERENCES,
        default="shaken",
        help=f"The reference scan has {', or '.join(REFERENCES.values())}. The default is shaken.",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument(
        "--reference-tilt-deg",
        type=float,
        metavar="DEG",
        help="The angle of the field in a tilted reference. By default it is 90 for a gas within "
        "35 degrees of upright, and else 0.",
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help="Add a third scan, so that a mistake such as a wrong spacing makes no discovery.",
    )
    parser.add_argument(
        "--keep-drive",
        action="store_true",
        help="Keep the plan's pulse. Otherwise the protocol chooses the duration and the depth, "
        "unless the file gives them.",
    )
    text = "Write the list of shots as CSV. With a column of results added, joint-fit reads it."
    add_output(parser, "--out", CSV, text)
    text = (
        "Write the experiment file of the reference, to fit each scan from a file of its own. "
        "The signal's is then your own file, so this implies --keep-drive."
    )
    add_output(parser, "--save-reference", TOML, text)
    parser.add_argument("--json", action="store_true", help="Print the protocol as JSON.")
    add_figure_flags(
        parser,
        "The charts are signal, reference, check if there is a third scan, and drives if the "
        "protocol chose its pulse. You can also name order, the sequence of the shots.",
    )
    parser.epilog = "The exit status is 1 if 5σ is out of reach, and no file is then written."


def run(args: argparse.Namespace) -> int:
    setup = load_setup(args.experiment)
    check_outputs(args, args.experiment)
    found = protocol(
        setup.plan(),
        reference=args.reference,
        reference_tilt_deg=args.reference_tilt_deg,
        check=args.check,
        keep_drive=args.keep_drive or args.save_reference is not None,
    )
    if found.shots and args.out is not None:
        write_atomically(args.out, protocol_csv(found))
    if found.shots and args.save_reference is not None:
        other = replace(setup, experiment=found.reference.experiment, pulse=found.reference.pulse)
        write_atomically(args.save_reference, write_setup(other).encode())
    if found.shots:
        save_figure(args, found)
    print(record_json(_record(found)) if args.json else found)
    return 0 if found.shots else EXIT_FAILURE


def _record(found: Protocol) -> Record:
    of_arm = "experiment.inputs pulse.inputs peak_khz shift_khz frequency_khz time"
    return {
        **members(found, "shots significance unbound_significance obstacle"),
        "systematics": systematic_records(found.systematics),
        **members(found, "stable_depth spacing_resolution drives"),
        "uncertainties": found.plan.uncertainties,
        **{name: members(arm, of_arm) for name, arm in found.arms.items()},
        "is_reference": found.is_reference,
        "notes": notes_on(found),
        "warnings": found.warnings,
    }
