"""`polar-excitons joint-fit`: one trap frequency and one interaction factor from several scans."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from app.charts.joint import fitted_together
from app.commands import EXIT_FAILURE
from app.commands.fit import add_reading_flags, read_file
from app.commands.fit_outputs import add_output_flags, save_outputs
from app.commands.outputs import check_outputs
from app.commands.records import estimate_numbers, systematic_records
from app.exports.records import Record, members, record_json
from app.files.experiment import load_setup
from app.scans.protocol_file import ScanFile, read_scans
from app.scans.taken import disagreements, taken
from physics.advice import refusal
from physics.lab import JointFit, Pulse
from physics.lab.planning.plan import Setup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="SCAN EXPERIMENT",
        help="Give each scan, or a filled-in protocol, followed by its experiment file.",
    )
    parser.add_argument(
        "--json",
        action="store_true",
        help="Print the fit as JSON. Its keys are named like the members of a JointFit in Python.",
    )
    add_output_flags(
        parser,
        "The charts are scan-1, residuals-1, scan-2 and so on, and residuals-in-time if the shots "
        "have times.",
    )
    add_reading_flags(parser)
    parser.epilog = (
        "The first TOML file gives the uncertainties and the model. The exit status is 1 if the "
        "scans cannot separate the shift from the trap frequency."
    )


def run(args: argparse.Namespace) -> int:
    if len(args.files) % 2:
        raise refusal(
            "unpaired_files",
            "give each scan followed by its experiment file, as in signal.csv experiment.toml "
            "reference.csv reference.toml",
        )
    check_outputs(args, *args.files)
    setups = [load_setup(path) for path in args.files[1::2]]
    read = [read_file(path, args, partial(read_scans, path.name)) for path in args.files[::2]]
    files, scans, notes = [each for parts in read for each in parts], [], []
    for parts, setup in zip(read, setups, strict=True):
        if len(parts) > 1 or parts[0].stated:
            plan = setup.plan()
            pulse = plan.pulse
            # A scan by itself comes with its own experiment, whose particles are not made fewer.
            own = parts if len(parts) > 1 else [replace(parts[0], role="")]
            scans += [(each.reading.scan, *taken(plan, each, {})) for each in own]
        else:
            pulse = _pulse(setup)
            scans.append((parts[0].reading.scan, setup.experiment, pulse))
        if parts[0].role == "signal":
            notes += disagreements(parts[0], setup.experiment, pulse)
    result = fitted_together(scans, files, setups[0], notes)
    save_outputs(args, result)
    fit = result.fit
    if args.json:
        print(record_json(_record(fit, files)))
    else:
        print(*(f"{x.title}: {' '.join(x.reading.account)}" for x in files), "", fit, sep="\n")
    return 0 if fit.separated else EXIT_FAILURE


def _pulse(setup: Setup) -> Pulse:
    """The file's own, completed as its plan does."""
    if setup.pulse is not None and setup.pulse.depth is not None:
        return setup.pulse
    plan = setup.plan()
    return replace(plan.pulse, depth=plan.depth)


def _record(fit: JointFit, files: list[ScanFile]) -> Record:
    scans = [
        {
            "file": file.name,
            **members(scan, "experiment.inputs pulse.inputs noise"),
            **estimate_numbers(trap_khz=scan.trap_khz),
            "discounted_khz": scan.scan.frequency_khz[scan.discounted],
            "reading": file.reading.account,
        }
        for file, scan in zip(files, fit.scans, strict=True)
    ]
    return {
        **estimate_numbers(**fit.estimates, spacing_nm=fit.spacing_nm),
        **members(fit, "significance unbound_significance verdict limited_by"),
        "systematics": systematic_records(fit.systematics),
        **members(fit, "depth_jitter separated uncertainties"),
        "scans": scans,
        "warnings": fit.warnings,
    }
