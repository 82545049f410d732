"""A chart as HoloViews elements: whole for a notebook, or its map alone for the page."""

from dataclasses import replace
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend
import numpy as np

from app.charts.chart import FILL_OPACITIES, LINE_WIDTHS, Chart, Quantity, Raster, Series
from app.charts.palette import resolve
from app.render.to_bokeh import SPIKES, spike_range, tooltips

_WIDTH, _HEIGHT = 520, 260
_LETTERS = {"hbar": "ħ", "omega": "ω", "Omega": "Ω", "xi": "ξ", " pi": "π", "^2": "²"}


def chart_overlay(chart: Chart) -> Any:
    """Return the chart as an Overlay. Each element has the axes, which thus survive `*`."""
    elements = [] if chart.raster is None else [_map(chart, chart.raster)]
    # Filled regions go under the curves.
    for series in sorted(chart.series, key=lambda one: one.kind not in FILL_OPACITIES):
        elements += _elements(chart, series)
    axes = {
        **_frame(chart),
        "title": chart.title,
        "xlabel": _label(chart.x),
        "ylabel": _label(chart.y),
        "xlim": chart.x_range,
        "ylim": chart.y_range,
        "logy": chart.log_y,
        "shared_axes": False,
        "axiswise": True,  # or a Layout would give one range to all plots of a quantity
    }
    overlay = hv.Overlay([element.opts(**axes) for element in elements])
    legend = {"border_line_alpha": 0, "label_text_font_size": "11px", "spacing": 0}
    return overlay.opts(
        legend_position="right", legend_opts=legend, legend_limit=100, shared_axes=False
    )


def backdrop(chart: Chart) -> Any:
    """Return what lies under the series in a card: the map with its colour bar, or bare axes."""
    frame = {"responsive": True, "active_tools": ["box_zoom"], "shared_axes": False}
    if (raster := chart.raster) is None:
        return hv.Curve([]).opts(**frame, logy=chart.log_y, ylim=chart.y_range, show_grid=True)
    small = replace(raster, values=raster.values.astype(np.float32))
    return _map(chart, small, even=True).opts(
        **frame,
        clabel="",  # the card's legend names it
        colorbar_opts={"width": 12, "padding": 6},
        tools=["hover"],
        hover_tooltips=tooltips(chart.x, "$x", chart.y, "$y", f"{raster.quantity.symbol} = @image"),
    )


def _frame(chart: Chart) -> dict[str, int]:
    if chart.equal:
        ratio = np.ptp(chart.x_range) / np.ptp(chart.y_range)
        return {"frame_width": round(ratio * _HEIGHT), "frame_height": _HEIGHT}
    return {"frame_width": _WIDTH, "frame_height": _WIDTH if chart.tall else _HEIGHT}


def _elements(chart: Chart, series: Series) -> list[Any]:
    on_spike_axis = series.kind == "spikes" and chart.spike_axis
    x, y = _dimension(chart.x), _dimension(on_spike_axis or chart.y)
    data, colour = (series.x, series.y), resolve(series.colour, dark=False)
    style: dict[str, Any] = {"color": colour, "show_legend": series.in_legend}
    if series.kind in FILL_OPACITIES:
        region = hv.Polygons([np.column_stack(data)], [x, y], label=series.label)
        return [region.opts(fill_alpha=FILL_OPACITIES[series.kind], line_alpha=0, **style)]
    if series.kind in LINE_WIDTHS:
        # Without a point, a curve that is only a key would be blank in the legend.
        curve = hv.Curve(data if series.x.size else [(np.nan, np.nan)], x, y, label=series.label)
        return [curve.opts(line_width=LINE_WIDTHS[series.kind], line_dash=series.dash, **style)]
    marks = []
    if series.kind == "spikes":
        marks.append(hv.Spikes(data, x, y, label=series.label).opts(line_width=2, **style))
    bare = series.kind == "labels"
    if series.in_legend or not bare:
        dots = hv.Scatter(data, x, y, label=series.label)
        marks.append(dots.opts(size=5, alpha=float(not bare), **style))
    if any(series.notes):
        notes = hv.Labels(
            (*data, ["  " * (not bare) + one for one in series.notes]), [x, y], "note"
        )
        size, align = f"{series.font_size}px", "center" if bare else "left"
        marks.append(notes.opts(text_color=colour, text_font_size=size, text_align=align))
    if on_spike_axis:
        hook = partial(_move_to_spike_axis, _label(on_spike_axis), chart.spike_range[1])
        marks = [mark.opts(hooks=[hook], apply_ranges=False) for mark in marks]
    return marks


def _move_to_spike_axis(label: str, top: float, plot: Any, _: object) -> None:
    shared = spike_range(plot.state, top, label)
    shared.end = max(shared.end, top)
    if (renderer := plot.handles.get("glyph_renderer")) is not None:
        renderer.y_range_name = SPIKES


def _map(chart: Chart, raster: Raster, *, even: bool = False) -> Any:
    steps = np.diff(raster.x), np.diff(raster.y)
    even = even or all(np.allclose(each, each[0], rtol=1e-6, atol=0) for each in steps)
    element = partial(hv.Image, rtol=1) if even else hv.QuadMesh
    data = (raster.x, raster.y, raster.floored)
    axes = [_dimension(chart.x), _dimension(chart.y)]
    return element(data, axes, _dimension(raster.quantity)).opts(
        cmap=raster.colours,
        logz=raster.log,
        clim=raster.limits,
        colorbar=True,
        clabel=f"{raster.quantity.symbol}  [{raster.unit}]",
    )


def _dimension(quantity: Quantity) -> Any:
    return hv.Dimension(quantity.name, label=quantity.symbol, unit=quantity.unit)


def _label(quantity: Quantity) -> str:
    """Plain text, since a saved file has no MathJax. A symbol that is a ratio holds its unit."""
    unit = quantity.unit
    if unit == "1" or "/" in quantity.symbol:
        return quantity.symbol
    for spelt, letter in _LETTERS.items():
        unit = unit.replace(spelt, letter)
    return f"{quantity.symbol}  [{unit}]"
