"""A drop area for files of bounded size."""

from collections.abc import Callable
from typing import Any

import panel as pn

from app.widgets.theme import asset_text


class Upload(pn.widgets.FileDropper):
    """Calls `on_file(name, data)`, or with None for the data when the file is taken away.

    The browser refuses a file over `limit` bytes before sending it. `most` is how many it holds.
    """

    def __init__(
        self,
        limit: int,
        on_file: Callable[[str, bytes | None], None],
        *,
        most: int = 1,
        **params: Any,
    ):
        super().__init__(  # type: ignore[no-untyped-call]
            max_file_size=f"{limit // 1000}KB",
            multiple=most > 1,
            max_files=most if most > 1 else None,
            chunk_size=500_000,
            previews=[],
            layout="compact",
            width=None,
            sizing_mode="stretch_width",
            margin=(4, 0),
            stylesheets=[asset_text("plan-drop.css")],
            **params,
        )
        self._limit, self._on_file, self._most = limit, on_file, most
        self._received: dict[str, bytearray] = {}

    def _process_event(self, event: Any) -> None:
        """Panel's own handler would keep every file, of any size, and decode some as text."""
        data, name = event.data, str(event.data["name"])
        if event.event_name == "delete_event":
            self._drop(name)
            return
        if data["chunk"] == 1:
            if name not in self._received and len(self._received) >= self._most:
                self._drop(next(iter(self._received)))
            self._received[name] = bytearray()
        if (received := self._received.get(name)) is None:
            return
        # One byte too many is enough for the reader to refuse the file.
        received += data["data"][: self._limit + 1 - len(received)]
        if data["chunk"] == data["total_chunks"]:
            self._received[name] = bytearray()
            self._on_file(name, bytes(received))

    def _drop(self, name: str) -> None:
        if self._received.pop(name, None) is not None:
            self._on_file(name, None)
