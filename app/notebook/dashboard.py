"""The dashboard in a cell: a frame around a server that lives as long as the kernel."""

import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from html import escape
from urllib.parse import urlencode

from app.endpoint import variable
from app.notebook.arguments import link_query

_HEIGHT = 860


@dataclass(frozen=True)
class Dashboard:
    """Shows the page in a notebook. `url` opens it in any browser."""

    url: str

    def _repr_html_(self) -> str:
        url = escape(self.url)
        return (
            f'<iframe src="{url}" title="Polar excitons" width="100%" height="{_HEIGHT}" '
            'style="border:0" allow="clipboard-write"></iframe>'
            f'<a href="{url}" target="_blank">Open in a window of its own</a>'
        )


def dashboard(tab: str | None = None, **settings: object) -> Dashboard:
    """Show the whole dashboard in a cell, or only `tab`. `settings` are the keys of a link.

    The tab is "explore", "sweep", "phases", "dynamics" or "plan". An example is
    `dashboard("dynamics", r_d=0.2, lattice_depth=200)`. A setting that would have no effect is
    refused, such as `r_d` for the Plan tab. On that tab `lattice_depth` is the experiment's.

    The first call starts a server on this machine, which all cells share and which stops when
    Python does. Your browser must reach it at the result's `url`. If the kernel runs on another
    machine, set POLAR_EXCITONS_PORT there and forward that port. The page does not change the
    notebook's variables, so use its button "Copy as Python" to bring a result back.
    """
    query = urlencode(link_query(tab, settings), safe=",:")
    if _server()[0].poll() is not None:
        _server.cache_clear()
    return Dashboard(f"{_server()[1]}?{query}")


@cache
def _server() -> tuple["subprocess.Popen[str]", str]:
    """One for all cells. In a process of its own, it answers while the kernel is busy."""
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        process = subprocess.Popen(
            # -P keeps the notebook's folder, and any app.py in it, off the path.
            [sys.executable, "-P", "-m", "app.notebook.server"],
            env={variable("port"): "0", **os.environ},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            start_new_session=True,  # or interrupting the kernel would stop it
        )
        try:
            for line in process.stdout or ():
                if address := re.search(r"http://\S+", line):
                    return process, address[0]
        except KeyboardInterrupt:
            process.terminate()
            raise
        process.communicate()
        log.seek(0)
        raise OSError(f"the dashboard could not start: {log.read()[-2000:].strip()}")
