"""The settings of the Explore tab."""

from app.session.fields import Field, box, menu, read_number, written
from app.session.numbers import unreadable
from app.session.state import Setting, State
from physics import Gas
from physics.parameters import SPECTRUM, Parameter

# Saved links fix this order, so a new field goes at the end.
PIN_FIELDS = ("r_d", "width", "temperature", "eta", "lattice_depth", "tilt_deg")
_FREQUENCY = Parameter("zoom", "Frequency", "", -1e3, 1e3, None)
_ROW = Parameter("exciton", "Selected exciton", "", 1, 999, None, whole=True)


def _read_zoom(name: str, text: str) -> tuple[float, float]:
    ends = [read_number(_FREQUENCY, name, word) for word in text.split(",")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise unreadable("not_a_range", name, "be two rising frequencies", text)
    return ends[0], ends[1]


def _read_pin(name: str, text: str) -> tuple[Gas, float]:
    words = text.split(",")
    if not 4 <= len(words) <= len(PIN_FIELDS):
        raise unreadable("not_a_pin", name, "be r_d,width,temperature,eta", text)
    given = zip(PIN_FIELDS, words, strict=False)
    values = {key: box(SPECTRUM[key]).read(f"{name}'s {key}", word) for key, word in given}
    eta = values.pop("eta")
    return Gas(**values), eta


def _write_pin(pin: tuple[Gas, float]) -> str:
    values = pin[0].inputs | {"eta": pin[1]}
    return written([values.get(name) for name in PIN_FIELDS]).rstrip(",")


class ExploreState(State):
    """The frequencies zoomed to, the row selected (from 1), and the pinned gas with its η."""

    scale: Setting[str] = Setting(menu("Scale", ("log", "linear")))
    zoom: Setting[tuple[float, float] | None] = Setting(Field(parse=_read_zoom))
    exciton: Setting[int | None] = Setting(box(_ROW))
    pin: Setting[tuple[Gas, float] | None] = Setting(Field(parse=_read_pin, write=_write_pin))
