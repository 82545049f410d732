"""A plot in a card: its title, its legend above the data, and its downloads."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any, Protocol

import panel as pn

from app.charts.chart import Chart, Series
from app.charts.palette import resolve
from app.exports.figure import PICTURES, chart_picture
from app.exports.table import chart_csv
from app.plots.linked_zoom import LinkedZoom
from app.plots.zoom import Zoom
from app.session.ranges import axis_keys
from app.session.state import State
from app.widgets.downloads import Downloads
from app.widgets.markup import Markup, button, notice
from app.widgets.theme import asset_text

Actions = Mapping[str, Callable[[], object]]

CARD_STYLES = {
    "background": "var(--mui-palette-background-paper)",
    "border": "1px solid var(--mui-palette-divider)",
    "border-radius": "10px",
    "padding": "6px 10px 4px",
    "min-width": "0",
    "min-height": "0",
}
# It holds the header's place, so that the first chart does not move the plot.
_BLANK_HEADER = '<div class="card-title"></div><div class="legend"></div>'
_WRITERS: Mapping[str, Callable[[Chart], bytes]] = {
    "csv": chart_csv,
    **{kind: partial(chart_picture, kind=kind) for kind in PICTURES},
}
_SIZE_BUTTON = (
    '<button data-action="size" title="{0}" aria-label="{0}">'
    '<svg viewBox="0 0 12 12"><path d="{1}M1 11 5 7M11 1 7 5"/></svg></button>'
)
_ENLARGE = _SIZE_BUTTON.format("Enlarge", "M7 1h4v4M5 11H1V7")
_SHRINK = _SIZE_BUTTON.format("Show all plots", "M7 1v4h4M5 11V7H1")
_log = logging.getLogger(__name__)


class Plot(Protocol):
    """Something that draws charts."""

    x_zoom: Zoom
    y_zoom: Zoom

    @property
    def pane(self) -> Any:
        """What the card holds."""

    def show(self, chart: Chart, *, dark: bool) -> None:
        """Replace what is drawn."""


def card(*contents: Any, name: str, **layout: Any) -> pn.Column:
    """Return a card. `name` is its CSS class and its area in a grid."""
    options = {"sizing_mode": "stretch_both", "margin": 0, **layout}
    styles = CARD_STYLES | {"grid-area": name}
    return pn.Column(*contents, styles=styles, css_classes=["card", name], **options)


class PlotCard:
    """Shows charts in `plot`. `actions` answer the buttons that `decorate` adds.

    `enlarges_with` names a card that is always enlarged together with this one. `warnings` gives
    what the page says of the chart, for its files. Without `in_link` a zoom stays out of the link,
    as suits data that the link does not hold.
    """

    def __init__(
        self,
        state: State,
        name: str,
        plot: Plot,
        actions: Actions | None = None,
        *,
        enlarges_with: str | None = None,
        warnings: Callable[[], Sequence[str]] = tuple,
        in_link: bool = True,
        **layout: Any,
    ) -> None:
        self.plot = plot
        self.chart: Chart | None = None
        self._state = state
        self._name = name
        # A tab is built while it is open.
        self._tab, self._key = state.tab, f"{state.tab}-{enlarges_with or name}"
        self._drawn_dark = state.dark
        self._actions = actions or {}
        self._warnings = warnings
        self._parts = {"buttons": "", "note": "", "failure": ""}
        self._stale = self._partial = False
        self._error = ""
        self._extras: tuple[Series, ...] = ()
        self._header = Markup(_BLANK_HEADER, self._act)
        self._downloads = Downloads(state, self._header, self._report)
        looks = [asset_text("card.css")]
        self.panel = card(self._header, plot.pane, name=name, stylesheets=looks, **layout)
        self._write_header()
        state.follow(self._follow_theme, "dark", "tab")
        state.follow(self._write_header, "large")
        self._zooms = (plot.x_zoom, plot.y_zoom)
        # A shared axis goes by the name of its first card.
        self._links = [
            LinkedZoom(state, zoom) if in_link and not zoom.in_link else None
            for zoom in self._zooms
        ]
        for zoom in self._zooms:
            zoom.listeners.append(self._write_header)

    def show(self, chart: Chart, *, partial: bool = False) -> bool:
        """Draw a fresh chart, and return whether that worked. A failure marks this card alone.

        `partial` says that some of its points are missing. From a job, call this inside
        `state.drawing()`.
        """
        self.chart, self._partial = chart, partial or "partial" in chart.metadata
        self._parts["failure"] = ""
        for link, key in zip(self._links, axis_keys(chart), strict=True):
            if link is not None:
                link.name_axis(key)
        self._draw(chart)
        self.mark_stale(False)
        return not self._error

    def mark_stale(self, stale: bool = True) -> None:
        """Fade the plot and say that it belongs to earlier settings."""
        self._stale = stale
        self._write_header()

    def decorate(self, **html: str) -> None:
        """Set the extra `buttons` beside the title, or the `note` under the legend."""
        self._parts.update(html)
        self._write_header()

    def add_to_exports(self, *extras: Series) -> None:
        """Put in the legend and the pictures what the plot draws apart from its chart."""
        self._extras = extras
        self._write_header()

    def _draw(self, chart: Chart) -> None:
        self._drawn_dark = self._state.dark
        try:
            self.plot.show(chart, dark=self._state.dark)
        except Exception as error:
            _log.exception("The plot %s could not be drawn", chart.name)
            cause = f"{type(error).__name__}: {error}"[:200]
            self._error = notice("error", f"This plot could not be drawn ({cause}).")
        else:
            self._error = ""

    def _follow_theme(self) -> None:
        state = self._state
        if self.chart is not None and state.tab == self._tab and state.dark != self._drawn_dark:
            with state.drawing():
                self._draw(self.chart)
                self._write_header()

    def _write_header(self) -> None:
        large = self._state.large == self._key
        looks = ["failed"] if self._error else ["faded"] * self._stale
        self.panel.css_classes = ["card", self._name, *looks, *["large"] * large]
        if self.chart is None:
            return
        title = self.chart.title
        keys = "".join(
            f'<span><i class="key {one.kind}" '
            f'style="color:{escape(resolve(one.colour, dark=self._state.dark))}"></i>'
            f"{escape(one.label)}</span>"
            for one in (*self.chart.legend, *self._extras)
        )
        if (raster := self.chart.raster) is not None:
            scale = escape(f"{raster.quantity.symbol} in {raster.unit}")
            keys = f'<span><i class="key map"></i>{scale}</span>{keys}'
        mark = "stale" if self._stale else "partial" if self._partial else ""
        flags = mark and f'<span class="{mark}">{mark}</span>'
        saves = "".join(
            button(kind, kind.upper(), f"Download “{title}” as {kind.upper()}") for kind in _WRITERS
        )
        saves += _SHRINK if large else _ENLARGE
        if any(zoom.window for zoom in self._zooms):
            flags += button("unzoom", "Reset zoom", "Follow the data again")
        self._header.html = (
            f'<div class="row card-title plot-title"><h2>{escape(title)}</h2>{flags}'
            f'<span class="grow"></span>{self._parts["buttons"]}{saves}</div>'
            f'<div class="legend">{keys}</div>'
            f"{self._parts['note']}{self._parts['failure']}{self._error}"
        )

    def _act(self, action: str) -> None:
        if action in self._actions:
            self._actions[action]()
        elif action == "size":
            with self._state.drawing():
                self._state.large = None if self._state.large == self._key else self._key
        elif action == "unzoom":
            for zoom in self._zooms:
                zoom.hold(None)
        elif action in _WRITERS and self.chart is not None:
            name = f"{self.chart.name}{'_partial' * self._partial}.{action}"
            self._downloads.start(name, _WRITERS[action], self._as_seen(self.chart))

    def _as_seen(self, chart: Chart) -> Chart:
        warnings = " ".join(self._warnings())
        return replace(
            chart,
            series=chart.series + self._extras,
            x_range=self.plot.x_zoom.window or chart.x_range,
            y_range=self.plot.y_zoom.window or chart.y_range,
            metadata={**chart.metadata, "warnings": warnings} if warnings else chart.metadata,
        )

    def _report(self, message: str) -> None:
        self.decorate(failure=notice("error", f"The download failed. {message}"))
