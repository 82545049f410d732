"""The browser's address bar and history, and the banner for a lost connection."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from app.widgets.theme import asset_text


class Address(JSComponent):
    """Unlike Panel's Location, it adds to the history only when asked to.

    `on_return` receives the query of the entry that Back or Forward has led to.
    """

    entry = param.Dict({"query": "", "steps": 0, "returns": 0})

    _esm = asset_text("address.js")

    def __init__(self, on_return: Callable[[str], None]) -> None:
        super().__init__(width=0, height=0, margin=0)  # type: ignore[no-untyped-call]
        self._on_return = on_return
        self._returns = 0

    def write(self, query: str, *, new_entry: bool) -> None:
        """Put `query` in the address bar."""
        steps = self.entry["steps"] + new_entry
        self.entry = {"query": query, "steps": steps, "returns": self._returns}

    def _handle_msg(self, data: Any) -> None:
        self._returns += 1
        self._on_return(str(data).removeprefix("?"))
