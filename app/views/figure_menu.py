"""The menu of the paper's figures."""

from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from app.session.paper_figures import FIGURES, PaperFigure
from app.session.state import State
from app.views.sweep.state import SWEEP_FIELDS
from app.widgets.markup import Markup
from physics.parameters import SPECTRUM


class FigureMenu:
    """Sets the tab and the parameters, and says what to look for until they change."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._remark = Markup(margin=(0, 16))
        self._menu = pmui.MenuButton(
            label="Figures of the paper",
            items=[{"label": figure.label} for figure in FIGURES],
            on_click=self._chosen,
            variant="outlined",
            sizing_mode="stretch_width",
            margin=(4, 16),
        )
        state.follow(self._forget, "tab", *SPECTRUM, *SWEEP_FIELDS)

    def panel(self) -> pn.Column:
        """Return the menu."""
        return pn.Column(self._menu, self._remark, sizing_mode="stretch_width")

    def _chosen(self, item: Any) -> None:
        for figure in FIGURES:
            if isinstance(item, dict) and item.get("label") == figure.label:
                self._open(figure)

    def _open(self, figure: PaperFigure) -> None:
        with self._state.drawing():
            self._state.param.update(**figure.settings)
            self._remark.html = (
                f'<div class="notice" role="status"><span><b>{escape(figure.label)}.</b> '
                f"{escape(figure.remark)}</span></div>"
            )

    def _forget(self) -> None:
        self._remark.html = ""
