"""Any result as an interactive plot, with the charts of the dashboard."""

from typing import Any

import holoviews as hv

from app.charts.catalogue import Names, charts_of
from app.notebook.scripts import load_scripts
from app.render.to_holoviews import chart_overlay


def plot(result: object, chart: Names = None, *, eta: float | None = None) -> Any:
    """Draw a result as an interactive HoloViews object. For print, use `figure` instead.

    The arguments are those of `figure`, whose help lists the charts of each result. One chart is
    returned as an Overlay, and several as a Layout in which each keeps its own axes. Combine them
    with `+` and `*`, and save a page with `holoviews.save(..., resources="inline")`.

    Plots need no network, because the first cell that plots holds their scripts. Those add 6 MB to
    a saved notebook. Set the environment variable BOKEH_RESOURCES to "cdn" to link to them instead.

    >>> import polar_excitons as pe
    >>> response = pe.tdhf(pe.hartree_fock(pe.Gas(r_d=0.05, width=0.2, temperature=0)))
    >>> figure = pe.plot(response, "absorption", eta=0.02) + pe.plot(response.ground, "bands")
    >>> len(figure)
    2
    """
    charts = charts_of(result, chart, eta=eta)
    load_scripts()
    overlays = [chart_overlay(one) for one in charts]
    return overlays[0] if len(overlays) == 1 else hv.Layout(overlays).cols(1)
