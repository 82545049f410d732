"""The settings of the Sweep tab."""

from dataclasses import replace
from typing import Any

from app.charts.sweep.request import SweepRequest
from app.session.fields import Field, box, menu, read_number
from app.session.state import Setting, State
from physics.advice import RefusalError
from physics.parameters import TILTED_GAS, Parameter

SPECTRAL_VIEWS = ("map", "waterfall")
_COMPARING_VIEWS = ("equilibrium", "relaxation")
_VIEWS = {view: view.capitalize() for view in (*SPECTRAL_VIEWS, *_COMPARING_VIEWS)}
_RANGES = {
    "width": (0.1, 0.6),
    "r_d": (0.0, 0.2),
    "temperature": (0.0, 20.0),
    "tilt_deg": (0.0, 90.0),
}
_ENDS = ("sweep_from", "sweep_to")
_POINTS = Parameter("sweep_points", "Points", "", 2, 201, 41, whole=True)
_MOST_TEMPERATURES = 3
_COMPARING = {"sweep_view": _COMPARING_VIEWS, "sweep_axis": ("width", "r_d", "tilt_deg")}
SWEEP_FIELDS = ("sweep_view", "sweep_axis", *_ENDS, "sweep_points", "sweep_also")


def _read_temperatures(name: str, text: str) -> tuple[float, ...]:
    words = text.replace(",", " ").split()
    if len(words) > _MOST_TEMPERATURES:
        raise RefusalError(
            "too_many_values",
            [name],
            f"`{name}` takes at most {_MOST_TEMPERATURES} temperatures, got {len(words)}",
        )
    return tuple(
        dict.fromkeys(read_number(TILTED_GAS["temperature"], name, word) for word in words)
    )


class SweepState(State):
    """The ends come after the axis, whose limits and range they take."""

    sweep_axis: Setting[str] = Setting(
        menu("Against", {axis: TILTED_GAS[axis].label for axis in _RANGES})
    )
    sweep_from: Setting[float] = Setting(Field("From", _RANGES["width"][0]))
    sweep_to: Setting[float] = Setting(Field("To", _RANGES["width"][1]))
    sweep_points: Setting[int] = Setting(box(_POINTS))
    sweep_view: Setting[str] = Setting(menu("View", _VIEWS, buttons=True))
    sweep_also: Setting[tuple[float, ...]] = Setting(
        Field("Also at T/T*", (), parse=_read_temperatures, needs=_COMPARING)
    )

    def enter(self, name: str, text: str) -> None:
        if name in _ENDS:
            setattr(self, name, read_number(TILTED_GAS[self.sweep_axis], name, text))
        elif name == "sweep_axis" and text in _RANGES and text != self.sweep_axis:
            self.param.update(dict(zip(_ENDS, _RANGES[text], strict=True)), sweep_axis=text)
        else:
            super().enter(name, text)

    def default(self, name: str) -> Any:
        return (
            _RANGES[self.sweep_axis][_ENDS.index(name)] if name in _ENDS else super().default(name)
        )

    def sweep_request(self) -> SweepRequest:
        """Return what the sweep should solve, whatever the swept parameter's slider says."""
        low, high = sorted((self.sweep_from, self.sweep_to))
        if low == high:
            raise RefusalError(
                "equal_ends",
                [*_ENDS],
                f"A sweep needs two different ends, got {low:g} for both From and To.",
            )
        also = self.sweep_also if self.applies("sweep_also") else ()
        relaxation = self.sweep_view == "relaxation"
        return SweepRequest(
            replace(self.gas, **{self.sweep_axis: low}),
            0.0 if relaxation else self.eta,  # so that a new η does not start the golden rule again
            self.sweep_axis,
            (low, high),
            self.sweep_points,
            tuple(one for one in also if one != self.temperature),
            relaxation=relaxation,
        )
