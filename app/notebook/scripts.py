"""Gives a notebook the scripts that draw its plots, with or without a network."""

import sys

import holoviews as hv


class _Scripts:
    """One cell holds the scripts themselves, which take megabytes. The others link to them online,
    so that clearing that cell breaks no plot where there is a network.
    """

    def __init__(self) -> None:
        self._holder: str | None = None
        self._served: object = None

    def load(self) -> None:
        """Write them into the output of the running cell, if there is one."""
        shell = sys.modules["IPython"].get_ipython() if "ipykernel" in sys.modules else None
        request = getattr(shell, "parent_header", None)
        if request and request is not self._served:
            # Where cells have no names, a cell cannot be known when it is run again: all hold them.
            cell = request.get("metadata", {}).get("cellId")
            self._holder, self._served = self._holder or cell, request
            hv.extension("bokeh", logo=False, inline=cell in (None, self._holder))
        hv.Store.set_current_backend("bokeh")


load_scripts = _Scripts().load
