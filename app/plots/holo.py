"""Sweeps, maps and phases, in figures that HoloViews makes for each new pair of axes."""

from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakMethod

import holoviews as hv
import panel as pn
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d
from bokeh.models.annotations.geometry import Span

from app.charts.chart import Chart
from app.charts.palette import EXCITON, MUTED, resolve
from app.charts.quantities import FREQUENCY
from app.plots.zoom import Zoom
from app.render.to_bokeh import Drawing
from app.render.to_holoviews import backdrop

hv.Store.set_current_backend("bokeh")


class HoloPlot:
    """Draws any chart without spikes. A new map on the same axes flows through a pipe.

    `on_click` receives the place clicked as {name of the axis: value}.
    """

    def __init__(self, on_click: Callable[[dict[str, float]], object]) -> None:
        self.pane = pn.pane.HoloViews(sizing_mode="stretch_both", margin=0, linked_axes=False)
        self.x_zoom, self.y_zoom = Zoom("x"), Zoom("y")
        self._on_click = on_click
        self._axes: tuple[object, ...] = ()
        self._pipe: Any = None
        self._chart: Chart
        self._dark = False
        self._place: dict[str, float] = {}
        self._drawn: tuple[Drawing, _Cursor] | None = None

    def show(self, chart: Chart, *, dark: bool) -> None:
        """Replace what is drawn."""
        axes = (chart.name, chart.x, chart.y, chart.log_y, chart.raster is None)
        self._chart, self._dark = chart, dark
        # A draw that fails may leave the figure half changed, so the next one builds it anew.
        reusable, self._axes = axes == self._axes, ()
        # The element is made out here, since HoloViews swallows an error in a callback.
        if not reusable:
            self._drawn, self._pipe = None, hv.streams.Pipe(data=backdrop(chart))
            hook = partial(_call_weakly, WeakMethod(self._adopt))
            stream = hv.DynamicMap(lambda data: data, streams=[self._pipe])
            self.pane.object = stream.opts(hooks=[hook], backend="bokeh", clone=False)
        elif chart.raster is not None:
            self._pipe.send(backdrop(chart))
        self._draw_series()
        self._axes = axes

    def point_at(self, place: dict[str, float]) -> None:
        """Mark the sliders' values on whichever axes they name, without redrawing the rest."""
        self._place = place
        if self._drawn is not None:
            self._drawn[1].move(place)

    def _draw_series(self) -> None:
        self.x_zoom.follow(self._chart.x_range)
        self.y_zoom.follow(self._chart.y_range)
        if self._drawn is not None:
            drawing, cursor = self._drawn
            drawing.show(self._chart, dark=self._dark)
            cursor.colour(dark=self._dark)

    def _adopt(self, plot: Any, _: object) -> None:
        """Take over the ranges and the clicks of a figure that HoloViews has just made."""
        figure, chart = plot.state, self._chart
        if figure.name == chart.name:
            return
        figure.toolbar.active_scroll = None
        figure.update(name=chart.name, x_range=Range1d(), y_range=Range1d())
        x, y = chart.x.name, chart.y.name
        figure.on_event(Tap, lambda event: self._clicked({x: event.x, y: event.y}, figure))
        drawing = Drawing(figure, "mouse" if chart.x == FREQUENCY else "vline", survey=True)
        self._drawn = drawing, _Cursor(figure, x, y)
        self.point_at(self._place)
        self._draw_series()
        self.x_zoom.attach(figure)
        self.y_zoom.attach(figure)

    def _clicked(self, place: dict[str, Any], figure: Any) -> None:
        ranges = zip(place.values(), (figure.x_range, figure.y_range), strict=True)
        if all(value is not None and span.start <= value <= span.end for value, span in ranges):
            self._on_click(place)


class _Cursor:
    """A line across each axis that has a value, and a dot where both have one."""

    def __init__(self, figure: Any, x: str, y: str) -> None:
        self._spans = {x: Span(dimension="height"), y: Span(dimension="width")}
        for span in self._spans.values():
            span.line_dash = "dotted"
            figure.add_layout(span)
        self._dot = ColumnDataSource({"x": [], "y": []}, name=f"{figure.name}.present")
        self._marker = figure.scatter("x", "y", source=self._dot, size=13, line_color="white").glyph

    def colour(self, *, dark: bool) -> None:
        self._marker.fill_color = resolve(EXCITON, dark=dark)
        for span in self._spans.values():
            span.line_color = resolve(MUTED, dark=dark)

    def move(self, place: dict[str, float]) -> None:
        for name, span in self._spans.items():
            span.update(location=place.get(name), visible=name in place)
        if all(name in place for name in self._spans):
            x, y = self._spans
            self._dot.data = {"x": [place[x]], "y": [place[y]]}


def _call_weakly(method: WeakMethod[Any], *arguments: Any) -> None:
    """HoloViews keeps options in a global store, so they must not hold on to a page."""
    if (bound := method()) is not None:
        bound(*arguments)
