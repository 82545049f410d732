"""`polar-excitons evolve`: one gas through a strong pulse, written as NetCDF or CSV."""

import argparse

import physics
from app.commands.gas_flags import add_flags
from app.commands.long_work import LongWork, stop_signals
from app.commands.outputs import add_figure_flags, add_output, check_outputs, save_figure
from app.commands.terminal import progress_bar
from app.exports.evolution import evolution_csv, evolution_netcdf
from app.files.output import DATASET
from physics.model.envelopes import PULSE_SHAPES
from physics.model.wells import DRIVE_STEP
from physics.parameters import GAS, MODULATION


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, {**GAS, **MODULATION})
    parser.add_argument(
        "--shape",
        choices=PULSE_SHAPES,
        default="blackman",
        help="The envelope of the pulse. The default is %(default)s. --periods is the whole "
        "length, except that it is the full width at half maximum of a gaussian, and the time "
        "constant of an exponential.",
    )
    parser.add_argument(
        "--drive",
        choices=DRIVE_STEP,
        default="amplitude",
        help="The default, amplitude, modulates the depth of the well. Position shakes the well.",
    )
    parser.add_argument(
        "--subbands",
        type=int,
        metavar="N",
        help="Keep this many subbands. The default is as many as a spectrum needs, and a strong "
        "pulse may need more.",
    )
    text = (
        "Write the energy, the populations and the density at each time. The file is NetCDF "
        "if its name ends in .nc, and CSV if it ends in .csv."
    )
    add_output(parser, "--out", DATASET, text)
    add_figure_flags(
        parser,
        "The charts are energy, populations and density. You can also name map, which solves "
        "about a hundred pulses of other frequencies and lengths.",
    )
    parser.epilog = (
        "A pulse has no result until two passes agree, so an interrupted run writes nothing. If "
        "the file cannot be written, the result goes to NAME-rescued-….nc, and the exit status is "
        "1."
    )


def run(args: argparse.Namespace) -> int:
    gas = physics.Gas(**{name: getattr(args, name) for name in GAS})
    check_outputs(args)
    pulse = {name: getattr(args, name) for name in (*MODULATION, "shape", "drive")}
    looks = {"bar_format": "{l_bar}{bar}| {remaining}", "delay": 1, "leave": False}
    work = LongWork(args.out)
    with stop_signals(False):
        # Half a pulse has no second pass to check it, so an interrupted one leaves no file.
        with stop_signals(True), progress_bar(total=1.0, **looks) as bar:
            ground = physics.hartree_fock(gas, subbands=args.subbands)
            evolution = physics.evolve(
                ground, **pulse, progress=lambda share: bar.update(share - bar.n)
            )
        work.save(
            {
                ".nc": lambda file: file.write(evolution_netcdf(evolution)),
                ".csv": lambda file: file.write(evolution_csv(evolution)),
            }
        )
    status = work.report_problems()
    save_figure(args, evolution)
    print(evolution)
    if work.written is not None:
        print(f"Wrote {len(evolution.time)} times to {work.written}")
    return status
