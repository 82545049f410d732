"""The view as the query of an address, and back. Each key is checked on its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from app.session.limits import (
    LIMITS,
    MAX_SWEEP_POINTS,
    read_count,
    read_number,
    read_temperatures,
    write_number,
)
from app.session.state import SCALES, SWEEP_AXES, SWEEP_RANGES, SWEEP_VIEWS, TABS, State
from physics import Gas

_ALWAYS_WRITTEN = ("r_d", "width", "temperature", "eta")
_FREQUENCIES = (-1e3, 1e3)


@dataclass(frozen=True)
class _Key:
    read: Callable[[str, str], Any]
    write: Callable[[Any], str] = str


def _read_choice(choices: Sequence[str], name: str, text: str) -> str:
    if text not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, got {text[:40]!r}")
    return text


def _read_zoom(name: str, text: str) -> tuple[float, float]:
    ends = [read_number(name, word, _FREQUENCIES) for word in text.split(",")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError(f"{name} must be two rising frequencies, got {text[:40]!r}")
    return ends[0], ends[1]


def _read_pin(name: str, text: str) -> tuple[Gas, float]:
    words = text.split(",")
    if len(words) not in (4, 5):
        raise ValueError(f"{name} must be r_d,width,temperature,eta, got {text[:40]!r}")
    values = {
        key: read_number(f"{name}'s {key}", word, limits)
        for (key, limits), word in zip(LIMITS.items(), words, strict=False)
    }
    eta = values.pop("eta")
    return Gas(**values), eta


def _write_numbers(values: Sequence[float | None]) -> str:
    return ",".join(write_number(value) for value in values if value is not None)


def _write_pin(pin: tuple[Gas, float]) -> str:
    gas, eta = pin
    return _write_numbers([gas.r_d, gas.width, gas.temperature, eta, gas.lattice_depth])


# The ends of a sweep come after its axis, whose limits they take.
_KEYS: Mapping[str, _Key] = {
    **dict.fromkeys(LIMITS, _Key(read_number, write_number)),
    "tab": _Key(partial(_read_choice, TABS)),
    "theme": _Key(partial(_read_choice, ("default", "dark"))),
    "scale": _Key(partial(_read_choice, SCALES)),
    "zoom": _Key(_read_zoom, _write_numbers),
    "exciton": _Key(partial(read_count, low=1, high=999)),
    "pin": _Key(_read_pin, _write_pin),
    "sweep_axis": _Key(partial(_read_choice, SWEEP_AXES)),
    "sweep_from": _Key(read_number, write_number),
    "sweep_to": _Key(read_number, write_number),
    "sweep_points": _Key(partial(read_count, low=2, high=MAX_SWEEP_POINTS)),
    "sweep_view": _Key(partial(_read_choice, SWEEP_VIEWS)),
    "sweep_also": _Key(read_temperatures, _write_numbers),
}
LINK_KEYS = tuple(_KEYS)


def read_setting(state: State, name: str, text: str) -> dict[str, Any]:
    """Return the changes to `state` that `name=text` asks for, or raise ValueError."""
    if name in ("sweep_from", "sweep_to"):
        return {name: read_number(name, text, LIMITS[state.sweep_axis])}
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
