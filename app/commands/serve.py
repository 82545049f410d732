"""`polar-excitons serve`: the dashboard."""

import argparse
import gc
import signal
import sys

from app.endpoint import variable
from app.settings import MAX_DEFAULT_WORKERS, Settings, flag, read_settings

# The password has no flag, since every user of a machine can read its command lines.
FLAGS = {
    "port": ("PORT", f"Listen on this port; 0 picks a free one. The default is {Settings.port}."),
    "address": (
        "ADDRESS",
        f"Listen on this address; 0.0.0.0 serves the network. The default is {Settings.address}.",
    ),
    "prefix": ("PATH", "Serve under a sub-path, such as /excitons."),
    "origins": ("HOSTS", "Let the pages of these other sites connect. Separate them by commas."),
    "workers": (
        "N",
        f"Solve this many gases at once. The default is the cores, up to {MAX_DEFAULT_WORKERS}.",
    ),
    "cache_mb": (
        "MB",
        "The size of the cache of solutions that visitors share. The default is "
        f"{Settings.cache_mb}.",
    ),
    "visitors": (
        "N",
        f"Allow this many open pages, and ask others to wait. The default is {Settings.visitors}.",
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, (metavar, summary) in FLAGS.items():
        text = f"{summary} You can also set ${variable(name)}."
        parser.add_argument(flag(name), metavar=metavar, help=text)
    parser.add_argument("--no-browser", action="store_true", help="Do not open a browser.")
    parser.epilog = f"Set ${variable('password')} to ask visitors for a password."


def run(args: argparse.Namespace) -> int:
    settings = read_settings({name: getattr(args, name) for name in FLAGS})
    # A container's first process ignores SIGTERM unless it has a handler, also while it loads.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    gc.disable()  # until the server runs, since it would search each library as that loads
    from app.serving.server import (
        serve,  # Panel takes seconds to load, so the settings are checked first
    )

    serve(settings, open_browser=not args.no_browser)
    return 0
