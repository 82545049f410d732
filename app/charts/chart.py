"""The description of one plot, from which the page, the SVG and the CSV are all made."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from app.charts.palette import MAP_COLOURS, transition_key
from physics.arrays import Array
from physics.results.features import Pair

Interval = tuple[float, float]
Metadata = Mapping[str, object]
Words = tuple[Sequence[str], Sequence[str]]  # the paragraphs above and below a figure
Kind = Literal["line", "thin", "dashed", "dotted", "area", "band", "points", "spikes", "labels"]

LINE_WIDTHS: Mapping[Kind, float] = {"line": 2.0, "thin": 1.1, "dashed": 1.3, "dotted": 1.5}
FILL_OPACITIES: Mapping[Kind, float] = {"area": 0.55, "band": 0.2}
_CAPTIONED = {
    "partial": "Partial",
    "warnings": "Warning",
    "pinned": "Pinned",
    "pinned_warnings": "Warning for the pinned gas",
}


@dataclass(frozen=True)
class Quantity:
    """What an axis or a column holds: its name in files, its symbol, its unit and a TeX label."""

    name: str
    symbol: str
    unit: str
    tex: str


@dataclass(frozen=True)
class Series:
    """One thing drawn in a chart.

    `kind` picks a curve (NaN breaks it), a closed polygon ("area", or the paler "band"),
    markers, spikes that stand on the chart's `spike_axis`, or bare labels. `notes` are their texts.
    Series with the same label share one legend entry; `in_legend=False` leaves only the hover.
    `sides` moves each note of a spike to its left (-1) or right (1). `font_size` is that of bare
    labels, in pixels.
    """

    label: str
    x: Array
    y: Array
    colour: str
    kind: Kind = "line"
    notes: tuple[str, ...] = ()
    in_legend: bool = True
    sides: tuple[int, ...] = ()
    font_size: int = 11

    @property
    def dash(self) -> str:
        """The pattern of a curve, by the name that Bokeh and HoloViews give it."""
        return self.kind if self.kind in ("dashed", "dotted") else "solid"


@dataclass(frozen=True)
class Column:
    """One column of the table behind a chart."""

    name: str
    unit: str
    values: ArrayLike


@dataclass(frozen=True)
class Raster:
    """A map whose `values[j, i]` is centred on `x[i]`, `y[j]`. `unit` follows the symbol."""

    quantity: Quantity
    x: Array
    y: Array
    values: Array
    limits: Interval
    unit: str = "Nξ²/2ħ"
    log: bool = True
    colours: str = MAP_COLOURS

    @property
    def floored(self) -> Array:
        """The values, raised to the lower limit: a logarithmic scale has no colour for zero."""
        return np.maximum(self.values, float(self.limits[0]))


@dataclass(frozen=True)
class Chart:
    """A plot with its table of numbers. `name` is the stem of the files it downloads as."""

    name: str
    title: str
    x: Quantity
    y: Quantity
    x_range: Interval
    y_range: Interval
    series: tuple[Series, ...]
    columns: tuple[Column, ...]
    metadata: Metadata = field(default_factory=dict)
    log_y: bool = False
    spike_axis: Quantity | None = None
    raster: Raster | None = None
    tall: bool = False  # whether it prints upright
    equal: bool = False  # whether both axes print to one scale

    @property
    def legend(self) -> list[Series]:
        """The first series under each label."""
        entries: dict[str, Series] = {}
        for series in self.series:
            if series.in_legend:
                entries.setdefault(series.label, series)
        return list(entries.values())

    @property
    def caption(self) -> list[str]:
        """What a picture must say in words: the parts of the metadata that qualify its curves."""
        texts = {start: self.metadata.get(key) for key, start in _CAPTIONED.items()}
        return [one_line(f"{start}: {text}") for start, text in texts.items() if text]

    @property
    def spike_range(self) -> Interval:
        """The linear range of the spike axis, with room for the notes."""
        heights = [s.y.max() for s in self.series if s.kind == "spikes" and s.y.size]
        return 0.0, 1.9 * float(max(heights, default=1.0))


# Charts that are made only when they are asked for by name.
OnRequest = Mapping[str, Callable[[], list[Chart]]]


def one_line(text: object) -> str:
    """Return `text` without line breaks or control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def column(quantity: Quantity, values: ArrayLike, suffix: str = "") -> Column:
    """Return `values` as a column named after `quantity`."""
    return Column(f"{quantity.name}_{suffix}" if suffix else quantity.name, quantity.unit, values)


def by_transition(quantity: Quantity, curves: Mapping[Pair, Array], word: str = "") -> list[Column]:
    """Return a column for each transition, in their order, named with `word` before it."""
    return [column(quantity, curves[pair], word + transition_key(pair)) for pair in sorted(curves)]


def segment(label: str, x: Interval, y: Interval, colour: str, kind: Kind = "dotted") -> Series:
    """Return a straight line, such as a mark across a whole plot."""
    return Series(label, np.array(x), np.array(y), colour, kind)


def filled(label: str, x: Array, y: Array, base: float, colour: str, kind: Kind = "area") -> Series:
    """Return the region between a curve and a level below it."""
    outline_x = np.concatenate([x[:1], x, x[-1:]])
    outline_y = np.concatenate([[base], np.maximum(y, base), [base]])
    return Series(label, outline_x, outline_y, colour, kind)


def padded_range(values: ArrayLike, margin: float = 0.06) -> Interval:
    """Return a range that holds the finite `values` with a margin, and is never empty."""
    array = np.asarray(values, dtype=np.float64)
    finite = array[np.isfinite(array)]
    if not finite.size:
        return 0.0, 1.0
    low, high = float(finite.min()), float(finite.max())
    pad = margin * (high - low) or margin * abs(high) or 1.0
    return low - pad, high + pad


def joined(curves: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Return several curves as one, with a NaN between each two."""
    pieces = [np.append([x, y], [[np.nan], [np.nan]], axis=1) for x, y in curves]
    x, y = np.concatenate(pieces, axis=1) if pieces else np.empty((2, 0))
    return x, y
