"""The flags that describe a gas and a pulse, shared by `spectrum`, `sweep` and `evolve`."""

import argparse
from collections.abc import Callable, Mapping

from physics.parameters import SPECTRUM, TILTED_GAS, Parameter
from physics.sweeps.grid import DEFAULT_SAMPLES, MAX_SAMPLES, MIN_SAMPLES


def add_flags(
    parser: argparse.ArgumentParser,
    rows: Mapping[str, Parameter],
    read: Callable[[str], object] = float,
) -> None:
    """A flag for each row. `read` converts the text given for a field of the gas."""
    for name, row in rows.items():
        label = f"{row.label} {row.symbol}".rstrip()
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=read if name in TILTED_GAS else float,
            default=row.default,
            metavar="X",
            help=f"{label}. {row.help} {_limits(row)} The default is {row.unset or row.default}.",
        )


def add_gas_flags(parser: argparse.ArgumentParser, read: Callable[[str], object]) -> None:
    """The flags of a gas and of its spectrum."""
    add_flags(parser, SPECTRUM, read)
    parser.add_argument(
        "--samples",
        type=int,
        default=DEFAULT_SAMPLES,
        metavar="N",
        help=f"The number of frequencies in a spectrum, from {MIN_SAMPLES} to {MAX_SAMPLES:,}. "
        "They crowd around the peaks. The default is %(default)s.",
    )


def _limits(row: Parameter) -> str:
    least = f"{'above' if row.above_low else 'at least'} {row.low:g}"
    return f"It is {least}" + (f" and at most {row.high:g}." if row.high is not None else ".")
