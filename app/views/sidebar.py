"""The sliders, which set the gas and the pulse."""

import math
from functools import partial

import numpy as np
import panel as pn
import panel_material_ui as pmui
from param.parameterized import batch_call_watchers

from app.session.limits import read_number
from app.session.state import State
from app.widgets.slider import Slider

FIRST_LATTICE_DEPTH = 40.0


def _stops(start: float, *stretches: tuple[float, float]) -> list[float]:
    """Return round values from `start` through stretches of (end, step)."""
    stops = [start]
    for end, step in stretches:
        stops += np.arange(stops[-1] + step, end + step / 2, step).round(6).tolist()
    return stops


_ETA_STOPS = [0.0, *(float(f"{eta:.2g}") for eta in np.logspace(-4, 0, 81))]
_SLIDERS = {
    "r_d": (
        "Interaction r_d",
        "<b><i>r<sub>d</sub></i></b> interaction",
        "Dipolar over kinetic energy, <i>mD</i>²√<i>n</i>/<i>ħ</i>².",
        _stops(0.0, (0.06, 0.001), (0.3, 0.005), (1.0, 0.01)),
    ),
    "width": (
        "Width √n·a⊥",
        "<b>√<i>n a</i><sub>⊥</sub></b> width",
        "Layer thickness over particle spacing. A wider layer fills more subbands.",
        _stops(0.02, (0.6, 0.005)),
    ),
    "temperature": (
        "Temperature T/T*",
        "<b><i>T</i>/<i>T</i>*</b> temperature",
        "<i>T</i>/<i>T</i><sub>F</sub> = {fermi:.3g}, with "
        "<i>k</i><sub>B</sub><i>T</i>* = <i>ħ</i>²<i>n</i>/2<i>m</i>.",
        _stops(0.0, (2.0, 0.05), (20.0, 0.2)),
    ),
    "eta": (
        "Switching rate η",
        "<b><i>η</i></b> switching rate",
        "In <i>ħn</i>/2<i>m</i>. It broadens every line; 0 is the adiabatic limit.",
        _ETA_STOPS,
    ),
    "lattice_depth": (
        "Lattice depth",
        "<b><i>s</i></b> lattice depth",
        "In recoil energies. A shallower well is more anharmonic.",
        _stops(20.0, (100.0, 1.0), (400.0, 5.0)),
    ),
}


class Sidebar:
    """One slider for each parameter, kept equal to the state in both directions."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._sliders = {
            name: Slider(
                partial(read_number, name), title=title, symbol=symbol, help=help_, stops=stops
            )
            for name, (title, symbol, help_, stops) in _SLIDERS.items()
        }
        self._sliders["lattice_depth"].value = FIRST_LATTICE_DEPTH
        self._lattice = pmui.Switch(label="Real lattice well", size="small", margin=(6, 16))
        self._show()
        state.follow(self._show, *_SLIDERS)
        self._lattice.param.watch(lambda _: self._take("lattice_depth"), "value")
        for name, slider in self._sliders.items():
            slider.param.watch(lambda _, name=name: self._take(name), "value")

    def panel(self) -> pn.Column:
        """Return the sliders."""
        *first, depth = self._sliders.values()
        return pn.Column(*first, self._lattice, depth, sizing_mode="stretch_width", margin=(8, 0))

    def _take(self, name: str) -> None:
        harmonic = name == "lattice_depth" and not self._lattice.value
        setattr(self._state, name, None if harmonic else self._sliders[name].value)

    def _show(self) -> None:
        state = self._state
        in_lattice = state.lattice_depth is not None
        with state.drawing():
            self._sliders["temperature"].help = _SLIDERS["temperature"][2].format(
                fermi=state.temperature / (4 * math.pi)
            )
            if state.lattice_depth is not None:
                # The switch and the depth each report the other, so they change together.
                with batch_call_watchers(self._lattice):
                    self._lattice.value = True
                    self._sliders["lattice_depth"].value = state.lattice_depth
            self._lattice.value = self._sliders["lattice_depth"].visible = in_lattice
            for name in ("r_d", "width", "temperature", "eta"):
                self._sliders[name].value = getattr(state, name)
