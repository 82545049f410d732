"""`polar-excitons serve`: the dashboard."""

import argparse
import signal
import sys

from app.settings import MAX_DEFAULT_WORKERS, Settings, flag, read_settings, variable

# The password has no flag, since every user of a machine can read its command lines.
FLAGS = {
    "port": ("PORT", f"0 picks a free one (default {Settings.port})"),
    "address": ("ADDRESS", f"0.0.0.0 serves the network (default {Settings.address})"),
    "prefix": ("PATH", "serve under a sub-path, such as /excitons"),
    "origins": ("HOSTS", "other sites that may connect, separated by commas"),
    "workers": ("N", f"gases solved at once (default: the cores, up to {MAX_DEFAULT_WORKERS})"),
    "cache_mb": ("MB", f"size of the shared cache of solutions (default {Settings.cache_mb})"),
    "visitors": ("N", f"pages open at once; more are asked to wait (default {Settings.visitors})"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, (metavar, summary) in FLAGS.items():
        parser.add_argument(flag(name), metavar=metavar, help=f"{summary}; or ${variable(name)}")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.epilog = f"Set ${variable('password')} to ask visitors for a password."


def run(args: argparse.Namespace) -> int:
    settings = read_settings({name: getattr(args, name) for name in FLAGS})
    # A container's first process ignores SIGTERM unless it has a handler, also while it loads.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    from app.serving.server import (
        serve,  # Panel takes seconds to load, so the settings are checked first
    )

    serve(settings, open_browser=not args.no_browser)
    return 0
