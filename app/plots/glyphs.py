"""The series of a chart as the columns of three glyphs: polygons, curves and markers."""

import itertools
import re
from collections.abc import Sequence
from html import escape
from typing import Any

from app.charts.chart import FILL_OPACITIES, LINE_WIDTHS, Quantity, Series
from app.charts.palette import resolve

Columns = dict[str, list[Any]]

# In pixels: half the width of a note.
_NOTE_SHIFT = 19


def area_columns(series: Sequence[Series], *, dark: bool) -> Columns:
    """Return one row for each filled region."""
    areas = [one for one in series if one.kind in FILL_OPACITIES]
    return _shapes(areas, dark) | {"opacity": [FILL_OPACITIES[one.kind] for one in areas]}


def line_columns(series: Sequence[Series], *, dark: bool) -> Columns:
    """Return one row for each curve."""
    lines = [one for one in series if one.kind in LINE_WIDTHS]
    return _shapes(lines, dark) | {
        "stroke": [LINE_WIDTHS[one.kind] for one in lines],
        "dash": [one.kind if one.kind in ("dashed", "dotted") else "solid" for one in lines],
    }


def mark_columns(series: Sequence[Series], *, dark: bool) -> Columns:
    """Return one row for each marker or spike."""
    rows = [
        (x, y, note, _NOTE_SHIFT * (side or 0), one.label, resolve(one.colour, dark=dark))
        for one in series
        if one.kind in ("points", "spikes")
        for x, y, note, side in itertools.zip_longest(
            one.x.tolist(), one.y.tolist(), one.notes, one.sides, fillvalue=""
        )
    ]
    names = ("x", "y", "note", "shift", "label", "colour")
    return {name: [row[index] for row in rows] for index, name in enumerate(names)}


def tooltips(x: Quantity, x_field: str, y: Quantity, y_field: str, name: str = "@label") -> str:
    """Return one line of a hover box. Bokeh fills in the fields, and escapes them."""
    return (
        f'<div style="color:#1c2433;font-size:12px;white-space:nowrap"><b>{name}</b>&ensp;'
        f"{_lowered(y.symbol)} = {y_field} at {_lowered(x.symbol)} = {x_field}{{0.[0000000]}}</div>"
    )


def _lowered(symbol: str) -> str:
    return re.sub(r"_(\w+)", r"<sub>\1</sub>", escape(symbol))


def _shapes(series: Sequence[Series], dark: bool) -> Columns:
    return {
        "xs": [one.x for one in series],
        "ys": [one.y for one in series],
        "label": [one.label for one in series],
        "colour": [resolve(one.colour, dark=dark) for one in series],
    }
