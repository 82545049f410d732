"""A zoom as part of the view: the link holds it, and Reset and Back change it."""

from app.plots.zoom import Zoom
from app.session.state import State


class LinkedZoom:
    """Keeps a zoom equal to its entry in `state.ranges`."""

    def __init__(self, state: State, zoom: Zoom) -> None:
        self._state, self._zoom = state, zoom
        self._key = ""
        zoom.in_link = True
        zoom.listeners.append(self._write)
        state.follow(self._read, "ranges")

    def name_axis(self, key: str) -> None:
        """Say what the axis shows from now on. The zoom of what it showed before ends."""
        if key != self._key:
            self._zoom.hold(None)
            self._key = key
            self._read()

    def _read(self) -> None:
        self._zoom.hold(self._state.ranges.get(self._key))

    def _write(self) -> None:
        ranges, window = self._state.ranges, self._zoom.window
        if self._key and window != ranges.get(self._key):
            others = {key: ends for key, ends in ranges.items() if key != self._key}
            self._state.ranges = others if window is None else others | {self._key: window}
