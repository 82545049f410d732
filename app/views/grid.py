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
    _follow(panel, *cells)
    return panel


def add_cell(panel: pn.Column, cell: Any) -> None:
    """Give a grid a cell that was not worth building with the others."""
    panel.append(cell)
    _follow(panel, cell)


def _follow(panel: pn.Column, *cells: Any) -> None:
    def mark_large(*_: object) -> None:
        large = any(cell.visible and "large" in cell.css_classes for cell in panel)
        panel.css_classes = [*panel.css_classes[:2], *["large"] * large]

    for cell in cells:
        cell.param.watch(mark_large, ["css_classes", "visible"])
    mark_large()


def change_layout(panel: pn.Column, layout: str) -> None:
    """Give a grid another of the style sheet's layouts."""
    panel.css_classes = [layout, *panel.css_classes[1:]]
