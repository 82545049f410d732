"""The zoomed axes as one key of a link: `bands.energy:0:2,rates.log_rate:0.1:100`."""

import math
import re

from app.charts.chart import Chart, Interval
from app.session.fields import written
from app.session.numbers import unreadable

Ranges = dict[str, Interval]

_ENTRY = re.compile(r"([\w-]{1,40}\.\w{1,60}):([^:]{1,30}):([^:]{1,30})")
_MOST_AXES = 60


def axis_keys(chart: Chart) -> tuple[str, str]:
    """Name x and y so that a zoom never passes to another quantity, or to another scale."""
    return f"{chart.name}.{chart.x.name}", f"{chart.name}.{'log_' * chart.log_y}{chart.y.name}"


def read_ranges(name: str, text: str) -> Ranges:
    """Return the range of each axis, or refuse them all."""
    entries = [_read_entry(word) for word in text.split(",")]
    if None in entries or len(entries) > _MOST_AXES:
        raise unreadable("not_a_range", name, "list rising ranges such as bands.energy:0:2", text)
    return dict(filter(None, entries))


def write_ranges(ranges: Ranges) -> str:
    """Return what `read_ranges` reads back."""
    return ",".join(":".join(map(written, (key, *ends))) for key, ends in ranges.items())


def _read_entry(word: str) -> tuple[str, Interval] | None:
    if (entry := _ENTRY.fullmatch(word)) is None:
        return None
    try:
        low, high = float(entry[2]), float(entry[3])
    except ValueError:
        return None
    floor = 0 if ".log_" in entry[1] else -math.inf
    return (entry[1], (low, high)) if floor < low < high < math.inf else None
