"""Native boxes and menus that report each change as text."""

from collections.abc import Callable
from html import escape
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from app.views.plan.fields import Field
from app.widgets.markup import Markup
from app.widgets.theme import asset_text


def styled_markup(*arguments: Any, **params: Any) -> Markup:
    """A Markup that has the Plan tab's styles too."""
    return Markup(*arguments, stylesheets=[asset_text("plan.css")], **params)


def field_html(name: str, field: Field) -> str:
    """A labelled row, with room under it for a hint or a refusal."""
    attributes = f'id="{name}" name="{name}" aria-describedby="{name}-note"'
    if field.options:
        options = "".join(
            f'<option value="{escape(value)}">{escape(text)}</option>'
            for value, text in field.options.items()
        )
        control = f"<select {attributes}>{options}</select>"
    else:
        control = (
            f'<input {attributes} placeholder="{escape(field.placeholder)}" maxlength="40" '
            f'autocomplete="off" spellcheck="false"><span class="unit">{escape(field.unit)}</span>'
        )
    return (
        f'<div class="field"><label for="{name}">{escape(field.label)}</label>{control}'
        f'<p id="{name}-note"></p></div>'
    )


class Form(JSComponent):
    """Shows the rows of `html` whose names are in `entries`, with those values in them."""

    html = param.String("")
    entries = param.Dict({})
    hints = param.Dict({})
    refusals = param.Dict({})

    _esm = asset_text("plan-form.js")
    _stylesheets: ClassVar[list[Any]] = [asset_text("markup.css"), asset_text("plan.css")]

    def __init__(self, on_change: Callable[[str, str], None], **params: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width", **params)  # type: ignore[no-untyped-call]
        self._on_change = on_change

    def _handle_msg(self, data: Any) -> None:
        if (name := str(data["name"])) in self.entries:
            self._on_change(name, str(data["value"])[:1000])
