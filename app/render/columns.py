"""The series of a chart as the columns of Bokeh's glyphs: polygons, curves, markers and labels."""

import itertools
from collections.abc import Sequence
from typing import Any

from app.charts.chart import FILL_OPACITIES, LINE_WIDTHS, Series
from app.charts.palette import resolve

Columns = dict[str, list[Any]]

# In pixels: half the width of a note.
_NOTE_SHIFT = 19
_SHORT_ARRAY = 100


def glyph_columns(series: Sequence[Series], *, dark: bool) -> dict[str, Columns]:
    """Return one row for each filled region, each curve, each marker or spike, and each label."""
    areas = [one for one in series if one.kind in FILL_OPACITIES]
    lines = [one for one in series if one.kind in LINE_WIDTHS]
    return {
        "areas": _shapes(areas, dark) | {"opacity": [FILL_OPACITIES[one.kind] for one in areas]},
        "lines": _shapes(lines, dark)
        | {"stroke": [LINE_WIDTHS[one.kind] for one in lines], "dash": [one.dash for one in lines]},
        "marks": _places([one for one in series if one.kind in ("points", "spikes")], dark),
        "labels": _places([one for one in series if one.kind == "labels"], dark),
    }


def _shapes(series: Sequence[Series], dark: bool) -> Columns:
    # A short array goes as a list, since each array costs two websocket frames of its own.
    return {
        "xs": [one.x.tolist() if one.x.size <= _SHORT_ARRAY else one.x for one in series],
        "ys": [one.y.tolist() if one.y.size <= _SHORT_ARRAY else one.y for one in series],
        "label": [one.label for one in series],
        "colour": [resolve(one.colour, dark=dark) for one in series],
    }


def _places(series: Sequence[Series], dark: bool) -> Columns:
    rows = [
        (x, y, note, _NOTE_SHIFT * (side or 0), one.label, resolve(one.colour, dark=dark))
        for one in series
        for x, y, note, side in itertools.zip_longest(
            one.x.tolist(), one.y.tolist(), one.notes, one.sides, fillvalue=""
        )
    ]
    names = ("x", "y", "note", "shift", "label", "colour")
    return {name: [row[index] for row in rows] for index, name in enumerate(names)}
