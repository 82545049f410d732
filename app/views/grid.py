"""Tabs are CSS grids, laid out for each screen width in assets/grids.css."""

from typing import Any

import panel as pn

from app.widgets.theme import asset_text


def grid(layout: str, *cells: Any, **options: Any) -> pn.Column:
    """Return `cells`, each of which names its grid area, in one of the style sheet's layouts.

    While a cell has the class "large" it displaces the other plots, and the grid has that class.
    """
    panel = pn.Column(
        *cells,
        css_classes=[layout, "grid"],
        stylesheets=[asset_text("grids.css")],
        **{"sizing_mode": "stretch_both", "margin": 0, **options},
    )

    def follow_cells(*_: object) -> None:
        large = any(cell.visible and "large" in cell.css_classes for cell in cells)
        panel.css_classes = [*panel.css_classes[:2], *["large"] * large]

    for cell in cells:
        cell.param.watch(follow_cells, ["css_classes", "visible"])
    follow_cells()
    return panel


def change_layout(panel: pn.Column, layout: str) -> None:
    """Give a grid another of the style sheet's layouts."""
    panel.css_classes = [layout, *panel.css_classes[1:]]
