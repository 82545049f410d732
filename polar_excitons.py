"""Everything in `physics`, with `plot`, `dashboard` and `read_scan`.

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
    "dashboard": "app.notebook.dashboard",
    "plot": "app.notebook.plot",
    "read_scan": "app.scans",
}

if TYPE_CHECKING:
    from app.notebook.dashboard import dashboard as dashboard
    from app.notebook.plot import plot as plot
    from app.scans import read_scan as read_scan
    from physics import *  # noqa: F403
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        # Each name loads on first use, since the plotting libraries take seconds.
        if name in _HOMES:
            return getattr(importlib.import_module(_HOMES[name]), name)
        raise AttributeError(f"module 'polar_excitons' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
