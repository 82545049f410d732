"""The row of controls above a sweep, and the request that they stand for."""

from dataclasses import replace
from typing import Any

import panel as pn
import panel_material_ui as pmui

from app.charts.sweep.request import SweepRequest
from app.link import read_setting, write_setting
from app.state import SWEEP_AXES, SWEEP_VIEWS, State
from app.widgets.markup import Markup, notice

# The views without a spectrum ignore the η slider. This value shares the opening sweep's points.
_UNUSED_ETA = 0.01
_AXIS_NAMES = {"width": "Width", "r_d": "Interaction", "temperature": "Temperature"}
_BOXES = {
    "sweep_from": ("From", 76),
    "sweep_to": ("To", 76),
    "sweep_points": ("Points", 70),
    "sweep_also": ("Also at T/T*", 120),
}


def compares_temperatures(state: State) -> bool:
    """Whether the present view can lay several temperatures over each other."""
    return state.sweep_view in ("equilibrium", "relaxation") and state.sweep_axis != "temperature"


def sweep_request(state: State) -> SweepRequest:
    """Return what the settings ask for. It does not depend on the swept parameter's slider."""
    low, high = sorted((state.sweep_from, state.sweep_to))
    if low == high:
        raise ValueError(f"A sweep needs two different ends, got {low:g} for both From and To.")
    also = state.sweep_also if compares_temperatures(state) else ()
    return SweepRequest(
        replace(state.gas, **{state.sweep_axis: low}),
        state.eta if state.sweep_view in ("map", "waterfall") else _UNUSED_ETA,
        state.sweep_axis,
        (low, high),
        state.sweep_points,
        tuple(one for one in also if one != state.temperature),
        relaxation=state.sweep_view == "relaxation",
    )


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
                options={_AXIS_NAMES[axis]: axis for axis in SWEEP_AXES},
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

    def panel(self, *more: Any) -> pn.Row:
        """Return the controls, with `more` after them."""
        return pn.Row(
            *self._widgets.values(),
            *more,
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
            self._widgets["sweep_also"].visible = compares_temperatures(self._state)
