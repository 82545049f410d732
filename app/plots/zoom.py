"""Ranges that follow the data until the visitor zooms."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from bokeh.events import DoubleTap, RangesUpdate

from app.charts.chart import Interval


class Zoom:
    """One axis, possibly shared by several figures. `window` is None while it follows the data.

    `listeners` are called when the window changes. `in_link` says that something keeps it there.
    """

    def __init__(self, dimension: str) -> None:
        self.window: Interval | None = None
        self.listeners: list[Callable[[], object]] = []
        self.in_link = False
        self._dimension = dimension
        self._range: Any = None
        # A gesture reports both axes, and may cross an update on its way here.
        self._recent: deque[Interval] = deque(maxlen=4)

    def attach(self, plot: Any) -> None:
        """Drive this axis of `plot`, and listen to its tools."""
        self._range = getattr(plot, f"{self._dimension}_range")
        self.apply()
        plot.on_event(RangesUpdate, self._moved)
        plot.on_event(DoubleTap, lambda _: self.hold(None))

    def follow(self, limits: Interval) -> None:
        """Show `limits`, now or once the visitor's zoom ends."""
        if not self._recent or self._recent[-1] != limits:
            self._recent.append(limits)
        if self.window is None:
            self.apply()

    def hold(self, window: Interval | None) -> None:
        """Zoom to `window` as if the visitor had, or go back to the data for None."""
        if window != self.window:
            self.window = window
            self.apply()
            self._announce()

    def apply(self) -> None:
        """Set the figure's range."""
        limits = self.window or (self._recent[-1] if self._recent else None)
        if self._range is not None and limits is not None:
            self._range.update(start=limits[0], end=limits[1])

    def _moved(self, event: Any) -> None:
        low, high = (float(getattr(event, f"{self._dimension}{end}")) for end in "01")
        if not math.isfinite(high - low) or low >= high or (low, high) == self.window:
            return
        slack = 1e-6 * (high - low)
        unmoved = any(abs(low - a) < slack and abs(high - b) < slack for a, b in self._recent)
        if self.window is not None or not unmoved:
            self.window = (low, high)
            self._announce()

    def _announce(self) -> None:
        for listener in self.listeners:
            listener()
