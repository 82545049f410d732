"""The flags that describe a gas and a pulse, shared by `spectrum` and `sweep`."""

import argparse
from collections.abc import Callable

from physics.parameters import GAS, SPECTRUM
from physics.sweeps.grid import DEFAULT_SAMPLES


def add_gas_flags(parser: argparse.ArgumentParser, read: Callable[[str], object]) -> None:
    """`read` converts the text given for a field of the gas."""
    for name, row in SPECTRUM.items():
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=read if name in GAS else float,
            default=row.default,
            metavar="X",
            help=f"{row.label} {row.symbol}. {row.help} (default: {row.unset or row.default})",
        )
    parser.add_argument(
        "--samples",
        type=int,
        default=DEFAULT_SAMPLES,
        metavar="N",
        help="frequencies in a spectrum (default: %(default)s)",
    )
