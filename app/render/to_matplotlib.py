"""A chart on white, for print."""

import io
import textwrap
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from app.charts.chart import FILL_OPACITIES, LINE_WIDTHS, Chart, Raster, Series, one_line
from app.charts.palette import MAP_COLOURS, resolve

_CAPTION_WRAPPING: dict[str, Any] = {"width": 105, "max_lines": 12}
_CAPTION_LINE_INCHES = 0.135
_DASHES = {"dashed": (0, (5, 3)), "dotted": (0, (1, 2))}
_NOTE_BACKDROP = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5}
_NOTE_SHIFT = 12
_POINTS_PER_PIXEL = 0.65
_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 10,
    "mathtext.fontset": "stix",
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.hashsalt": "polar-excitons",
}


@rc_context(_STYLE)
def picture(chart: Chart, kind: str, metadata: dict[str, str | None]) -> bytes:
    """Return the file of a picture, whose `kind` is "svg", "pdf" or "png"."""
    lines = [line for text in chart.caption for line in textwrap.wrap(text, **_CAPTION_WRAPPING)]
    height = (6.6 if chart.tall else 3.9) + _CAPTION_LINE_INCHES * len(lines)
    figure = Figure(figsize=(5.6, height), layout="constrained")
    if lines:
        figure.supxlabel("\n".join(lines), x=0.02, ha="left", fontsize=8, parse_math=False)
    axes = figure.add_subplot()
    axes.set(xlim=chart.x_range, xlabel=f"${chart.x.tex}$", ylabel=f"${chart.y.tex}$")
    axes.set(yscale="log" if chart.log_y else "linear", ylim=chart.y_range)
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
    if entries := chart.legend:
        legend = figure.legend(
            [handles[id(series)] for series in entries],
            [one_line(series.label) for series in entries],
            loc="outside upper center",
            ncols=3 if max(len(series.label) for series in entries) > 14 else 5,
            frameon=False,
            columnspacing=1.2,
            handlelength=1.6,
            handletextpad=0.5,
            fontsize=8.5,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=300, metadata=metadata)
    return file.getvalue()


def _draw(axes: Axes, series: Series) -> Artist:
    colour = resolve(series.colour, dark=False)
    if series.kind in FILL_OPACITIES:
        opacity = FILL_OPACITIES[series.kind]
        return axes.fill(series.x, series.y, color=colour, alpha=opacity, linewidth=0)[0]
    if series.kind in LINE_WIDTHS:
        width = _POINTS_PER_PIXEL * LINE_WIDTHS[series.kind]
        dashes = _DASHES.get(series.kind, "solid")
        return axes.plot(series.x, series.y, color=colour, linewidth=width, linestyle=dashes)[0]
    if series.kind == "spikes":
        axes.vlines(series.x, 0, series.y, color=colour, linewidth=1.3)
    for index, note in enumerate(series.notes):
        style: dict[str, Any] = {"color": colour, "ha": "center", "textcoords": "offset points"}
        if series.kind == "spikes":
            side = series.sides[index] if series.sides else 0
            style |= {"xytext": (_NOTE_SHIFT * side, 4), "fontsize": 8.5, "bbox": _NOTE_BACKDROP}
        else:
            size = _POINTS_PER_PIXEL * series.font_size
            style |= {"xytext": (0, 0), "fontsize": size, "va": "center"}
        at = (series.x[index], series.y[index])
        axes.annotate(one_line(note), at, parse_math=False, **style)
    size = 0 if series.kind == "labels" else 3.5
    return axes.plot(series.x, series.y, "o", color=colour, markersize=size)[0]


def _draw_raster(axes: Axes, raster: Raster) -> None:
    mesh = axes.pcolormesh(
        raster.x,
        raster.y,
        raster.floored,
        norm=(LogNorm if raster.log else Normalize)(*raster.limits),
        cmap=MAP_COLOURS,
        shading="nearest",
        rasterized=True,
    )
    axes.figure.colorbar(mesh, ax=axes, label=f"${raster.quantity.tex}$", pad=0.02)
