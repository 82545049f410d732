"""One chart on a Matplotlib Axes, for print."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from app.charts.chart import FILL_OPACITIES, LINE_WIDTHS, Chart, Interval, Raster, Series, one_line
from app.charts.palette import resolve
from app.render.typeset import typeset

_DASHES = {"dashed": (0, (4, 2.2)), "dotted": (0, (1, 1.6))}
_POINTS_PER_PIXEL = 0.55
_SMALLEST_FONT = 6.5  # in points; journals take no less than 6
_CROWDED = 150  # markers, which are then drawn smaller


class _Numbers(ticker.ScalarFormatter):
    """A factor such as ×10⁸ is typeset. The ticks look the same without, which is faster."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).removeprefix(r"$\mathdefault{").removesuffix("}$")


def draw_chart(axes: Axes, chart: Chart) -> tuple[list[Artist], list[Axes]]:
    """Return the artist of each entry of the legend, and the axes that hold data."""
    axes.set(xlim=chart.x_range, xlabel=f"${chart.x.tex}$", ylabel=f"${chart.y.tex}$")
    axes.set(yscale="log" if chart.log_y else "linear", ylim=chart.y_range)
    if chart.log_y:
        _plain_if_few_decades(axes.yaxis, chart.y_range)
    if chart.equal:
        axes.set_aspect("equal")
    spike_axes = axes
    if chart.spike_axis is None:
        axes.tick_params(which="both", right=True)
    else:
        spike_axes = axes.twinx()
        spike_axes.set(ylim=chart.spike_range, ylabel=f"${chart.spike_axis.tex}$")
    if chart.raster is not None:
        _draw_raster(axes, chart.raster)
    handles = {
        id(series): _draw(spike_axes if series.kind == "spikes" else axes, series)
        for series in chart.series
    }
    layers = [*dict.fromkeys([axes, spike_axes])]
    for axis in axes.xaxis, *(each.yaxis for each in (*layers, *axes.child_axes)):
        if isinstance(axis.get_major_formatter(), ticker.ScalarFormatter):
            axis.set_major_formatter(_Numbers())
    return [handles[id(series)] for series in chart.legend], layers


def _draw(axes: Axes, series: Series) -> Artist:
    style: dict[str, Any] = {"color": resolve(series.colour, dark=False)}
    named = {"label": one_line(series.label), **style}
    if series.kind in FILL_OPACITIES:
        opacity = FILL_OPACITIES[series.kind]
        return axes.fill(series.x, series.y, alpha=opacity, linewidth=0, **named)[0]
    if series.kind in LINE_WIDTHS:
        width = _POINTS_PER_PIXEL * LINE_WIDTHS[series.kind]
        dashes = _DASHES.get(series.kind, "solid")
        return axes.plot(series.x, series.y, linewidth=width, linestyle=dashes, **named)[0]
    if series.kind == "spikes":
        axes.vlines(series.x, 0, series.y, linewidth=1.1, **style)
    style |= {"ha": "center", "va": "center", "textcoords": "offset points", "xytext": (0, 0)}
    style["fontsize"] = max(_POINTS_PER_PIXEL * series.font_size, _SMALLEST_FONT)
    for x, y, note in zip(series.x, series.y, series.notes, strict=False):
        if note:
            # The gid tells `place_notes` whether to stand it on its point or beside it.
            axes.annotate("", (x, y), gid=series.kind, in_layout=False, **style).set(
                **typeset(one_line(note))
            )
    if series.kind == "labels":
        return Line2D([], [], linestyle="none")
    size = 1.8 if series.x.size > _CROWDED else 2.8
    return axes.plot(series.x, series.y, "o", markersize=size, markeredgewidth=0, **named)[0]


def _draw_raster(axes: Axes, raster: Raster) -> None:
    mesh = axes.pcolormesh(
        raster.x,
        raster.y,
        raster.floored,
        norm=(LogNorm if raster.log else Normalize)(*raster.limits),
        cmap=raster.colours,
        shading="nearest",
        rasterized=True,
    )
    axes.tick_params(which="both", direction="out", top=False, right=False)
    scale = axes.inset_axes((1.025, 0, 0.035, 1))
    axes.figure.colorbar(mesh, cax=scale, label=f"${raster.quantity.tex}$")
    scale.tick_params(which="both", direction="out")
    if raster.log:
        _plain_if_few_decades(scale.yaxis, raster.limits)


def _plain_if_few_decades(axis: Axis, limits: Interval) -> None:
    """100, 200, 500 read better than a single power of ten."""
    decades = np.log10(limits[1] / limits[0])
    if decades < 2.5 and limits[0] > 1e-3 and limits[1] < 1e6:
        axis.set_major_locator(
            ticker.LogLocator(subs=(1, 2, 5)) if decades > 0.8 else ticker.MaxNLocator(4)
        )
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())
