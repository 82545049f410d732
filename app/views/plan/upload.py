"""A drop area for one file of bounded size."""

from collections.abc import Callable
from typing import Any

import panel as pn

from app.widgets.theme import asset_text


class Upload(pn.widgets.FileDropper):
    """Calls `on_file(name, data)`, or with None for the data when the file is taken away.

    The browser refuses a file over `limit` bytes before sending it.
    """

    def __init__(self, limit: int, on_file: Callable[[str, bytes | None], None], **params: Any):
        super().__init__(  # type: ignore[no-untyped-call]
            max_file_size=f"{limit // 1000}KB",
            chunk_size=500_000,
            previews=[],
            layout="compact",
            width=None,
            sizing_mode="stretch_width",
            margin=(4, 0),
            stylesheets=[asset_text("plan-drop.css")],
            **params,
        )
        self._limit, self._on_file = limit, on_file
        self._name, self._received = "", bytearray()

    def _process_event(self, event: Any) -> None:
        """Panel's own handler would keep every file, of any size, and decode some as text."""
        data = event.data
        if event.event_name == "delete_event":
            if data["name"] == self._name:
                self._on_file(self._name, None)
            return
        if data["chunk"] == 1:
            self._name, self._received = str(data["name"]), bytearray()
        # One byte too many is enough for the reader to refuse the file.
        self._received += data["data"][: self._limit + 1 - len(self._received)]
        if data["chunk"] == data["total_chunks"]:
            content, self._received = bytes(self._received), bytearray()
            self._on_file(self._name, content)
