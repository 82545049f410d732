"""The settings of the Dynamics tab."""

from dataclasses import replace
from typing import Any

from app.session.fields import box, menu, read_number
from app.session.state import Setting, State
from physics.dynamics.modulation import Modulation
from physics.gas import MAX_SUBBANDS
from physics.model.envelopes import PULSE_SHAPES, Envelope
from physics.model.wells import Drive
from physics.parameters import MODULATION, TILTED_GAS, Parameter

_SHAPES = {shape: shape.capitalize() for shape in PULSE_SHAPES}
_DRIVES = {"amplitude": "Amplitude", "position": "Position"}
_SUBBANDS = Parameter("subbands", "Subbands", "", 2, MAX_SUBBANDS, None, whole=True, unset="auto")
TIME = Parameter("time", "Time", "", 0, None, None, unset="widest")
# The arguments of `hartree_fock` and `evolve` that the form sets, and their keys.
KEYS = {
    name: f"dynamics_{name}"
    for name in ("omega", "depth", "periods", "shape", "ramp_periods", "drive", "subbands")
}
INPUTS = (*TILTED_GAS, *KEYS.values())


def _row(name: str, **changes: Any) -> Parameter:
    """A row of the form has no room for help."""
    return replace(MODULATION[name], help="", **changes)


class DynamicsState(State):
    """It opens on a pulse that heats the opening gas visibly faster than linear response says.

    The boxes leave the upper limits of the depth and the ramp to the pulse, on which they depend.
    """

    dynamics_omega: Setting[float | None] = Setting(
        box(_row("omega", unit="ω_trap", default=None, unset="auto"))
    )
    dynamics_depth: Setting[float] = Setting(box(_row("depth", unit="", default=0.02, high=None)))
    dynamics_periods: Setting[float] = Setting(box(_row("periods", default=20)))
    dynamics_shape: Setting[str] = Setting(menu("Shape", _SHAPES))
    dynamics_ramp_periods: Setting[float | None] = Setting(
        box(_row("ramp_periods", unset="a quarter", high=None), dynamics_shape=("ramp",))
    )
    dynamics_drive: Setting[Drive] = Setting(menu("Drive", _DRIVES))
    dynamics_subbands: Setting[int | None] = Setting(box(_SUBBANDS))
    dynamics_time: Setting[float | None] = Setting(box(TIME))

    # The frequency and the number of subbands in use, once the present pulse is solved.
    dynamics_chosen: tuple[float, int] | None = None

    def enter(self, name: str, text: str) -> None:
        if name == "dynamics_time" and text.strip():
            self.dynamics_time = self.read_time(name, text)
        else:
            super().enter(name, text)

    def read_time(self, name: str, text: str) -> float:
        """Return the time in `text`, which must lie within the pulse."""
        return read_number(replace(TIME, high=self.pulse_end), name, text)

    @property
    def pulse_end(self) -> float:
        """In trap periods, rounded like the stops of the slider."""
        breaks = Envelope(self.dynamics_shape).breaks
        return round(self.dynamics_periods * float(breaks[-1] - breaks[0]), 6)

    def modulation(self, line: float) -> Modulation:
        """Return the form's pulse, at the frequency `line` unless one is typed."""
        return Modulation(
            line if self.dynamics_omega is None else self.dynamics_omega,
            self.dynamics_depth,
            self.dynamics_periods,
            self.dynamics_shape,
            self.dynamics_drive,
            self.dynamics_ramp_periods if self.applies("dynamics_ramp_periods") else None,
        )
