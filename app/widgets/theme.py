"""The look of the page: the Material theme, style sheets and the base Bokeh figure."""

from functools import cache
from typing import Any

from bokeh.models import Range1d
from bokeh.plotting import figure

from app import asset_path
from app.charts.chart import Quantity
from app.charts.palette import INK, PAPER, resolve

HEADER_COLOUR = "#16213a"
# The system's own, so that no font has to be fetched.
FONT = '-apple-system, "Segoe UI", Arial, sans-serif'
TICKS = 5


def _material_theme(*, dark: bool) -> dict[str, Any]:
    return {
        "chart_style": "standard",
        "palette": {
            "primary": {"main": "#8fb4ff" if dark else "#2b56b8"},
            "text": {"primary": resolve(INK, dark=dark)},
            "background": {
                "default": "#0e131d" if dark else "#f1f3f8",
                "paper": resolve(PAPER, dark=dark),
            },
        },
        "components": {"MuiPaper": {"styleOverrides": {"root": {"backgroundImage": "none"}}}},
        "shape": {"borderRadius": 8},
        "typography": {"fontFamily": FONT, "fontSize": 13, "button": {"textTransform": "none"}},
    }


MATERIAL_THEME = {"light": _material_theme(dark=False), "dark": _material_theme(dark=True)}


@cache
def asset_text(name: str) -> str:
    """Return a style sheet, script or page fragment from the assets."""
    return asset_path(name).read_text(encoding="utf-8")


def axis_label(quantity: Quantity, *, dark: bool) -> str:
    """Return a TeX label. It names its colour, as Bokeh does not repaint TeX for a new theme."""
    red, green, blue = bytes.fromhex(resolve(INK, dark=dark)[1:])
    return rf"$$\color[RGB]{{{red},{green},{blue}}} \small {quantity.tex}$$"


def style_figure(plot: Any) -> None:
    """Give a Bokeh figure the page's quiet look. Its card has the only buttons that it needs."""
    plot.update(toolbar_location=None, output_backend="canvas")
    plot.update(min_border_top=6, min_border_right=plot.min_border_right or 14)
    plot.xgrid.grid_line_color = None
    plot.lod_threshold = None
    for axis in plot.axis:
        axis.ticker.desired_num_ticks = TICKS


def new_figure(**options: Any) -> figure:
    """Return an empty figure that fills its card, with ranges for the caller to set."""
    defaults = {"x_range": Range1d(), "y_range": Range1d(), "sizing_mode": "stretch_both"}
    tools = {"tools": "box_zoom,xwheel_zoom", "active_drag": "box_zoom", "active_scroll": None}
    plot = figure(**{**defaults, **tools, **options})
    style_figure(plot)
    return plot
