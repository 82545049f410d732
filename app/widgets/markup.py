"""Live HTML whose buttons call back into Python."""

import base64
import re
from collections.abc import Callable
from html import escape
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from app.widgets.theme import asset_text


def button(action: str, label: str, hint: str, *, pressed: bool | None = None) -> str:
    """Return a small button that sends `action`. `pressed` makes it a switch."""
    switch = "" if pressed is None else f' aria-pressed="{str(pressed).lower()}"'
    return (
        f'<button data-action="{escape(action)}" title="{escape(hint)}"{switch}>'
        f"{escape(label)}</button>"
    )


def disabled_if(condition: bool, html: str) -> str:
    """Return `html`, with its buttons greyed out if they could do nothing."""
    return f"<fieldset disabled>{html}</fieldset>" if condition else html


def notice(level: str, text: str, extra_html: str = "") -> str:
    """Return plain `text` as an "error", a "warning" or an "info" box."""
    role = "alert" if level == "error" else "status"
    content = f"<span>{escape(text)}</span>{extra_html}"
    return f'<div class="notice is-{level}" role="{role}">{content}</div>'


def typeset(text: str) -> str:
    """Return plain `text` as HTML, with its symbols in italics and its subscripts lowered."""
    slanted = re.sub(
        r"(?<![A-Za-z])([mDnħTkrsα-ω]+(?![A-Za-z])|a(?=⊥))", r"<i>\1</i>", escape(text)
    )
    return re.sub(r"_(\w)|(⊥)", r"<sub>\1\2</sub>", slanted)


class Markup(JSComponent):
    """Shows `html`, which must be escaped already, and reports clicks on `data-action` elements."""

    html = param.String("")

    _esm = asset_text("subscripts.js") + asset_text("markup.js")
    _stylesheets: ClassVar[list[Any]] = [asset_text("markup.css")]

    def __init__(
        self, html: str = "", on_action: Callable[[str], object] | None = None, **params: Any
    ) -> None:
        defaults = {"html": html, "margin": 0, "sizing_mode": "stretch_width"}
        super().__init__(**defaults | params)  # type: ignore[no-untyped-call]
        self._on_action = on_action

    def download(self, name: str, content: bytes) -> None:
        """Make the browser save a file."""
        self._send_msg({"name": name, "base64": base64.b64encode(content).decode()})

    def show_code(self, title: str, text: str) -> None:
        """Open a dialog that shows `text`, and copy it to the clipboard."""
        self._send_msg({"title": title, "text": text})

    def _handle_msg(self, data: Any) -> None:
        if self._on_action is not None:
            self._on_action(str(data))
