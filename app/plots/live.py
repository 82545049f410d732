"""A Bokeh figure that is built once and then only receives new numbers."""

from contextlib import nullcontext
from functools import cached_property
from typing import Any, Literal

import numpy as np
from bokeh.core.property.vectorization import value
from bokeh.models import (
    BasicTicker,
    BasicTickFormatter,
    ColumnDataSource,
    HoverTool,
    LinearAxis,
    LinearScale,
    LogScale,
    LogTicker,
    LogTickFormatter,
    MultiLine,
    Patches,
    Range1d,
    Scatter,
    Segment,
    Text,
)

from app.charts.chart import Chart, Quantity
from app.charts.palette import EXCITON, PAPER, resolve
from app.plots.glyphs import area_columns, line_columns, mark_columns, tooltips
from app.plots.zoom import Zoom
from app.widgets.theme import FONT, TICKS, axis_label, new_figure


class LivePlot:
    """Draws any chart without a raster or bare labels, in sources named `NAME.lines` and so on.

    `x_with` or `y_with` shares that axis with another plot, which then decides its range.
    `spikes` adds the second y axis. `hover="vline"` reads every curve above or below the pointer.
    Other options go to the Bokeh figure.
    """

    def __init__(
        self,
        name: str,
        *,
        x_with: "LivePlot | None" = None,
        y_with: "LivePlot | None" = None,
        spikes: bool = False,
        hover: Literal["mouse", "vline"] = "mouse",
        **options: Any,
    ) -> None:
        self.x_zoom: Zoom = x_with.x_zoom if x_with else Zoom("x")
        self.y_zoom: Zoom = y_with.y_zoom if y_with else Zoom("y")
        if x_with:
            options["x_range"] = x_with.figure.x_range
        if y_with:
            options["y_range"] = y_with.figure.y_range
        self._leads = (x_with is None, y_with is None)
        self.figure: Any = new_figure(name=name, **options)
        self.x_zoom.attach(self.figure)
        self.y_zoom.attach(self.figure)
        self._log_y = options.get("y_axis_type") == "log"
        self._sources = {
            part: ColumnDataSource(columns((), dark=False), name=f"{name}.{part}")
            for part, columns in _PARTS.items()
        }
        self._add_glyphs(spikes)
        self._line_hover.mode = hover

    @cached_property
    def pane(self) -> Any:
        """The figure for a page. Nothing else here needs Panel."""
        from panel.pane import Bokeh

        return Bokeh(self.figure, sizing_mode="stretch_both", margin=0)

    def show(self, chart: Chart, *, dark: bool) -> None:
        """Replace what is drawn."""
        if chart.log_y != self._log_y:
            self._set_scale(chart.log_y)
        # A colour for each note would make BokehJS fail whenever their number falls.
        self._notes.update(
            text_color=resolve(EXCITON, dark=dark), background_fill_color=resolve(PAPER, dark=dark)
        )
        self._label(self.figure.below, chart.x, dark)
        self._label(self.figure.left, chart.y, dark)
        if chart.spike_axis is not None:
            self._label(self.figure.right, chart.spike_axis, dark)
            self.figure.extra_y_ranges["spikes"].update(start=0, end=chart.spike_range[1])
        self._line_hover.tooltips = tooltips(chart.x, "$snap_x", chart.y, "$snap_y")
        self._mark_hover.tooltips = tooltips(chart.x, "@x", chart.spike_axis or chart.y, "@y")
        if self._leads[0]:
            self.x_zoom.follow(chart.x_range)
        if self._leads[1]:
            self.y_zoom.follow(chart.y_range)
        for part, columns in _PARTS.items():
            source, data = self._sources[part], columns(chart.series, dark=dark)
            if np.size(data["label"]) or np.size(source.data["label"]):
                source.data = {name: list(map(_for_wire, cells)) for name, cells in data.items()}

    def _add_glyphs(self, spikes: bool) -> None:
        plot, axis = self.figure, {"y_range_name": "spikes" if spikes else "default"}

        # The figure's own methods would each build more glyphs, for selecting and muting.
        def add(part: str, kind: Any, placing: dict[str, str], **looks: Any) -> Any:
            unused = dict.fromkeys(["selection_glyph", "nonselection_glyph", "muted_glyph"])
            return plot.add_glyph(self._sources[part], kind(**looks), **unused, **placing)

        add(
            "areas", Patches, {"level": "underlay"},
            fill_color="colour", fill_alpha="opacity", line_color=None,
        )  # fmt: skip
        lines = add(
            "lines", MultiLine, {},
            line_color="colour", line_width="stroke", line_dash="dash", line_join="round",
        )  # fmt: skip
        if spikes:
            plot.extra_y_ranges = {"spikes": Range1d()}
            plot.extra_y_scales = {"spikes": LinearScale()}
            plot.add_layout(LinearAxis(y_range_name="spikes"), "right")
            stem = {"x0": "x", "y0": 0, "x1": "x", "y1": "y"}
            add("marks", Segment, axis, **stem, line_color="colour", line_width=2)
        dots = add("marks", Scatter, axis, fill_color="colour", line_color="colour", size=7)
        self._notes = add(
            "marks", Text, axis, text="note", text_align="center", x_offset="shift", y_offset=-6,
            text_font=value(FONT), text_font_size="12px", text_font_style="bold",
            background_fill_alpha=0.85, border_radius=4,
        ).glyph  # fmt: skip
        self._line_hover = HoverTool(renderers=[lines], line_policy="nearest")
        self._mark_hover = HoverTool(renderers=[dots])
        plot.add_tools(self._line_hover, self._mark_hover)

    def _set_scale(self, log: bool) -> None:
        self._log_y = log
        self.y_zoom.hold(None)
        ticker = (LogTicker if log else BasicTicker)(desired_num_ticks=TICKS)
        formatter = LogTickFormatter() if log else BasicTickFormatter()
        # Bokeh walks the whole document for each new model, unless it is frozen.
        document = self.figure.document
        with nullcontext() if document is None else document.models.freeze():
            self.figure.y_scale = LogScale() if log else LinearScale()
            self.figure.ygrid.ticker = ticker
            self.figure.left[0].update(ticker=ticker, formatter=formatter)

    @staticmethod
    def _label(axes: list[Any], quantity: Quantity, dark: bool) -> None:
        for axis in axes:
            # Bokeh would wait for ever for the TeX of a hidden axis.
            if axis.visible:
                axis.axis_label = axis_label(quantity, dark=dark)


_PARTS = {"areas": area_columns, "lines": line_columns, "marks": mark_columns}
_SHORT_ARRAY = 100


def _for_wire(cell: Any) -> Any:
    """Return a short array as a list: each array costs two websocket frames of its own."""
    return cell.tolist() if isinstance(cell, np.ndarray) and cell.size <= _SHORT_ARRAY else cell
