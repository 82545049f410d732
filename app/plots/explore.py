"""The live figures of the Explore tab, with their shared axes."""

from typing import Any

from bokeh.models import DataRange1d

from app.plots.live import LivePlot

# Equal borders line the shared axes up.
_SPECTRUM: dict[str, Any] = {
    "min_border_left": 72,
    "min_border_right": 70,
    "y_axis_type": "log",
    "active_scroll": "xwheel_zoom",
    "hover": "vline",
}
_ENERGY: dict[str, Any] = {"min_border_bottom": 58}


def live_plots() -> dict[str, LivePlot]:
    """Return the four figures that every gas has, by the names of their charts."""
    absorption = LivePlot("absorption", spikes=True, **_SPECTRUM)
    rates = LivePlot("rates", x_with=absorption, **_SPECTRUM)
    bands = LivePlot("bands", **_ENERGY)
    states = LivePlot("density_of_states", y_with=bands, **_ENERGY)
    absorption.x_zoom.in_link = True  # as `zoom`, since the spectra are sampled within it
    states.figure.yaxis.visible = False
    for plot in (absorption, rates):
        plot.y_zoom.follow((1e-2, 1e3))  # a logarithmic axis cannot start at 0, even while empty
    return {plot.figure.name: plot for plot in (absorption, rates, bands, states)}


def fermi_surface_plot() -> LivePlot:
    """Return a figure whose axes keep one scale. Bokeh does that only for ranges of its own."""
    plot = LivePlot("fermi_surface", tools="", active_drag=None, match_aspect=True)
    plot.figure.update(x_range=DataRange1d(), y_range=DataRange1d())
    return plot
