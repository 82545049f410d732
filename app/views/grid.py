"""Tabs are CSS grids, laid out for each screen width in assets/grids.css."""

from typing import Any

import panel as pn

from app.widgets.theme import asset_text


def grid(layout: str, *cells: Any, **options: Any) -> pn.Column:
    """Return `cells`, each of which names its grid area, in one of the style sheet's layouts."""
    return pn.Column(
        *cells,
        css_classes=["grid", layout],
        stylesheets=[asset_text("grids.css")],
        **{"sizing_mode": "stretch_both", "margin": 0, **options},
    )
