"""A chart's series and axis titles on a Bokeh figure, which afterwards only receives numbers."""

import re
from html import escape
from typing import Any, Literal

from bokeh.core.property.vectorization import value
from bokeh.models import ColumnDataSource, HoverTool, LinearAxis, LinearScale, Range1d, glyphs

from app.charts.chart import Chart, Quantity
from app.charts.palette import EXCITON, FONT, INK, PAPER, resolve
from app.render.columns import glyph_columns

Hover = Literal["mouse", "vline"]
SPIKES = "spikes"
TICKS = 5


class Drawing:
    """Keeps its numbers in sources named after the figure: `NAME.lines` and so on.

    `spikes` adds the second y axis. `hover="vline"` reads every curve above or below the pointer.
    A `survey`, such as a sweep, has smaller markers, bare labels, and regions that name themselves.
    """

    def __init__(
        self, figure: Any, hover: Hover, *, spikes: bool = False, survey: bool = False
    ) -> None:
        self._figure = figure
        self._sources: dict[str, ColumnDataSource] = {}
        # The page's quiet look. A card has the only buttons that its plot needs.
        figure.update(toolbar_location=None, output_backend="canvas", lod_threshold=None)
        figure.update(min_border_top=6, min_border_right=figure.min_border_right or 14)
        figure.xgrid.grid_line_color = None
        for axis in figure.axis:
            axis.ticker.desired_num_ticks = TICKS

        fill = glyphs.Patches(fill_color="colour", fill_alpha="opacity", line_color=None)
        areas = self._add("areas", fill, level="underlay")
        curve = glyphs.MultiLine(
            line_color="colour", line_width="stroke", line_dash="dash", line_join="round"
        )
        lines = self._add("lines", curve)
        heights = {"y_range_name": SPIKES if spikes else "default"}
        if spikes:
            spike_range(figure)
            stem = glyphs.Segment(x0="x", y0=0, x1="x", y1="y", line_color="colour", line_width=2)
            self._add("marks", stem, **heights)
        dot = glyphs.Scatter(fill_color="colour", line_color="colour", size=4 if survey else 7)
        hovered = {"lines": lines, "marks": self._add("marks", dot, **heights)}
        self._text = glyphs.Text(text="note", text_align="center", text_font=value(FONT))
        if survey:
            hovered["areas"] = areas
            self._text.text_baseline = "middle"
        else:
            self._text.update(x_offset="shift", y_offset=-6, text_font_size="12px")
            self._text.update(text_font_style="bold", background_fill_alpha=0.85, border_radius=4)
        self._add("labels" if survey else "marks", self._text, **heights)
        self._hovers = {part: HoverTool(renderers=[one]) for part, one in hovered.items()}
        self._hovers["lines"].update(line_policy="nearest", mode=hover)
        figure.add_tools(*self._hovers.values())

    def show(self, chart: Chart, *, dark: bool) -> None:
        """Replace what is drawn."""
        figure, heights = self._figure, chart.spike_axis or chart.y
        # A colour for each text would make BokehJS fail whenever their number falls.
        if labels := next((one for one in chart.series if one.kind == "labels"), None):
            colour, size = resolve(labels.colour, dark=dark), f"{labels.font_size}px"
            self._text.update(text_color=colour, text_font_size=size)
        else:
            colour, paper = resolve(EXCITON, dark=dark), resolve(PAPER, dark=dark)
            self._text.update(text_color=colour, background_fill_color=paper)
        _set_title(figure.below, chart.x, dark)
        _set_title(figure.left, chart.y, dark)
        if chart.spike_axis is not None:
            _set_title(figure.right, chart.spike_axis, dark)
            spike_range(figure).end = chart.spike_range[1]
        readings = {
            "areas": ("$x", chart.y, "$y"),
            "lines": ("$snap_x", chart.y, "$snap_y"),
            "marks": ("@x", heights, "@y"),
        }
        for part, hover in self._hovers.items():
            hover.tooltips = tooltips(chart.x, *readings[part])
        columns = glyph_columns(chart.series, dark=dark)
        for part, source in self._sources.items():
            if len(columns[part]["label"]) or len(source.data["label"]):
                source.data = columns[part]

    def _add(self, part: str, glyph: Any, **placing: str) -> Any:
        if part not in self._sources:
            empty = glyph_columns((), dark=False)[part]
            self._sources[part] = ColumnDataSource(empty, name=f"{self._figure.name}.{part}")
        # The figure's own methods would each build more glyphs, for selecting and muting.
        unused = dict.fromkeys(["selection_glyph", "nonselection_glyph", "muted_glyph"])
        return self._figure.add_glyph(self._sources[part], glyph, **unused, **placing)


def spike_range(figure: Any, top: float = 1.0, title: str | None = None) -> Any:
    """Return the range of the linear axis on the right, after adding that axis if need be."""
    if SPIKES not in figure.extra_y_ranges:
        figure.extra_y_ranges[SPIKES] = Range1d(start=0, end=top)
        figure.extra_y_scales[SPIKES] = LinearScale()
        figure.add_layout(LinearAxis(y_range_name=SPIKES, axis_label=title), "right")
    return figure.extra_y_ranges[SPIKES]


def tooltips(x: Quantity, x_field: str, y: Quantity, y_field: str, name: str = "@label") -> str:
    """Return one line of a hover box. Bokeh fills in the fields, and escapes them."""
    return (
        f'<div style="color:#1c2433;font-size:12px;white-space:nowrap"><b>{name}</b>&ensp;'
        f"{_lowered(y.symbol)} = {y_field} at {_lowered(x.symbol)} = {x_field}{{0.[0000000]}}</div>"
    )


def _lowered(symbol: str) -> str:
    return re.sub(r"_(\w+)", r"<sub>\1</sub>", escape(symbol))


def _set_title(axes: list[Any], quantity: Quantity, dark: bool) -> None:
    """The TeX names its colour, as Bokeh does not repaint it for a new theme."""
    red, green, blue = bytes.fromhex(resolve(INK, dark=dark)[1:])
    for axis in axes:
        # Bokeh would wait for ever for the TeX of a hidden axis.
        if axis.visible:
            axis.axis_label = rf"$$\color[RGB]{{{red},{green},{blue}}} \small {quantity.tex}$$"
