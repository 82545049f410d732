"""Gives a notebook the scripts that draw its plots, with or without a network."""

import os
import sys
from typing import Any

import holoviews as hv

_IF_MISSING = """setTimeout(() => {
  if (!window.Bokeh && typeof element !== "undefined") (element[0] ?? element).append(
    "This plot needs scripts that were cleared with the output of another cell. " +
    "Run import holoviews; holoviews.extension('bokeh', inline=True), and then this cell again.")
}, 8000)"""


class _Scripts:
    """They take 6 MB, so one cell holds them for all. If it loses them, the next plot does."""

    def __init__(self) -> None:
        self._holder: str | None = None
        self._served: object = None
        self._watching = False

    def load(self) -> None:
        """Write them into the output of the running cell, if there is one and no other has them."""
        shell = sys.modules["IPython"].get_ipython() if "ipykernel" in sys.modules else None
        request = getattr(shell, "parent_header", None)
        if shell is not None and request and request is not self._served:
            self._served = request
            if self._holder is None:
                self._hold(shell)
            else:
                shell.display_pub.publish({"application/javascript": _IF_MISSING})
        if hv.Store.current_backend != "bokeh":  # setting it rebuilds the builders of all options
            hv.Store.set_current_backend("bokeh")

    def _hold(self, shell: Any) -> None:
        hv.extension("bokeh", logo=False, inline=os.environ.get("BOKEH_RESOURCES") != "cdn")
        self._holder = _cell_of(shell.parent_header)
        if not self._watching:
            self._watching = True
            shell.events.register("pre_execute", lambda: self._notice_loss(shell.parent_header))

    def _notice_loss(self, request: Any) -> None:
        """A cell loses its output when it is run again or deleted."""
        if self._holder in (_cell_of(request), *request["metadata"].get("deletedCells", ())):
            self._holder = None


def _cell_of(request: Any) -> str:
    """Its id, or its code in a front end that sends none."""
    return str(request["metadata"].get("cellId") or request["content"].get("code"))


load_scripts = _Scripts().load
