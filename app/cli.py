"""The `polar-excitons` command: it picks a subcommand and turns its errors into one line."""

import argparse
import importlib
import re
import sys
from collections.abc import Sequence

from app import __version__
from app.commands import EXIT_BAD_INPUT, EXIT_FAILURE, EXIT_INTERRUPTED

PROGRAM = "polar-excitons"
COMMANDS = {
    "serve": "serve the dashboard and open it in the browser (the default)",
    "spectrum": "solve one gas and print its excitons",
    "sweep": "solve a grid of gases and write NetCDF or CSV",
    "phases": "find the widths at which the subbands fill at zero temperature",
    "evolve": "follow one gas through a strong pulse and write NetCDF or CSV",
    "plan": "plan an experiment in lab units",
    "protocol": "design the two scans that prove the interaction shift",
    "best": "search one or two settings for the proof with the fewest shots",
    "fit": "fit a measured scan",
    "joint-fit": "fit several scans at once for the interaction shift",
}


def build_parser(command: str | None = None) -> argparse.ArgumentParser:
    """The parser with the flags of `command`. The other subcommands are not imported."""
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Modulation spectra of quasi-2D fermionic polar molecules.",
        epilog=f"'{PROGRAM} COMMAND --help' lists the flags of a command.",
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    parser.add_argument_group(
        "exit status",
        "It is 0 when the work is done, which for a sweep means that at least one point was "
        "solved. It is 1 if a solver failed or a file or port could not be used, 2 for bad "
        "arguments, and 130 after an interruption. Errors and warnings go to standard error.",
    )
    parser.add_argument_group(
        "files",
        "The name of an output is checked before the work starts, and one that promises another "
        "format is refused. Plain text may also go to .txt, .dat, .out, .tmp, a name with no "
        "ending, or a device such as /dev/stdout. Files are written before anything is printed, so "
        "'| head' does not lose them. They are UTF-8, and JSON is ASCII. A CSV opens with '# key: "
        "value' lines that give the version, the inputs, the warnings and the units. Read it with "
        "pandas.read_csv(path, comment='#').",
    )
    for name, summary in COMMANDS.items():
        # An abbreviation that works today would break with the next flag added.
        subparser = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            allow_abbrev=False,
        )
        if name == command:
            module = importlib.import_module(f"app.commands.{name.replace('-', '_')}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    try:
        return _run(build_parser(words[0]).parse_args(_with_negatives_joined(words)))
    except KeyboardInterrupt:
        return _fail("interrupted", EXIT_INTERRUPTED)


def _with_negatives_joined(words: Sequence[str]) -> list[str]:
    """argparse would take the value in `--r-d -0.1:0.1:5` or `--r-d -1e-2` for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _run(args: argparse.Namespace) -> int:
    from app.commands.terminal import silence
    from physics import SolverError  # NumPy takes too long to load for --help
    from physics.advice import RefusalError
    from physics.console import spell_out_on_consoles

    spell_out_on_consoles(always=True)  # a file's name may not be Unicode
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        silence(sys.stdout)  # the reader left, as `head` does
        return EXIT_FAILURE
    except RefusalError as error:
        return _fail(str(error), EXIT_BAD_INPUT)
    except SolverError as error:
        return _fail(str(error), EXIT_FAILURE)
    except OSError as error:
        named = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        return _fail(named, EXIT_FAILURE)
    return status


def _fail(message: str, status: int) -> int:
    print(f"{PROGRAM}: error: {message}", file=sys.stderr)
    return status
