"""A drop area for files of bounded size."""

import base64
from collections.abc import Callable
from html import escape
from pathlib import PurePath
from typing import Any

import param

from app.widgets.markup import Markup, button, notice
from app.widgets.theme import asset_text


class Upload(Markup):
    """Calls `on_file(name, data)`, or with None for the data when the file is taken away.

    The browser refuses a file over `limit` bytes before sending it. `most` is how many it holds:
    with 1 a new file replaces the last, and with 0 none is listed. `beside` is the HTML of
    buttons next to it, which are for `on_action`.
    """

    limit = param.Integer()

    _esm = "".join(map(asset_text, ("subscripts.js", "markup.js", "plan-drop.js")))

    def __init__(
        self,
        name: str,
        invitation: str,
        on_file: Callable[[str, bytes | None], None],
        *,
        limit: int,
        most: int,
        beside: str = "",
        on_action: Callable[[str], object] | None = None,
    ) -> None:
        super().__init__(
            on_action=on_action or self._remove,
            limit=limit,
            css_classes=[f"{name}-upload"],
            stylesheets=[asset_text("plan.css")],
        )
        self._invitation, self._on_file, self._most = invitation, on_file, most
        self._beside = beside
        self._held: list[str] = []
        self._received = bytearray()
        self.draw()

    def _handle_msg(self, data: Any) -> None:
        if not isinstance(data, dict):
            super()._handle_msg(data)
            return
        name = str(data["name"])[:200]
        if data.get("fault") == "large":
            self.draw(f"{name} is larger than the limit of {self.limit / 1e6:g} MB.")
        elif "fault" in data:
            self.draw(f"{name} could not be opened. Is it a folder?")
        else:
            if data["first"]:
                self._received = bytearray()
            # One byte too many is enough for the reader to refuse the file.
            self._received += base64.b64decode(data["chunk"])
            del self._received[self.limit + 1 :]
            if data["last"]:
                content, self._received = bytes(self._received), bytearray()
                self._add(name, content)

    def _add(self, name: str, content: bytes) -> None:
        if self._most == 1:
            self._held = [name]
        elif self._most > len(self._held):
            path, copy = PurePath(name), 2
            while name in self._held:  # as two folders may each hold a data.csv
                name, copy = f"{path.stem} ({copy}){path.suffix}", copy + 1
            self._held.append(name)
        elif self._most:
            self.draw(f"{name} was not taken: remove one of these {self._most} files first.")
            return
        self.draw()
        self._on_file(name, content)

    def _remove(self, name: str) -> None:
        if name in self._held:
            self._held.remove(name)
            self.draw()
            self._on_file(name, None)

    def draw(self, error: str = "") -> None:
        """List the files, and under them any error."""
        many = " multiple" * (self._most > 1)
        files = "".join(
            f'<div class="row file"><span class="grow">{escape(name)}</span>'
            f"{button(name, 'Remove', 'Take this file away')}</div>"
            for name in self._held
        )
        self.html = (
            f'<div class="row"><label class="drop"><input type="file"{many}>'
            f"{self._invitation}</label>{self._beside}</div>{files}"
        ) + notice("error", error) * bool(error)
