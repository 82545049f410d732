"""The view as the query of an address, and back. Each key is checked on its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from app.session.limits import (
    MAX_SWEEP_POINTS,
    read_number,
    read_temperatures,
    write_number,
)
from app.session.state import SCALES, SWEEP_AXES, SWEEP_RANGES, SWEEP_VIEWS, TABS, State
from physics import Gas
from physics.parameters import GAS, SPECTRUM, Parameter

# Saved links fix this order, so a new field goes at the end.
PIN_FIELDS = ("r_d", "width", "temperature", "eta", "lattice_depth")
_ALWAYS_WRITTEN = [name for name, row in SPECTRUM.items() if not row.unset]
_FREQUENCY = Parameter("zoom", "Zoom", "", -1e3, 1e3, None)
_EXCITON = Parameter("exciton", "Exciton", "", 1, 999, None, whole=True)
_POINTS = Parameter("sweep_points", "Points", "", 2, MAX_SWEEP_POINTS, 41, whole=True)


@dataclass(frozen=True)
class _Key:
    read: Callable[[str, str], Any]
    write: Callable[[Any], str] = str


def _read_choice(choices: Sequence[str], name: str, text: str) -> str:
    if text not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, got {text[:40]!r}")
    return text


def _read_zoom(name: str, text: str) -> tuple[float, float]:
    ends = [read_number(_FREQUENCY, name, word) for word in text.split(",")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError(f"{name} must be two rising frequencies, got {text[:40]!r}")
    return ends[0], ends[1]


def _read_pin(name: str, text: str) -> tuple[Gas, float]:
    words = text.split(",")
    if len(words) not in range(4, len(PIN_FIELDS) + 1):
        raise ValueError(f"{name} must be r_d,width,temperature,eta, got {text[:40]!r}")
    values = {
        key: read_number(SPECTRUM[key], f"{name}'s {key}", word)
        for key, word in zip(PIN_FIELDS, words, strict=False)
        if word or not SPECTRUM[key].unset
    }
    eta = values.pop("eta")
    return Gas(**values), eta


def _write_numbers(values: Sequence[float | None]) -> str:
    return ",".join("" if value is None else write_number(value) for value in values)


def _write_pin(pin: tuple[Gas, float]) -> str:
    values = asdict(pin[0]) | {"eta": pin[1]}
    return _write_numbers([values[name] for name in PIN_FIELDS]).rstrip(",")


# The ends of a sweep come after its axis, whose limits they take.
_KEYS: Mapping[str, _Key] = {
    **{name: _Key(partial(read_number, row), write_number) for name, row in SPECTRUM.items()},
    "tab": _Key(partial(_read_choice, TABS)),
    "theme": _Key(partial(_read_choice, ("default", "dark"))),
    "scale": _Key(partial(_read_choice, SCALES)),
    "zoom": _Key(_read_zoom, _write_numbers),
    "exciton": _Key(partial(read_number, _EXCITON)),
    "pin": _Key(_read_pin, _write_pin),
    "sweep_axis": _Key(partial(_read_choice, SWEEP_AXES)),
    "sweep_from": _Key(partial(read_number, GAS["width"]), write_number),
    "sweep_to": _Key(partial(read_number, GAS["width"]), write_number),
    "sweep_points": _Key(partial(read_number, _POINTS)),
    "sweep_view": _Key(partial(_read_choice, SWEEP_VIEWS)),
    "sweep_also": _Key(read_temperatures, _write_numbers),
}
LINK_KEYS = tuple(_KEYS)


def read_setting(state: State, name: str, text: str) -> dict[str, Any]:
    """Return the changes to `state` that `name=text` asks for, or raise ValueError."""
    if name in ("sweep_from", "sweep_to"):
        return {name: read_number(GAS[state.sweep_axis], name, text)}
    value = _KEYS[name].read(name, text)
    if name == "sweep_axis" and value != state.sweep_axis:
        start, stop = SWEEP_RANGES[value]
        return {name: value, "sweep_from": start, "sweep_to": stop}
    return {name: value}


def write_setting(state: State, name: str) -> str:
    """Return a setting as it is written in a link."""
    return _KEYS[name].write(getattr(state, name))


def apply_link(state: State, query: Mapping[str, str]) -> list[str]:
    """Apply the good values in `query`, and return a message for each bad one."""
    problems = []
    for name in LINK_KEYS:
        if name in query:
            try:
                state.param.update(read_setting(state, name, query[name]))
            except ValueError as error:
                problems.append(str(error))
    return problems


def link_values(state: State) -> dict[str, str]:
    """Return the four sliders' values, and every other setting that is not at its default."""
    defaults = {name: State.param[name].default for name in LINK_KEYS}
    defaults["sweep_from"], defaults["sweep_to"] = SWEEP_RANGES[state.sweep_axis]
    return {
        name: write_setting(state, name)
        for name in LINK_KEYS
        if name in _ALWAYS_WRITTEN or getattr(state, name) != defaults[name]
    }
