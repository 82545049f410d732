"""The row of controls above a sweep."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from app.session.link import read_setting, write_setting
from app.session.state import SWEEP_AXES, SWEEP_VIEWS, State
from app.widgets.markup import Markup, notice
from physics.parameters import GAS

_BOXES = {
    "sweep_from": ("From", 76),
    "sweep_to": ("To", 76),
    "sweep_points": ("Points", 70),
    "sweep_also": ("Also at T/T*", 120),
}


class SweepSettings:
    """Widgets kept equal to the state. A refused value is named and changes nothing."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.refusal = Markup()
        look: dict[str, Any] = {"size": "small", "margin": (8, 8, 2, 0)}
        self._widgets: dict[str, Any] = {
            "sweep_view": pmui.RadioButtonGroup(
                options={view.capitalize(): view for view in SWEEP_VIEWS}, align="center", **look
            ),
            "sweep_axis": pmui.Select(
                label="Against",
                options={GAS[axis].label: axis for axis in SWEEP_AXES},
                width=140,
                **look,
            ),
            **{
                name: pmui.TextInput(label=label, width=width, **look)
                for name, (label, width) in _BOXES.items()
            },
        }
        self._show()
        state.follow(self._show, *self._widgets)
        for name, widget in self._widgets.items():
            widget.param.watch(lambda event, name=name: self._take(name, event.new), "value")

    def panel(self) -> pn.Row:
        """Return the controls."""
        return pn.Row(
            *self._widgets.values(),
            sizing_mode="stretch_width",
            styles={"flex-wrap": "wrap"},
        )

    def _take(self, name: str, text: str) -> None:
        self.refusal.html = ""
        if text != write_setting(self._state, name):
            try:
                self._state.param.update(read_setting(self._state, name, text))
            except ValueError as error:
                label = self._widgets[name].label
                self.refusal.html = notice("error", f"{str(error).replace(name, f'“{label}”')}.")

    def _show(self) -> None:
        with self._state.drawing():
            for name, widget in self._widgets.items():
                widget.value = write_setting(self._state, name)
            self._widgets["sweep_also"].visible = self._state.compares_temperatures
