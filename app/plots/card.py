"""A plot in a card: its title, its legend above the data, and its downloads."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from html import escape
from typing import Any, Protocol

import panel as pn

from app.charts.chart import Chart, Series
from app.charts.palette import resolve
from app.exports.figure import chart_svg
from app.exports.table import chart_csv
from app.plots.bokeh_faults import unfreeze_after_errors
from app.plots.zoom import Zoom
from app.session.state import State
from app.widgets.downloads import Downloads
from app.widgets.markup import Markup, button, notice

CARD_STYLES = {
    "background": "var(--mui-palette-background-paper)",
    "border": "1px solid var(--mui-palette-divider)",
    "border-radius": "10px",
    "padding": "6px 10px 4px",
    "min-width": "0",
    "min-height": "0",
}
_FADE = (
    ":host(.faded) > div:last-of-type { opacity: 0.35; }"
    ":host(.failed) > div:last-of-type { opacity: 0; pointer-events: none; }"
)
# It holds the header's place, so that the first chart does not move the plot.
_BLANK_HEADER = '<div class="card-title"></div><div class="legend"></div>'
_WRITERS = {"csv": chart_csv, "svg": chart_svg}
_log = logging.getLogger(__name__)

unfreeze_after_errors()


class Plot(Protocol):
    """Something that draws charts."""

    pane: Any
    x_zoom: Zoom
    y_zoom: Zoom

    def show(self, chart: Chart, *, dark: bool) -> None:
        """Replace what is drawn."""


def card(*contents: Any, name: str, **layout: Any) -> pn.Column:
    """Return a card. `name` is its CSS class and its area in a grid."""
    options = {"sizing_mode": "stretch_both", "margin": 0, **layout}
    styles = CARD_STYLES | {"grid-area": name}
    return pn.Column(*contents, styles=styles, css_classes=[name], **options)


class PlotCard:
    """Shows charts in `plot`. `actions` answer the buttons that `decorate` adds."""

    def __init__(
        self,
        state: State,
        name: str,
        plot: Plot,
        actions: Mapping[str, Callable[[], object]] | None = None,
        **layout: Any,
    ) -> None:
        self.plot = plot
        self.chart: Chart | None = None
        self._state = state
        self._name = name
        self._actions = actions or {}
        self._parts = {"buttons": "", "note": "", "failure": ""}
        self._stale = self._partial = False
        self._error = ""
        self._extras: tuple[Series, ...] = ()
        self._header = Markup(_BLANK_HEADER, self._act)
        self._downloads = Downloads(state, self._header, self._report)
        self.panel = card(self._header, plot.pane, name=name, stylesheets=[_FADE], **layout)
        state.follow(self._redraw, "theme")
        self._zooms = (plot.x_zoom, plot.y_zoom)
        for zoom in self._zooms:
            zoom.listeners.append(self._write_header)

    def show(self, chart: Chart, *, partial: bool = False) -> bool:
        """Draw a fresh chart, and return whether that worked. A failure marks this card alone.

        `partial` says that some of its points are missing. From a job, call this inside
        `state.drawing()`.
        """
        self.chart, self._partial = chart, partial
        self._parts["failure"] = ""
        self._draw(chart)
        self.mark_stale(False)
        return not self._error

    def mark_stale(self, stale: bool = True) -> None:
        """Fade the plot and say that it belongs to earlier settings."""
        self._stale = stale
        looks = ["failed"] if self._error else ["faded"] * stale
        self.panel.css_classes = [self._name, *looks]
        self._write_header()

    def decorate(self, **html: str) -> None:
        """Set the extra `buttons` beside the title, or the `note` under the legend."""
        self._parts.update(html)
        self._write_header()

    def add_to_exports(self, *extras: Series) -> None:
        """Put in the legend and the SVG what the plot draws apart from its chart."""
        self._extras = extras
        self._write_header()

    def _draw(self, chart: Chart) -> None:
        try:
            self.plot.show(chart, dark=self._state.dark)
        except Exception as error:
            _log.exception("The plot %s could not be drawn", chart.name)
            cause = f"{type(error).__name__}: {error}"[:200]
            self._error = notice("error", f"This plot could not be drawn ({cause}).")
        else:
            self._error = ""

    def _redraw(self) -> None:
        if self.chart is not None:
            with self._state.drawing():
                self._draw(self.chart)
                self.mark_stale(self._stale)

    def _write_header(self) -> None:
        if self.chart is None:
            return
        title = self.chart.title
        keys = "".join(
            f'<span><i class="key {one.kind}" '
            f'style="color:{escape(resolve(one.colour, dark=self._state.dark))}"></i>'
            f"{escape(one.label)}</span>"
            for one in (*self.chart.legend, *self._extras)
        )
        mark = "stale" if self._stale else "partial" if self._partial else ""
        flags = mark and f'<span class="{mark}">{mark}</span>'
        saves = "".join(
            button(kind, kind.upper(), f"Download “{title}” as {kind.upper()}") for kind in _WRITERS
        )
        if any(zoom.window for zoom in self._zooms):
            flags += button("unzoom", "Reset zoom", "Follow the data again")
        self._header.html = (
            f'<div class="row card-title"><h2>{escape(title)}</h2>{flags}<span class="grow"></span>'
            f'{self._parts["buttons"]}{saves}</div><div class="legend">{keys}</div>'
            f"{self._parts['note']}{self._parts['failure']}{self._error}"
        )

    def _act(self, action: str) -> None:
        if action in self._actions:
            self._actions[action]()
        elif action == "unzoom":
            for zoom in self._zooms:
                zoom.hold(None)
        elif action in _WRITERS and self.chart is not None:
            as_seen = replace(
                self.chart,
                series=self.chart.series + self._extras,
                x_range=self.plot.x_zoom.window or self.chart.x_range,
                y_range=self.plot.y_zoom.window or self.chart.y_range,
            )
            self._downloads.start(f"{as_seen.name}.{action}", _WRITERS[action], as_seen)

    def _report(self, message: str) -> None:
        with self._state.drawing():
            self.decorate(failure=notice("error", f"The download failed. {message}"))
