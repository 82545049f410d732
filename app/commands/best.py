"""`polar-excitons best`: the shots of the protocol over one or two settings, and the best point."""

import argparse
import contextlib
from pathlib import Path

import numpy as np
from tqdm import tqdm

from app.commands import EXIT_FAILURE, EXIT_INTERRUPTED
from app.commands.protocol import add_source
from app.commands.sweep import SYNTAX, read_values
from app.exports.protocol import survey_csv
from app.files.experiment import load_setup
from app.files.output import check_outputs, write_atomically
from physics.advice import RefusalError
from physics.lab.design.best import dataset_of, solve_survey
from physics.lab.design.survey import AXES, Outcome, best_of, survey_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    for name, row in AXES.items():
        flag, unit = f"--{name.replace('_', '-')}", f", in {row.unit}" * bool(row.unit)
        parser.add_argument(flag, type=read_values, metavar="VALUES", help=row.label.lower() + unit)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the map as .nc or .csv")
    parser.epilog = (
        f"Give one or two settings, each as {SYNTAX}. Ctrl-C keeps the finished points. The exit "
        "status is 1 if no point is allowed."
    )


def run(args: argparse.Namespace) -> int:
    axes = {name: np.ravel(given) for name in AXES if (given := getattr(args, name)) is not None}
    if not 1 <= len(axes) <= 2:
        raise RefusalError(
            "axis_count",
            [],
            "give one or two ranges, such as --field-kv-cm 3:7:5 --trap-khz 15:30:4",
        )
    survey = survey_of(load_setup(args.experiment).case(args.reference), axes)
    check_outputs([args.out], [args.experiment])
    if args.out is not None and args.out.suffix.lower() not in (".nc", ".csv"):
        raise RefusalError(
            "unknown_ending",
            [],
            f"--out must end in .nc for NetCDF or .csv for CSV, got {args.out}",
        )
    outcomes: dict[int, Outcome] = {}
    with (
        contextlib.suppress(KeyboardInterrupt),
        contextlib.closing(solve_survey(survey)) as finished,
    ):
        for index, outcome in tqdm(finished, total=len(survey.points), unit="point"):
            outcomes[index] = outcome
    print(*(f"{name:>20}" for name in survey.axes), f"{'shots':>8}  status")
    for index, outcome in sorted(outcomes.items()):
        values = (f"{value:>20.6g}" for value in survey.points[index].values())
        why = (outcome.failure or outcome.reason).partition(". ")[0]
        shots = f"{outcome.shots:.0f}".replace("nan", "none")
        print(*values, f"{shots:>8}  {outcome.status}" + f": {why}" * bool(why))
    if (best := best_of(outcomes)) is None:
        print("No point is within reach and within the model.")
    else:
        settings = " and ".join(f"{k} = {v:g}" for k, v in survey.points[best].items())
        print(f"The best is {outcomes[best].shots:.0f} shots, at {settings}.")
    if args.out is not None and outcomes:
        if args.out.suffix.lower() == ".csv":
            write_atomically(args.out, survey_csv(survey, outcomes))
        else:
            data = dataset_of(survey, outcomes).to_netcdf(engine="h5netcdf")
            write_atomically(args.out, bytes(data))
    if len(outcomes) < len(survey.points):
        return EXIT_INTERRUPTED
    return EXIT_FAILURE if best is None else 0
