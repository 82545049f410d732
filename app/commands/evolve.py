"""`polar-excitons evolve`: one gas through a strong pulse, written as NetCDF or CSV."""

import argparse
from pathlib import Path

from tqdm import tqdm

import physics
from app.commands.sweep import SUFFIXES
from app.files.output import check_writable, write_atomically
from physics.advice import RefusalError
from physics.model.envelopes import PULSE_SHAPES
from physics.model.wells import DRIVE_STEP
from physics.parameters import GAS, MODULATION


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, row in {**GAS, **MODULATION}.items():
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=float,
            default=row.default,
            metavar="X",
            help=f"{row.label}. {row.help} (default: {row.unset or row.default})",
        )
    parser.add_argument(
        "--shape", choices=PULSE_SHAPES, default="blackman", help="(default: %(default)s)"
    )
    parser.add_argument(
        "--drive", choices=DRIVE_STEP, default="amplitude", help="(default: %(default)s)"
    )
    parser.add_argument(
        "--subbands", type=int, metavar="N", help="how many to keep (default: as for a spectrum)"
    )
    parser.add_argument("--out", metavar="FILE", help="a .nc or a .csv file")


def run(args: argparse.Namespace) -> int:
    gas = physics.Gas(**{name: getattr(args, name) for name in GAS})
    if args.out is not None:
        check_writable(args.out)
        if Path(args.out).suffix.lower() not in SUFFIXES:
            raise RefusalError(
                "unknown_ending",
                [],
                f"--out must end in .nc for NetCDF or .csv for CSV, got {args.out}",
            )
    ground = physics.hartree_fock(gas, subbands=args.subbands)
    pulse = {name: getattr(args, name) for name in (*MODULATION, "shape", "drive")}
    with tqdm(total=1.0, bar_format="{l_bar}{bar}| {remaining}", delay=1, leave=False) as bar:
        evolution = physics.evolve(
            ground, **pulse, progress=lambda share: bar.update(share - bar.n)
        )
    print(evolution, flush=True)
    if args.out is not None:
        from app.exports.evolution import evolution_csv, evolution_netcdf  # xarray is slow to load

        as_csv = Path(args.out).suffix.lower() == ".csv"
        write_atomically(args.out, (evolution_csv if as_csv else evolution_netcdf)(evolution))
        print(f"Wrote {len(evolution.time)} times to {args.out}")
    return 0
