"""The one name to import: everything in `physics`, with presets, scan files and pictures.

`example` gives an experiment to start from, and `read_scan` reads a measured scan. `figure` draws
any result for a paper, `plot` draws it interactively, and `dashboard` shows the page in a notebook.

>>> import polar_excitons as pe
>>> response = pe.tdhf(pe.hartree_fock(pe.Gas(r_d=0.05, width=0.45, temperature=0.1)))
>>> round(response.excitons[0].frequency, 5)
1.98917
"""

import importlib
from typing import TYPE_CHECKING, Any

import physics
from app import __version__ as __version__

_HOMES = {
    **dict.fromkeys(physics.__all__, "physics"),
    "Choices": "app.scans",
    "absorption_map": "physics.sweeps",
    "example": "physics.lab.setup.examples",
    "figure": "app.notebook.figure",
    "dashboard": "app.notebook.dashboard",
    "plot": "app.notebook.plot",
    "read_scan": "app.scans",
}

if TYPE_CHECKING:
    from app.notebook.dashboard import dashboard as dashboard
    from app.notebook.figure import figure as figure
    from app.notebook.plot import plot as plot
    from app.scans import Choices as Choices
    from app.scans import read_scan as read_scan
    from physics import *  # noqa: F403
    from physics.lab.setup.examples import example as example
    from physics.sweeps import absorption_map as absorption_map
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        # Each name loads on first use, since the plotting libraries take seconds.
        if name in _HOMES:
            return getattr(importlib.import_module(_HOMES[name]), name)
        raise AttributeError(f"module 'polar_excitons' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
