"""How far a plan has come, for whoever waits for it.

Most of its loops end when they converge, so a stage cannot count its steps. Each step takes a
share of what is left of the stage instead, and the whole only ever rises.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

# Takes the share done, and a few words on the present stage.
Listener = Callable[[float, str], object]


@dataclass
class _Meter:
    listener: Listener
    done: float = 0.0
    stage_end: float = 0.0
    text: str = ""


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


@contextmanager
def reported_to(listener: Listener | None) -> Iterator[None]:
    """Pass on the progress of the work inside the block."""
    token = _meter.set(None if listener is None else _Meter(listener))
    try:
        yield
    finally:
        _meter.reset(token)


def begin_stage(text: str, until: float) -> None:
    """The stage before is over, and this one goes on `until` that share of the whole."""
    if (meter := _meter.get()) is not None:
        meter.done, meter.text = meter.stage_end, text
        meter.stage_end = max(until, meter.done)
        meter.listener(meter.done, text)


def advance(share_of_rest: float) -> None:
    """One more step of the present stage is done."""
    if (meter := _meter.get()) is not None:
        meter.done += share_of_rest * (meter.stage_end - meter.done)
        meter.listener(meter.done, meter.text)
