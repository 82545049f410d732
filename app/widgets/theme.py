"""The look of the page: the Material theme and the style sheets."""

from functools import cache
from typing import Any

from app import asset_path
from app.charts.palette import FONT, INK, PAPER, resolve

HEADER_COLOUR = "#16213a"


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
        "components": {
            "MuiPaper": {"styleOverrides": {"root": {"backgroundImage": "none"}}},
            # Animations would take the processor just when the plots need it.
            "MuiButtonBase": {"defaultProps": {"disableTouchRipple": True}},
            "MuiMenu": {"defaultProps": {"transitionDuration": 0}},
        },
        "shape": {"borderRadius": 8},
        "typography": {"fontFamily": FONT, "fontSize": 13, "button": {"textTransform": "none"}},
    }


MATERIAL_THEME = {"light": _material_theme(dark=False), "dark": _material_theme(dark=True)}


@cache
def asset_text(name: str) -> str:
    """Return a style sheet, script or page fragment from the assets."""
    return asset_path(name).read_text(encoding="utf-8")
