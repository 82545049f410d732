"""`polar-excitons best`: the shots of the protocol over one or two settings, and the best point."""

import argparse

import numpy as np

from app.commands import EXIT_FAILURE
from app.commands.long_work import STOPPING, LongWork, Writers, stop_signals
from app.commands.outputs import add_figure_flags, add_output, check_outputs, save_figure
from app.commands.protocol import add_source
from app.commands.sweep import SYNTAX, read_values
from app.exports.netcdf import netcdf_bytes
from app.exports.protocol import survey_csv
from app.files.experiment import load_setup
from app.files.output import DATASET
from physics.advice import refusal
from physics.lab.design.best import dataset_of, solve_survey
from physics.lab.design.survey import AXES, Case, Outcome, best_of, survey_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    for name, row in AXES.items():
        flag, unit = f"--{name.replace('_', '-')}", f", in {row.unit}" * bool(row.unit)
        text = f"Search over the {row.label[0].lower()}{row.label[1:]}{unit}."
        parser.add_argument(flag, type=read_values, metavar="VALUES", help=text)
    text = "Write the map as NetCDF if the name ends in .nc, or as CSV if it ends in .csv."
    add_output(parser, "--out", DATASET, text)
    add_figure_flags(parser, "The one chart is shots: a curve for one setting, and a map for two.")
    parser.add_argument_group("stopping and going on", STOPPING)
    parser.epilog = (
        f"Give one or two settings, each as {SYNTAX}. The exit status is 1 if no point is allowed."
    )


def run(args: argparse.Namespace) -> int:
    axes = {name: np.ravel(given) for name in AXES if (given := getattr(args, name)) is not None}
    if not 1 <= len(axes) <= 2:
        text = "give one or two ranges, such as --field-kv-cm 3:7:5 --trap-khz 15:30:4"
        raise refusal("axis_count", text)
    survey = survey_of(Case.of(load_setup(args.experiment), args.reference), axes)
    check_outputs(args, args.experiment)
    outcomes: dict[int, Outcome] = {}
    writers: Writers = {
        ".nc": lambda file: file.write(netcdf_bytes(dataset_of(survey, outcomes))),
        ".csv": lambda file: file.write(survey_csv(survey, outcomes)),
    }
    work = LongWork(args.out, args.figure)
    with stop_signals(False):
        finished = solve_survey(survey, checkpoint=work.checkpoint)
        work.collect(finished, len(survey.points), outcomes.__setitem__)
        tally = survey.tally(outcomes)
        work.save(writers, tally)
    work.finish(tally, lambda: save_figure(args, dataset_of(survey, outcomes)))
    print(*(f"{name:>20}" for name in survey.axes), f"{'shots':>8}  status")
    for index, outcome in sorted(outcomes.items()):
        values = (f"{value:>20.6g}" for value in survey.points[index].values())
        why = (outcome.failure or outcome.reason).partition(". ")[0]
        shots = f"{outcome.shots:.0f}".replace("nan", "none")
        print(*values, f"{shots:>8}  {outcome.status}" + f": {why}" * bool(why))
    among = f" of the {tally.solved} solved" * tally.partial
    if (best := best_of(outcomes)) is not None:
        print(f"The best{among} is {outcomes[best].shots:.0f} shots, at {survey.places[best]}.")
    elif tally.solved:
        print(f"No point{among} is within reach and within the model.")
    return work.report(tally) or (EXIT_FAILURE if best is None else 0)
