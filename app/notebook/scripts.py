"""Gives a notebook the scripts that draw its plots, with or without a network."""

import os
import sys

import holoviews as hv


class _Scripts:
    """Each cell that plots holds them once, so that clearing one cell breaks no other.

    A link to them would be smaller, but offline it also unloads those of the other cells.
    """

    def __init__(self) -> None:
        self._served: object = None

    def load(self) -> None:
        """Write them into the output of the running cell, if there is one."""
        shell = sys.modules["IPython"].get_ipython() if "ipykernel" in sys.modules else None
        request = getattr(shell, "parent_header", None)
        if request and request is not self._served:
            self._served = request
            hv.extension("bokeh", logo=False, inline=os.environ.get("BOKEH_RESOURCES") != "cdn")
        hv.Store.set_current_backend("bokeh")


load_scripts = _Scripts().load
