"""Ranges that follow the data until the visitor zooms."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from bokeh.events import DoubleTap, RangesUpdate, Reset

from app.charts.chart import Interval


class Zoom:
    """One axis, possibly shared by several figures. `window` is None while it follows the data."""

    def __init__(self, dimension: str, on_change: Callable[[], object] | None = None) -> None:
        self.window: Interval | None = None
        self._dimension = dimension
        self._on_change = on_change
        self._range: Any = None
        # A gesture reports both axes, and may cross an update on its way here.
        self._recent: deque[Interval] = deque(maxlen=4)

    def attach(self, plot: Any) -> None:
        """Drive this axis of `plot`, and listen to its tools."""
        self._range = getattr(plot, f"{self._dimension}_range")
        plot.on_event(RangesUpdate, self._moved)
        plot.on_event(Reset, self.release)
        plot.on_event(DoubleTap, self.release)

    def follow(self, limits: Interval) -> None:
        """Show `limits`, unless the visitor has zoomed."""
        if self.window is None:
            if not self._recent or self._recent[-1] != limits:
                self._recent.append(limits)
            self._show(limits)

    def hold(self, window: Interval | None) -> None:
        """Zoom to `window` as if the visitor had, or go back to the data for None."""
        self.window = window
        if window is not None:
            self._show(window)
        elif self._recent:
            self._show(self._recent[-1])

    def release(self) -> None:
        """Follow the data again."""
        self.hold(None)
        if self._on_change is not None:
            self._on_change()

    def _show(self, limits: Interval) -> None:
        if self._range is not None:
            self._range.update(start=limits[0], end=limits[1])

    def _moved(self, event: Any) -> None:
        low, high = (float(getattr(event, f"{self._dimension}{end}")) for end in "01")
        if not math.isfinite(high - low) or low >= high or (low, high) == self.window:
            return
        slack = 1e-6 * (high - low)
        unmoved = any(abs(low - a) < slack and abs(high - b) < slack for a, b in self._recent)
        if self.window is None and unmoved:
            return
        self.window = (low, high)
        if self._on_change is not None:
            self._on_change()
