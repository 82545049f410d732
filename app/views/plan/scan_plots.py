"""A fitted scan above its residuals."""

import panel as pn

from app.charts.chart import Chart
from app.plots.card import PlotCard
from app.plots.live import LivePlot
from app.session.state import State


class ScanPlots:
    """Hidden until it has something to show."""

    def __init__(self, state: State, name: str, residuals_name: str) -> None:
        overlay = LivePlot(name)
        plots = {overlay: 310, LivePlot(residuals_name, x_with=overlay): 220}
        self._cards = [
            PlotCard(
                state,
                plot.figure.name,
                plot,
                in_link=False,
                height=height,
                sizing_mode="stretch_width",
            )
            for plot, height in plots.items()
        ]
        for plot in plots:
            plot.figure.min_border_left = 100  # so that their frequency axes line up
        self.panel = pn.Column(
            *(each.panel for each in self._cards),
            visible=False,
            margin=0,
            styles={"flex": "3 1 440px", "gap": "8px", "min-width": "0"},
        )

    def show(self, *charts: Chart) -> None:
        for each, chart in zip(self._cards, charts, strict=True):
            each.show(chart)
        self.panel.visible = True

    def mark_stale(self) -> None:
        for each in self._cards:
            each.mark_stale()

    def clear(self) -> None:
        """Hide them, and forget the zoom."""
        self.panel.visible = False
        for each in self._cards:
            each.plot.x_zoom.hold(None)
            each.plot.y_zoom.hold(None)
