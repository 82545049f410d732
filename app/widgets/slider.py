"""A slider over a list of stops, with a box for a typed value and a line of help."""

from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from app.widgets.theme import asset_text
from physics.advice import RefusalError


class Slider(JSComponent):
    """`value` need not be one of the `stops`. `read` turns typed text into it, or refuses."""

    value = param.Number()
    stops = param.List()
    title = param.String(doc="The name that a screen reader speaks.")
    symbol = param.String(doc="HTML.")
    help = param.String(doc="HTML.")
    refusal = param.String(doc="Why the typed value was not taken.")

    _debounce = 0
    _esm = asset_text("slider.js")
    _stylesheets: ClassVar[list[Any]] = [asset_text("slider.css")]

    def __init__(self, read: Callable[[str], float], **params: Any) -> None:
        params |= {"sizing_mode": "stretch_width", "margin": (6, 16)}
        super().__init__(**params)  # type: ignore[no-untyped-call]
        self._read = read

    @param.depends("value", watch=True)
    def forget_refusal(self) -> None:
        """Show the value again, in place of what was typed and refused."""
        self.refusal = ""

    def _handle_msg(self, data: Any) -> None:
        try:
            self.param.update(value=self._read(str(data)), refusal="")
        except RefusalError as error:
            self.refusal = f"{error}."
