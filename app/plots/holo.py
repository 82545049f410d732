"""Sweeps, maps and phases, drawn with HoloViews."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakMethod

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend
import numpy as np
import panel as pn
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, HoverTool, MultiLine, Range1d
from bokeh.models.annotations.geometry import Span

from app.charts.chart import FILL_OPACITIES, LINE_WIDTHS, Chart, Raster
from app.charts.palette import EXCITON, MUTED, resolve
from app.charts.quantities import FREQUENCY
from app.plots.glyphs import Columns, area_columns, line_columns, mark_columns, tooltips
from app.plots.zoom import Zoom
from app.widgets.theme import FONT, axis_label, style_figure

hv.Store.set_current_backend("bokeh")


class HoloPlot:
    """Draws any chart without spikes. New numbers on the same axes flow through a pipe.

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
        self._cursor: _Cursor | None = None

    def show(self, chart: Chart, *, dark: bool) -> None:
        """Replace what is drawn."""
        # HoloViews cannot tell the label or colour of an empty shape, and fails on the ragged rest.
        chart = replace(chart, series=tuple(one for one in chart.series if one.x.size))
        kinds = frozenset(one.kind for one in chart.series)
        axes = (chart.name, chart.x, chart.y, chart.log_y, kinds)
        if axes[:4] != self._axes[:4]:
            self.x_zoom.hold(None)
            self.y_zoom.hold(None)
        # Made here, since HoloViews swallows an error in a callback and keeps the old picture.
        self._chart, overlay = chart, _overlay(chart, dark=dark)
        self._dark = dark
        # A draw that fails may leave the figure half changed, so the next one builds it anew.
        reusable, self._axes = axes == self._axes, axes[:4]
        if reusable:
            self._pipe.send(overlay)
        else:
            self._pipe = hv.streams.Pipe(data=overlay)
            layers = hv.DynamicMap(lambda data: data, streams=[self._pipe])
            self.pane.object = layers.opts(
                hv.opts.Overlay(
                    logy=chart.log_y,
                    ylim=chart.y_range,
                    hooks=[partial(_call_weakly, WeakMethod(self._adopt))],
                    responsive=True,
                    active_tools=["box_zoom"],
                    show_legend=False,
                    show_grid=chart.raster is None,
                    shared_axes=False,
                ),
                clone=False,
            )
        self._axes = axes
        self.x_zoom.follow(chart.x_range)
        self.y_zoom.follow(chart.y_range)

    def point_at(self, place: dict[str, float]) -> None:
        """Mark the sliders' values on whichever axes they name, without redrawing the rest."""
        self._place = place
        if self._cursor is not None:
            self._cursor.move(place)

    def _adopt(self, plot: Any, _: object) -> None:
        """Take over the ranges and the clicks of a figure that HoloViews has just made."""
        figure, chart = plot.state, self._chart
        style_figure(figure)
        if self._cursor is not None and figure.name == chart.name:
            self._cursor.colour(dark=self._dark)
            return
        figure.toolbar.active_scroll = None
        figure.update(name=chart.name, x_range=Range1d(), y_range=Range1d())
        for zoom, limits in ((self.x_zoom, chart.x_range), (self.y_zoom, chart.y_range)):
            zoom.attach(figure)
            zoom.follow(limits)
            zoom.apply()
        _share_line_hover(figure, "mouse" if chart.x == FREQUENCY else "vline")
        x, y = chart.x.name, chart.y.name
        figure.on_event(Tap, lambda event: self._clicked({x: event.x, y: event.y}, figure))
        self._cursor = _Cursor(figure, x, y)
        self._cursor.colour(dark=self._dark)
        self._cursor.move(self._place)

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


def _hover(text: str) -> dict[str, Any]:
    return {"tools": ["hover"], "hover_tooltips": text}


def _share_line_hover(figure: Any, mode: str) -> None:
    """HoloViews keeps one of several equal hover tools, and leaves the other layers without."""
    lines = [one for one in figure.renderers if isinstance(one.glyph, MultiLine)]
    for hover in figure.select(HoverTool):
        if any(one in lines for one in hover.renderers):
            hover.update(renderers=lines, mode=mode)


def _overlay(chart: Chart, *, dark: bool) -> Any:
    layers = [] if chart.raster is None else [_image(chart, chart.raster)]
    if any(one.kind in FILL_OPACITIES for one in chart.series):
        layers.append(
            _shapes(hv.Polygons, area_columns(chart.series, dark=dark)).opts(
                color="colour",
                fill_alpha="opacity",
                line_alpha=0,
                **_hover(tooltips(chart.x, "$x", chart.y, "$y")),
            )
        )
    hover = _hover(tooltips(chart.x, "$snap_x", chart.y, "$snap_y"))
    for kind in reversed(list(LINE_WIDTHS)):
        if curves := [one for one in chart.series if one.kind == kind]:
            columns = line_columns(curves, dark=dark)
            stroke = {"line_width": columns.pop("stroke")[0], "line_dash": columns.pop("dash")[0]}
            layers.append(_shapes(hv.Contours, columns).opts(color="colour", **hover, **stroke))
    if any(one.kind == "points" for one in chart.series):
        marks = mark_columns(chart.series, dark=dark)
        hover = _hover(tooltips(chart.x, "@x", chart.y, "@y"))
        points = hv.Points(marks, ["x", "y"], ["label", "colour"])
        layers.append(points.opts(color="colour", size=4, **hover))
    for one in chart.series:
        if one.kind == "labels":
            layers.append(
                hv.Labels((one.x, one.y, list(one.notes))).opts(
                    text_color=resolve(one.colour, dark=dark),
                    text_font=FONT,
                    text_font_size=f"{one.font_size}px",
                )
            )
    x, y = (axis_label(quantity, dark=dark) for quantity in (chart.x, chart.y))
    return hv.Overlay(layers).opts(xlabel=x, ylabel=y)


def _shapes(element: Any, columns: Columns) -> Any:
    names = [name for name in columns if name not in ("xs", "ys")]
    rows = [
        {"x": x, "y": y, **{name: columns[name][row] for name in names}}
        for row, (x, y) in enumerate(zip(columns["xs"], columns["ys"], strict=True))
    ]
    return element(rows, ["x", "y"], names)


def _image(chart: Chart, raster: Raster) -> Any:
    values = np.maximum(raster.values, raster.limits[0]).astype(np.float32)
    hover = tooltips(chart.x, "$x", chart.y, "$y", name=f"{raster.quantity.symbol} = @image")
    return hv.Image((raster.x, raster.y, values), rtol=1).opts(
        cmap="magma",
        logz=raster.log,
        clim=raster.limits,
        colorbar=True,
        clabel="",  # the card's legend names it
        colorbar_opts={"width": 12, "padding": 6},
        **_hover(hover),
    )
