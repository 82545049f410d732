"""Keeping the words of a Matplotlib figure apart, by measuring them as they are drawn."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.text import Annotation, Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from app.charts.chart import one_line
from app.render.typeset import typeset

_GAP = 2.5  # in points
_LONGEST_LABEL = 60
_MOST_COLUMNS = 5
# Where a note may stand, in its own widths and heights from its point, the best place first.
_ON_POINT = [(0, 0), (0.5, 0), (-0.5, 0), (0, 0.5), (0, -0.5)]
_BESIDE_POINT = [(x, y) for y in (0.5, 0, 1.2) for x in (0, -0.5, 0.5) if x or y]


def wrap_to(text: Text, paragraphs: Sequence[str], pixels: float, most_lines: int) -> str:
    """Break the paragraphs into lines no wider than `pixels`, and return what `text` then holds."""
    letters = int(3 * pixels / _pixels(text, float(text.get_fontsize())))
    while True:
        wrapper = textwrap.TextWrapper(letters, max_lines=most_lines, break_on_hyphens=False)
        lines = "\n".join(wrapper.fill(one_line(one)) for one in paragraphs)
        text.set(text=lines, parse_math=False)
        if (width := text.get_window_extent().width) <= pixels:
            return lines
        letters = min(letters - 1, math.ceil(letters * pixels / width))


def legend_above(axes: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> Legend:
    """Return a legend over the frame, where it hides no data, in as few rows as fit."""
    count, room = len(handles), axes.get_window_extent().width
    evenly = {math.ceil(count / rows) for rows in range(1, count + 1)}
    for columns in sorted((one for one in evenly if one <= _MOST_COLUMNS), reverse=True):
        legend = axes.legend(
            handles, [""] * count, ncols=columns, loc="lower left", bbox_to_anchor=(0, 1)
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(**typeset(one_line(label)[:_LONGEST_LABEL]))
        if legend.get_window_extent().width <= room:
            return legend
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(**typeset(wrap_to(text, [label], room - _pixels(text, 20), 2)))
    return legend


def thin_ticks(axes: Axes) -> None:
    """Take fewer ticks along x until their numbers stand apart."""
    low, high = sorted(axes.get_xlim())
    for bins in range(6, 0, -1):
        labels = [one for one in axes.get_xticklabels() if low <= one.get_position()[0] <= high]
        boxes = [one.get_window_extent().padded(_pixels(one, _GAP)) for one in labels]
        if not any(left.overlaps(right) for left, right in itertools.pairwise(boxes)):
            return
        axes.xaxis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))


def place_notes(layers: Sequence[Axes]) -> None:
    """Stand each note inside the frame and clear of the others, where it crosses fewest curves.

    `layers` share one frame. A note for which there is no room is left out.
    """
    notes = [one for axes in layers for one in axes.texts if isinstance(one, Annotation)]
    frame = layers[0].get_window_extent()
    shapes: list[Any] = [one for axes in layers for one in (*axes.lines, *axes.patches) if notes]
    curves = [
        one.get_transform().transform_path(one.get_path())
        for one in shapes
        if one.get_linestyle() not in ("None", "none")
    ]
    taken: list[Bbox] = []
    for note in notes:
        drawn, point = note.get_window_extent(), _pixels(note, 1)
        beside = note.get_gid() != "labels"
        size = np.array(drawn.size) + 2 * _GAP * point * beside
        shifts = [size * step for step in (_BESIDE_POINT if beside else _ON_POINT)]
        free = [
            (shift, box)
            for shift in shifts
            if _within(box := drawn.translated(*shift), frame) and not box.count_overlaps(taken)
        ]
        if not free:
            note.remove()
            continue
        crossed = [
            beside and sum(curve.intersects_bbox(box, filled=False) for curve in curves)
            for _, box in free
        ]
        shift, box = free[np.argmin(crossed)]
        note.xyann = tuple(shift / point)
        if min(crossed):
            note.set_bbox({"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5})
        taken.append(box.padded(0.3 * point))


def _within(box: Bbox, frame: Bbox) -> bool:
    return frame.count_contains(box.corners()) == 4


def _pixels(artist: Artist, points: float) -> float:
    assert artist.figure is not None
    return points * artist.figure.dpi / 72
