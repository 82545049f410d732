"""The flags that describe a gas and a pulse, shared by `spectrum` and `sweep`."""

import argparse
from collections.abc import Callable

from physics.sweeps.grid import DEFAULT_SAMPLES

# The defaults are where the dashboard opens.
FIELDS = {
    "r_d": ("0.05", "interaction strength, from 0 to 2"),
    "width": ("0.45", "transverse width √n·a⊥"),
    "temperature": ("0.1", "T/T*"),
    "lattice_depth": (None, "depth of a real lattice in recoil energies"),
}


def add_gas_flags(parser: argparse.ArgumentParser, read: Callable[[str], object]) -> None:
    """`read` converts the text given for a field of the gas."""
    for name, (default, summary) in FIELDS.items():
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=read,
            default=default,
            metavar="X",
            help=f"{summary} (default: {default or 'a harmonic well'})",
        )
    parser.add_argument(
        "--eta",
        type=float,
        default=0.01,
        metavar="X",
        help="switching rate in ħn/2m; 0 is the adiabatic limit (default: %(default)s)",
    )
    parser.add_argument(
        "--samples",
        type=int,
        default=DEFAULT_SAMPLES,
        metavar="N",
        help="frequencies in a spectrum (default: %(default)s)",
    )
