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

_DEFINING = ("tab", *SPECTRUM, *SWEEP_FIELDS)


class FigureMenu:
    """Sets the tab and the parameters, and says what to look for while they hold."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._opened: dict[str, PaperFigure] = {}
        self._remark = Markup(margin=(0, 16))
        menu = pmui.MenuButton(
            label="Figures of the paper",
            items=[{"label": figure.label} for figure in FIGURES],
            on_click=self._chosen,
            variant="outlined",
            sx={"height": "32px"},
            sizing_mode="stretch_width",
            margin=(4, 16),
        )
        self.panel = pn.Column(menu, self._remark, sizing_mode="stretch_width")
        state.follow(self._show_remark, *_DEFINING)

    def _chosen(self, item: Any) -> None:
        for figure in FIGURES:
            if isinstance(item, dict) and item.get("label") == figure.label:
                self._open(figure)

    def _open(self, figure: PaperFigure) -> None:
        self._opened[figure.label] = figure
        with self._state.drawing():
            self._state.param.update(**figure.settings, step=True, replaced=True)
            self._show_remark()

    def _show_remark(self) -> None:
        html = ""
        for figure in filter(self._is_shown, self._opened.values()):
            html = (
                f'<div class="notice" role="status"><span><b>{escape(figure.label)}.</b> '
                f"{escape(figure.remark)}</span></div>"
            )
        self._remark.html = html

    def _is_shown(self, figure: PaperFigure) -> bool:
        names = figure.settings.keys() & _DEFINING
        return all(getattr(self._state, name) == figure.settings[name] for name in names)
