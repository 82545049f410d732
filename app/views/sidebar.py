"""The sliders, which set the gas and the pulse."""

import math
from functools import partial

import panel as pn
import panel_material_ui as pmui
from param.parameterized import batch_call_watchers

from app.session.fields import read_number
from app.session.state import State
from app.widgets.markup import typeset
from app.widgets.slider import Slider
from app.widgets.theme import asset_text
from physics.parameters import SPECTRUM, Parameter

# The label of a parameter's switch and its first value, where the table's would not do.
_SWITCHES = {"lattice_depth": ("Real lattice well", 40.0)}


class Sidebar:
    """A slider for each row of the table, behind a switch if the row may be left out."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._sliders: dict[str, Slider] = {}
        self._switches: dict[str, pmui.Switch] = {}
        self.panel = pn.Column(
            sizing_mode="stretch_width", margin=(4, 0), stylesheets=[asset_text("sidebar.css")]
        )
        for row in SPECTRUM.values():
            self._add(row)
        self._show()
        state.follow(self._show, *SPECTRUM)
        for name, control in (*self._switches.items(), *self._sliders.items()):
            control.param.watch(lambda _, name=name: self._take(name), "value")

    def _add(self, row: Parameter) -> None:
        label, first = _SWITCHES.get(row.name, (row.label, row.stops[0]))
        if row.unset:
            self._switches[row.name] = pmui.Switch(label=label, size="small", margin=(6, 16))
            self.panel.append(self._switches[row.name])
        self._sliders[row.name] = Slider(
            partial(read_number, row, row.name),
            value=first,
            title=row.label if row.unset else f"{row.label} {row.symbol}",
            symbol=f"<b>{typeset(row.symbol)}</b> {row.label.lower()}",
            help=typeset(row.help),
            stops=list(row.stops),
        )
        self._state.follow(self._sliders[row.name].forget_refusal, "replaced")
        self.panel.append(self._sliders[row.name])

    def _take(self, name: str) -> None:
        off = name in self._switches and not self._switches[name].value
        setattr(self._state, name, None if off else self._sliders[name].value)

    def _show(self) -> None:
        state = self._state
        fermi = f"T/T_F = {state.temperature / (4 * math.pi):.3g}, with "
        with state.drawing():
            self._sliders["temperature"].help = typeset(fermi + SPECTRUM["temperature"].help)
            for name, slider in self._sliders.items():
                value, switch = getattr(state, name), self._switches.get(name)
                # A switch and its slider each report the other, so they change together.
                with batch_call_watchers(switch or slider):
                    if switch is not None:
                        switch.value = slider.visible = value is not None
                    if value is not None:
                        slider.value = value
