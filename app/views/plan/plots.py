"""Columns of plots, each built when it first has something to show."""

from collections.abc import Sequence

import panel as pn

from app.charts.chart import Chart
from app.plots.card import PlotCard
from app.plots.live import LivePlot
from app.session.state import State
from app.views.plan.markup import wrapping_row

_HEIGHTS = 310, 220  # of the first plot in a column, and of those under it


class Plots:
    """A plot shares the x axis of the one above it, if both show the same quantity."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._columns: dict[tuple[str, ...], tuple[pn.Column, list[PlotCard]]] = {}
        self.panel = wrapping_row()
        self.panel.visible = False

    def show(self, *columns: Sequence[Chart]) -> None:
        """Show these and no others. A column that leaves forgets its zoom."""
        shown = {tuple(chart.name for chart in charts): charts for charts in columns}
        for names, charts in shown.items():
            if names not in self._columns:
                self._columns[names] = self._build(charts)
            for each, chart in zip(self._columns[names][1], charts, strict=True):
                each.show(chart)
        for names, (column, cards) in self._columns.items():
            column.visible = names in shown
            for each in () if column.visible else cards:
                each.plot.x_zoom.hold(None)
                each.plot.y_zoom.hold(None)
        self.panel.visible = bool(shown)
        if len(self.panel) < len(self._columns):
            self.panel[:] = [column for column, _ in self._columns.values()]

    def mark_stale(self) -> None:
        for _, cards in self._columns.values():
            for each in cards:
                each.mark_stale()

    def _build(self, charts: Sequence[Chart]) -> tuple[pn.Column, list[PlotCard]]:
        plots: list[LivePlot] = []
        for chart in charts:
            above = plots[0] if plots and chart.x == charts[0].x else None
            plots.append(LivePlot(chart.name, x_with=above))
            if len(charts) > 1:
                plots[-1].figure.min_border_left = 100  # so that their axes line up
        cards = [
            PlotCard(
                self._state,
                plot.figure.name,
                plot,
                in_link=False,
                height=_HEIGHTS[number > 0],
                sizing_mode="stretch_width",
            )
            for number, plot in enumerate(plots)
        ]
        styles = {"flex": "1 1 420px", "gap": "8px", "min-width": "0"}
        return pn.Column(*(each.panel for each in cards), margin=0, styles=styles), cards
