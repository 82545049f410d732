"""The forms of all tabs: native boxes and menus that report each change as text."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from app.session.fields import Field
from app.session.state import State
from app.widgets.theme import asset_text
from physics.advice import RefusalError


def fields_html(fields: Mapping[str, Field]) -> str:
    """Return a labelled row for each field, with room under it for a hint or a refusal."""
    first, more = (
        "".join(_row(name, field) for name, field in fields.items() if field.more == folded)
        for folded in (False, True)
    )
    return first + f"<details><summary>More</summary>{more}</details>" * bool(more)


def _row(name: str, field: Field) -> str:
    attributes = f'name="{name}" aria-describedby="{name}-note"'
    options = [(escape(value), escape(text)) for value, text in field.options.items()]
    if field.buttons:
        radio = f'<label><input type="radio" {attributes} value="{{}}">{{}}</label>'
        radios = "".join(radio.format(*option) for option in options)
        control = f'<div role="radiogroup" aria-label="{escape(field.label)}">{radios}</div>'
    elif options:
        items = "".join(f'<option value="{value}">{text}</option>' for value, text in options)
        control = f'<select id="{name}" {attributes}>{items}</select>'
    else:
        unit, unset = (field.row.unit, field.row.unset) if field.row else ("", "")
        control = (
            f'<input id="{name}" {attributes} placeholder="{escape(unset)}" maxlength="1000" '
            f'autocomplete="off" spellcheck="false"><span class="unit">{escape(unit)}</span>'
        )
    return (
        f'<div class="field"><label for="{name}">{escape(field.label)}</label>{control}'
        f'<p id="{name}-note">{escape(field.row.help) if field.row else ""}</p></div>'
    )


class Form(JSComponent):
    """Shows the rows of `html` whose names are in `entries`, with those values in them.

    "More" opens round each field that is `revealed`, and round the one that is `focused`.
    """

    html = param.String("")
    entries = param.Dict({})
    hints = param.Dict({})
    refusals = param.Dict({})
    revealed = param.List([])
    focused = param.List([], doc="A name and a count, so that asking twice is a change too.")

    _esm = asset_text("subscripts.js") + asset_text("form.js")
    _stylesheets: ClassVar[list[Any]] = [asset_text("markup.css"), asset_text("form.css")]

    def __init__(self, on_change: Callable[[str, str], None], **params: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width", **params)  # type: ignore[no-untyped-call]
        self._on_change = on_change

    def _handle_msg(self, data: Any) -> None:
        if (name := str(data["name"])) in self.entries:
            self._on_change(name, str(data["value"])[:1000])


def settings_form(state: State, names: Sequence[str]) -> Form:
    """Return a row of fields kept equal to the state. A refused value changes nothing."""
    fields = {name: state.fields()[name] for name in names}

    def label(name: str) -> str:
        return f"“{fields[name].label}”" if name in fields else name

    def show() -> None:
        entries = {name: state.text(name) for name in names if state.applies(name)}
        with state.drawing():
            form.param.update(entries=entries, refusals={})

    def take(name: str, text: str) -> None:
        try:
            state.enter(name, text)
        except RefusalError as error:
            refusal = error.advice.worded(label)
            form.entries, form.refusals = (
                form.entries | {name: text},
                form.refusals | {name: refusal},
            )
        else:
            show()

    form = Form(take, html=f'<div class="inline">{fields_html(fields)}</div>')
    state.follow(show, "replaced", *names)
    show()
    return form
