"""A Bokeh figure that is built once and then only receives new numbers."""

from contextlib import nullcontext
from functools import cached_property
from typing import Any

from bokeh import models
from bokeh.plotting import figure

from app.charts.chart import Chart
from app.plots.zoom import Zoom
from app.render.to_bokeh import TICKS, Drawing, Hover

_TOOLS: dict[str, Any] = {
    "tools": "box_zoom,xwheel_zoom",
    "active_drag": "box_zoom",
    "active_scroll": None,
}


class LivePlot:
    """Draws any chart without a raster or bare labels.

    `x_with` or `y_with` shares that axis with another plot, which then decides its range.
    `spikes` and `hover` go to the Drawing, and other options to the Bokeh figure.
    """

    def __init__(
        self,
        name: str,
        *,
        x_with: "LivePlot | None" = None,
        y_with: "LivePlot | None" = None,
        spikes: bool = False,
        hover: Hover = "mouse",
        **options: Any,
    ) -> None:
        self.x_zoom: Zoom = x_with.x_zoom if x_with else Zoom("x")
        self.y_zoom: Zoom = y_with.y_zoom if y_with else Zoom("y")
        options["x_range"] = x_with.figure.x_range if x_with else models.Range1d()
        options["y_range"] = y_with.figure.y_range if y_with else models.Range1d()
        self._leads = (x_with is None, y_with is None)
        self.figure: Any = figure(name=name, sizing_mode="stretch_both", **_TOOLS | options)
        self.x_zoom.attach(self.figure)
        self.y_zoom.attach(self.figure)
        self._log_y = options.get("y_axis_type") == "log"
        self._drawing = Drawing(self.figure, hover, spikes=spikes)

    @cached_property
    def pane(self) -> Any:
        """The figure for a page. Nothing else here needs Panel."""
        from panel.pane import Bokeh

        return Bokeh(self.figure, sizing_mode="stretch_both", margin=0)

    def show(self, chart: Chart, *, dark: bool) -> None:
        """Replace what is drawn."""
        if chart.log_y != self._log_y:
            self._set_scale(chart.log_y)
        if self._leads[0]:
            self.x_zoom.follow(chart.x_range)
        if self._leads[1]:
            self.y_zoom.follow(chart.y_range)
        self._drawing.show(chart, dark=dark)

    def _set_scale(self, log: bool) -> None:
        self._log_y = log
        ticker = (models.LogTicker if log else models.BasicTicker)(desired_num_ticks=TICKS)
        formatter = models.LogTickFormatter() if log else models.BasicTickFormatter()
        # Bokeh walks the whole document for each new model, unless it is frozen.
        document = self.figure.document
        with nullcontext() if document is None else document.models.freeze():
            self.figure.y_scale = models.LogScale() if log else models.LinearScale()
            self.figure.ygrid.ticker = ticker
            self.figure.left[0].update(ticker=ticker, formatter=formatter)
