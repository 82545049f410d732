"""`polar-excitons evolve`: one gas through a strong pulse, written as NetCDF or CSV."""

import argparse
from pathlib import Path

import physics
from app.commands.gas_flags import add_flags
from app.commands.long_work import LongWork, stop_signals
from app.commands.terminal import progress_bar
from app.exports.evolution import evolution_csv, evolution_netcdf
from app.files.output import DATASET, check_output
from physics.model.envelopes import PULSE_SHAPES
from physics.model.wells import DRIVE_STEP
from physics.parameters import GAS, MODULATION


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, {**GAS, **MODULATION})
    parser.add_argument(
        "--shape", choices=PULSE_SHAPES, default="blackman", help="(default: %(default)s)"
    )
    parser.add_argument(
        "--drive", choices=DRIVE_STEP, default="amplitude", help="(default: %(default)s)"
    )
    parser.add_argument(
        "--subbands", type=int, metavar="N", help="how many to keep (default: as for a spectrum)"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="a .nc or a .csv file")


def run(args: argparse.Namespace) -> int:
    gas = physics.Gas(**{name: getattr(args, name) for name in GAS})
    check_output("--out", args.out, DATASET)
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
    print(evolution)
    if work.written is not None:
        print(f"Wrote {len(evolution.time)} times to {work.written}")
    return status
