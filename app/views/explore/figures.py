"""The four live figures, with their shared axes."""

from app.plots.live import LivePlot
from app.plots.zoom import Zoom

# Equal borders line the shared axes up.
_SPECTRUM_BORDERS = {"min_border_left": 72, "min_border_right": 70}
_ENERGY_BORDERS = {"min_border_bottom": 58}


def live_plots(frequency_zoom: Zoom | None = None) -> dict[str, LivePlot]:
    """Return the figures by the names of their charts."""
    absorption = LivePlot("absorption", x_zoom=frequency_zoom, spikes=True, **_SPECTRUM_BORDERS)
    rates = LivePlot("rates", x_with=absorption, **_SPECTRUM_BORDERS)
    bands = LivePlot("bands", **_ENERGY_BORDERS)
    states = LivePlot("density_of_states", y_with=bands, **_ENERGY_BORDERS)
    states.figure.yaxis.visible = False
    return {plot.figure.name: plot for plot in (absorption, rates, bands, states)}
